"""The lines of stations along which a network is drawn. Together they cover every link."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from dispatchd.railway.area import Area

_Pair = frozenset[str]


class Corridor(NamedTuple):
    name: str
    stations: list[str]
    km: list[float]
    via: str | None = None
    number: int | None = None
    """The station, or else the number, that tells it from another with the same ends."""


def corridors(area: Area) -> list[Corridor]:
    """Each begins as the train's path that adds most new track. The longest comes first."""
    km = {frozenset((link.start, link.end)): link.length_km for link in area.network.links}
    paths = Counter(_simple([c.station for c in train.calls]) for train in area.trains.values())
    traffic = Counter[_Pair]()
    for path, trains in paths.items():
        traffic.update(dict.fromkeys(_pairs(path), trains))
    seeds = {path: _pairs(path) for path in paths}
    seeds |= {(link.start, link.end): _pairs((link.start, link.end)) for link in area.network.links}
    left, found = dict(km), []
    while left:
        seed = max(seeds, key=lambda path: _new(seeds[path], left))
        stations = _extended(area, _extended(area, list(seed), traffic)[::-1], traffic)
        for pair in _pairs(stations):
            left.pop(pair, None)
        found.append(_in_listed_order(area, stations))
    named, first = list[Corridor](), dict[tuple[str, str], list[str]]()
    for number, each in enumerate(found, 1):
        marks = list(accumulate((km[pair] for pair in _pairs(each)), initial=0.0))
        named.append(_named(area, each, marks, first.setdefault((each[0], each[-1]), each), number))
    return named


def _pairs(stations: Sequence[str]) -> list[_Pair]:
    return [frozenset(pair) for pair in pairwise(stations)]


def _new(pairs: list[_Pair], left: dict[_Pair, float]) -> tuple[float, int]:
    lengths = [left[pair] for pair in pairs if pair in left]
    return sum(lengths), len(lengths)


def _simple(stations: list[str]) -> tuple[str, ...]:
    """A path up to where it turns back or closes a ring."""
    seen: dict[str, None] = {}
    for station in stations:
        if station in seen:
            break
        seen[station] = None
    return tuple(seen)


def _extended(area: Area, stations: list[str], traffic: Counter[_Pair]) -> list[str]:
    """Carried on over the busiest links to the end of the line."""
    while onward := [each for each in area.network.graph[stations[-1]] if each not in stations]:
        stations.append(max(onward, key=lambda each: traffic[frozenset((stations[-1], each))]))
    return stations


def _in_listed_order(area: Area, stations: list[str]) -> list[str]:
    listed = list(area.network.stations)
    return stations if listed.index(stations[0]) < listed.index(stations[-1]) else stations[::-1]


def _named(
    area: Area, stations: list[str], km: list[float], first: list[str], number: int
) -> Corridor:
    """By its ends; and unless it is the `first` with these, by a station that the first lacks."""
    name = f"{area.station_name(stations[0])} to {area.station_name(stations[-1])}"
    if own := [each for each in stations if each not in first]:
        via = own[len(own) // 2]
        return Corridor(f"{name} via {area.station_name(via)}", stations, km, via)
    if first is not stations:
        return Corridor(f"{name} ({number})", stations, km, number=number)
    return Corridor(name, stations, km)
