"""Random numbers that depend on their seed alone, whichever thread draws them."""

import numpy as np

from policies.kernels.jit import inline
from policies.kernels.tables import table


class Dice:
    state: np.uint64


def seeded(*seeds: int) -> Dice:
    state = np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)
    return table(Dice, 1, state=state)[0]


@inline
def uniform(dice: Dice) -> float:
    """Above 0 and below 1, from the high bits of Knuth's linear congruential generator."""
    dice.state = dice.state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(dice.state >> np.uint64(32)) + 0.5) / 2.0**32


@inline
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)


@inline
def chance(dice: Dice, probability: float) -> bool:
    return uniform(dice) < probability


@inline
def spread(dice: Dice, low: float, high: float) -> float:
    """Between `low` and `high`, with every order of magnitude equally likely."""
    return float(low * (high / low) ** uniform(dice))
