"""A stretch of line as a train meets it: its speed limits and gradients."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Characteristic(NamedTuple):
    """What holds from a point of the line up to the next such point."""

    start_m: float
    speed_kmh: float = math.inf
    gradient: float = 0
    """In thousandths, and above 0 uphill."""


@dataclass(frozen=True)
class Course:
    """`characteristics` stand in order. The first begins at 0, and the last lasts to `length_m`."""

    characteristics: tuple[Characteristic, ...]
    length_m: float

    def at(self, metres: float) -> Characteristic:
        return self.characteristics[max(0, bisect_right(self._starts, metres) - 1)]

    def spans(self) -> Iterator[tuple[Characteristic, float]]:
        """Each characteristic, and where it ends."""
        return zip(self.characteristics, [*self._starts[1:], self.length_m], strict=True)

    def reversed(self) -> "Course":
        back = (
            Characteristic(self.length_m - end, e.speed_kmh, -e.gradient) for e, end in self.spans()
        )
        return Course(tuple(back)[::-1], self.length_m)

    def limited(self, speed_kmh: float, start_m: float = 0, end_m: float = math.inf) -> "Course":
        """With a further speed limit between two points."""
        starts = sorted({*self._starts, *(e for e in (start_m, end_m) if 0 < e < self.length_m)})
        found = []
        for start in starts:
            _, limit, gradient = self.at(start)
            limit = min(limit, speed_kmh) if start_m <= start < end_m else limit
            found.append(Characteristic(start, limit, gradient))
        return Course(tuple(found), self.length_m)

    @cached_property
    def _starts(self) -> list[float]:
        return [each.start_m for each in self.characteristics]


def joined(courses: Iterable[Course]) -> Course:
    """One after the other."""
    found, length_m = list[Characteristic](), 0.0
    for course in courses:
        found += (e._replace(start_m=e.start_m + length_m) for e in course.characteristics)
        length_m += course.length_m
    return Course(tuple(found), length_m)
