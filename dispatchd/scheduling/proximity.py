"""Which trains of a schedule come close to each other, on any section or set of points."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from dispatchd.railway import occupation
from dispatchd.railway.settings import OperationSettings
from dispatchd.scheduling.timed_path import TimedPath

Spans = NDArray[np.int64]
"""Rows of a beginning and an end. Each is a time, on top of a number for the resource."""

_LONG_AGO = 1 << 20


class Proximity:
    """An index of when some trains, given by their indices, take each resource."""

    def __init__(
        self, rules: OperationSettings, trains: Mapping[int, TimedPath], numbers: Collection[int]
    ) -> None:
        self._rules = rules
        own = [_spans(rules, trains[number]) for number in numbers]
        spans = np.concatenate([np.zeros((0, 2), np.int64), *own])
        order = np.argsort(spans[:, 0], kind="stable")
        owners = np.repeat(np.fromiter(numbers, np.int64), list(map(len, own)))
        self._owners, self._begins = owners[order], spans[order, 0]
        self._ends = np.maximum.accumulate(spans[order, 1])

    def near(self, others: Collection[TimedPath], margin_s: int) -> set[int]:
        """The trains that take a resource within so many seconds of one of the `others`."""
        if not (others and len(self._owners)):
            return set()
        spans = np.concatenate([_spans(self._rules, each) for each in others])
        first = np.searchsorted(self._ends, spans[:, 0] - margin_s)
        last = np.searchsorted(self._begins, spans[:, 1] + margin_s, side="right")
        found = first < last
        ranges = zip(first[found].tolist(), last[found].tolist(), strict=True)
        return {number for start, stop in ranges for number in self._owners[start:stop].tolist()}


def _spans(rules: OperationSettings, train: TimedPath) -> Spans:
    return train.derived(_spans, None, lambda: _spans_of(rules, train))


def _spans_of(rules: OperationSettings, train: TimedPath) -> Spans:
    """A span for each stage, which is all the same for telling whether two trains come close."""
    held_s, locked_s = occupation.release_s(rules), occupation.release_s(rules, locked=True)
    times, found = train.times, list[int]()
    if margins := train.path.run.margins:
        longest_s = max(each.braking_s + each.clearing_s for each in margins)
        held_s, locked_s = held_s + longest_s, locked_s + longest_s
    early_s = max((each.approach_s for each in margins), default=0)
    for stage, (_, holds, locks_in, locks_out, own) in enumerate(train.footprints):
        enter, leave = times[stage] - own.approach_s, times[stage + 1]
        for resource in holds:
            code = _code(resource[0])
            found += code + enter, code + leave + held_s
        if locks_in or locks_out:
            for resources, time in ((locks_in, times[stage]), (locks_out, leave)):
                for code in (_code(each.name) for each in resources):
                    found += code + time - early_s, code + time + locked_s
    for resource in train.entries[-1].option.takes.holds:
        found += _code(resource.name) + times[-1], _code(resource.name) + times[-1] + locked_s
    for resource, until, release_s in train.path.reservations:
        code = _code(resource.name)
        found += code + _LONG_AGO, code + times[until] + max(release_s, locked_s)
    return np.array(found, np.int64).reshape(-1, 2)


@lru_cache(maxsize=1 << 16)
def _code(name: str) -> int:
    """Two names may get one code. That only makes more trains count as near."""
    return (crc32(name.encode()) >> 3) << 33
