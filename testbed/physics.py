"""Random gradients, limits, listed blocks and stock for any area."""

import random
from dataclasses import replace

from dispatchd.railway.dynamics.course import Characteristic
from dispatchd.railway.dynamics.generic_stock import NAMES
from dispatchd.railway.network import Network


def with_physics(area, seed):
    """Some links and trains stay as they were, so that both kinds meet."""
    dice, network = random.Random(f"physics {seed}"), area.network
    links = [_surveyed(link, dice) if dice.random() < 0.8 else link for link in network.links]
    trains = {
        key: replace(train, stock=dice.choice([None, None, *NAMES]))
        for key, train in area.trains.items()
    }
    network = Network(network.stations.values(), links, network.routes, network.aliases)
    return replace(area, network=network, trains=trains)


def _surveyed(link, dice):
    starts = [0, *sorted(dice.uniform(0, 1000 * link.length_km) for _ in range(dice.randrange(3)))]
    characteristics = tuple(
        Characteristic(start, dice.choice([40, 80, 120, 160]), dice.choice([0, 0, 5, -12, 12]))
        for start in starts
    )
    listed = tuple(link.line_tracks.values())
    return replace(
        link, listed_tracks=listed, characteristics=dice.choice([characteristics] * 3 + [()])
    )
