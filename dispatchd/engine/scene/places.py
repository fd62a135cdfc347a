"""Where each station stands in the overview. x grows to the right, and y downwards."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from statistics import fmean

import networkx as nx

from dispatchd.railway.network import Network

Places = dict[str, tuple[float, float]]

_KM_PER_DEGREE = 111.2
_LEAST_LOCATED = 0.9
"""The share of the stations that need coordinates for a map."""


def mapped(network: Network) -> Places | None:
    """In kilometres, with north at the top. None if the coordinates do not make a map.

    A station that has none is put among the nearest that have.
    """
    stations = network.stations.values()
    known = {s.id: (s.lon, s.lat) for s in stations if s.lon is not None and s.lat is not None}
    if len(set(known.values())) < max(2, _LEAST_LOCATED * len(stations)):
        return None
    meridian = next(iter(known.values()))[0]
    narrowing = math.cos(math.radians(fmean(lat for _, lat in known.values())))
    located = {
        key: (((lon - meridian + 180) % 360 - 180) * narrowing, -lat)
        for key, (lon, lat) in known.items()
    }
    places = {key: (x * _KM_PER_DEGREE, y * _KM_PER_DEGREE) for key, (x, y) in located.items()}
    for group in nx.connected_components(network.graph.subgraph(network.stations.keys() - known)):
        ends = sorted(nx.node_boundary(network.graph, group))
        if not ends:
            return None
        places |= {each: _among(network, each, group, ends, places) for each in group}
    return places


def _among(
    network: Network, station: str, group: set[str], ends: list[str], places: Places
) -> tuple[float, float]:
    """Between the located `ends` of its group, or on a spur where there is only one."""
    hops = nx.shortest_path_length(network.graph.subgraph([*group, *ends]), station)
    weights = [1 / hops[each] for each in ends]
    x, y = (fmean([places[each][axis] for each in ends], weights) for axis in (0, 1))
    return x + (2 * hops[ends[0]] if len(ends) == 1 else 0), y


def schematic(network: Network, lines: Sequence[Sequence[str]]) -> Places:
    """In columns and rows. Each line runs across, in the nearest row that has room for it."""
    places, taken = Places(), dict[int, list[tuple[float, float]]]()
    for line in (*lines, *([each] for each in network.stations)):
        for first, stop in _stretches(line, set(places)):
            columns, near = _columns(line, first, stop, places)
            low, high = min(columns) - 0.9, max(columns) + 0.9
            row = next(
                row
                for row in _rows_around(near)
                if all(end < low or start > high for start, end in taken.get(row, ()))
            )
            taken.setdefault(row, []).append((min(columns), max(columns)))
            places |= {each: (x, row) for each, x in zip(line[first:stop], columns, strict=True)}
    return places


def _stretches(line: Sequence[str], placed: set[str]) -> Iterator[tuple[int, int]]:
    """The slices of a line that have no place yet."""
    for is_placed, numbers in groupby(range(len(line)), key=lambda n: line[n] in placed):
        if not is_placed:
            stretch = list(numbers)
            yield stretch[0], stretch[-1] + 1


def _columns(line: Sequence[str], first: int, stop: int, places: Places) -> tuple[list[float], int]:
    """The column of each station of a stretch, and the row that it should be near."""
    size = stop - first
    if first == 0 and stop == len(line):
        below = max((row + 2 for _, row in places.values()), default=0)
        return [float(n) for n in range(size)], int(below)
    joint, inward = (first - 1, -1) if first else (stop, 1)
    x, row = places[line[joint]]
    if first and stop < len(line) and abs(span := places[line[stop]][0] - x) >= 1:
        return [x + span * n / (size + 1) for n in range(1, size + 1)], int(row)
    behind = places.get(line[joint + inward]) if 0 <= joint + inward < len(line) else None
    away = -1 if behind and behind[0] > x else 1
    return [x + away * n for n in range(1, size + 1)][::-inward], int(row)


def _rows_around(row: int) -> Iterator[int]:
    for apart in count():
        yield from (row + apart, row - apart)
