"""A leg is a train's journey from one stop to the next, and is what retiming shifts.

Running times stay as they are, and no train gets a new stop.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from dispatchd.railway.area import Area
from dispatchd.railway.run import Run
from dispatchd.railway.train import Train

_REGULAR_FROM = 3
_LONGEST_INTERVAL_S = 7200


def legs_of(train: Train) -> list[int]:
    """For each call but the last, the call at which the leg that leaves it began."""
    stands = (each.stands for each in train.calls[:-1])
    return list(accumulate((number * stand for number, stand in enumerate(stands)), max))


def leg_by_step(run: Run) -> list[int]:
    """An arrival belongs to the leg that it ends."""
    legs = legs_of(run.train)
    return [legs[each.call if each.link else max(each.call - 1, 0)] for each in run.steps]


def stops_of(area: Area, train: Train) -> Iterator[tuple[int, int, int]]:
    """The legs before and after each stop, and the seconds by which the stop can be cut."""
    legs = legs_of(train)
    kept_s = area.settings.operation.min_dwell_s + area.settings.buffers.long_stop_s
    for number, call in enumerate(train.calls[1:-1], 1):
        if legs[number] == number:
            yield legs[number - 1], number, max(0, call.departure - call.arrival - kept_s)


def moved(area: Area, shifts: Mapping[tuple[str, int], int]) -> Area:
    """The area with its trains retimed. `shifts` are seconds, by `Train.key` and leg."""
    trains = dict(area.trains)
    for name in {train for (train, _), seconds in shifts.items() if seconds}:
        train = trains[name]
        by = [shifts.get((name, leg), 0) for leg in legs_of(train)]
        calls = (
            replace(call, arrival=call.arrival + before, departure=call.departure + after)
            for call, before, after in zip(train.calls, [by[0], *by], [*by, by[-1]], strict=True)
        )
        trains[name] = replace(train, calls=tuple(calls))
    return replace(area, trains=trains)


def regular_services(runs: Sequence[Run]) -> Iterator[tuple[int, int]]:
    """Pairs of runs of one service: three or more alike, at equal intervals."""
    alike = defaultdict(list)
    for number, run in enumerate(runs):
        start = run.train.calls[0].departure
        calls = (
            (c.station, c.arrival - start, c.departure - start, c.stop) for c in run.train.calls
        )
        alike[run.train.category, tuple(calls)].append(number)
    for numbers in alike.values():
        yield from _at_intervals(numbers, [runs[number].start for number in numbers])


def _at_intervals(numbers: list[int], starts: list[int]) -> Iterable[tuple[int, int]]:
    pairs = set()
    for first in range(len(numbers) - _REGULAR_FROM + 1):
        span = range(first, first + _REGULAR_FROM - 1)
        intervals = {starts[n + 1] - starts[n] for n in span}
        if len(intervals) == 1 and max(intervals) <= _LONGEST_INTERVAL_S:
            pairs |= {(numbers[n], numbers[n + 1]) for n in span}
    return sorted(pairs)
