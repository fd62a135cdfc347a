"""The shortest run of a train: full effort up to each limit, and constant braking for the next.

The train is a point for gradients. It speeds up only once its tail has left a lower limit.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from dispatchd.railway.dynamics.course import Course
from dispatchd.railway.dynamics.speed_profile import Point, SpeedProfile
from dispatchd.railway.dynamics.stock import KMH, Stock

_STEP_S, _STEP_MS = 5, 0.5
"""A step takes at most this long, and changes the speed by at most this much."""
_USUAL_LEAST_M, _SHORTEST_STEP_M = 0.5, 0.01
"""A step is shorter than usual only to end at a limit or on the braking curve."""
_AS_FAST = 0.998
"""A restarted train has caught up with one that ran through at this share of its speed."""
_FASTEST_MS = 200
_TINY = 1e-6


class StallError(ValueError):
    """The train comes to a stand under full effort, or cannot start."""

    def __init__(self, metres: float, gradient: float) -> None:
        super().__init__(f"the train stalls at {metres:.0f} m, on a gradient of {gradient:g} ‰")
        self.metres, self.gradient = metres, gradient


class _Piece(NamedTuple):
    """One limit and one gradient. Speeds are squared, since braking is linear in those."""

    end_m: float
    gradient: float
    limit: float
    at_end: float
    """The most that still lets the train keep every limit and stop ahead."""


class Driver:
    """Drives one train over one course, and stops with its head at each of `stops_m`."""

    def __init__(self, stock: Stock, course: Course, stops_m: Collection[float]) -> None:
        self.stock, self.course, self.stops_m = stock, course, stops_m
        self._pieces = _pieces(stock, course, set(stops_m))
        self._ends = [each.end_m for each in self._pieces]

    def profile(self, start_m: float = 0, speed_ms: float = 0) -> SpeedProfile:
        """The shortest run from a point to the end of the course. Raises `StallError`."""
        return SpeedProfile(self.points(start_m, speed_ms))

    def points(self, start_m: float = 0, speed_ms: float = 0) -> Iterator[Point]:
        """As `profile`, point by point. A train that starts too fast brakes at once."""
        point = Point(start_m, speed_ms, 0, 0)
        yield point
        for piece in self._pieces[bisect_right(self._ends, start_m) :]:
            while point.metres < piece.end_m:
                yield (point := self._next(point, piece))

    def restart_s(self, metres: float, through: SpeedProfile) -> float:
        """How much a start from rest at a point loses against the run `through` it."""
        for point in self.points(metres):
            if point.speed_ms >= _AS_FAST * through.at(point.metres).speed_ms:
                break
        return point.seconds - through.seconds_between(metres, point.metres)

    def _next(self, point: Point, piece: _Piece) -> Point:
        stock, (metres, speed, seconds, work_j) = self.stock, point
        end_m, square = self._step(metres, speed, piece)
        onward, run_m = math.sqrt(square), end_m - metres
        if speed + onward == 0:  # Two stops within one step.
            return Point(end_m, 0, seconds, work_j)
        against = stock.resistance_n((speed + onward) / 2, piece.gradient) * run_m
        work_j += max(0, against + stock.inertia_kg * (square - speed * speed) / 2)
        return Point(end_m, onward, seconds + 2 * run_m / (speed + onward), work_j)

    def _step(self, metres: float, speed: float, piece: _Piece) -> tuple[float, float]:
        """Where the next step ends, and the square of the speed there."""
        end_m, gradient, limit, at_end = piece
        braking, square = 2 * self.stock.braking_ms2, speed * speed
        brakes_at = end_m - (limit - at_end) / braking
        first = self.stock.acceleration(speed, gradient)
        if abs(square - limit) < _TINY and first >= 0 and metres < brakes_at - _TINY:
            return min(brakes_at, end_m), limit
        step_m = speed * (_STEP_S if abs(first) * _STEP_S < _STEP_MS else _STEP_MS / abs(first))
        room = (at_end + braking * (end_m - metres) - square, braking), (limit - square, 0)
        meets_m = (gap / max(2 * first + falls, _TINY) for gap, falls in room if gap > _TINY)
        step_m = min([max(step_m, _USUAL_LEAST_M), *meets_m])
        to = min(end_m, metres + max(_SHORTEST_STEP_M, step_m))
        midway = math.sqrt(max(0, square + first * (to - metres)))
        pulled = square + 2 * self.stock.acceleration(midway, gradient) * (to - metres)
        allowed = min(limit, at_end + braking * (end_m - to))
        if pulled <= 0 < allowed:
            raise StallError(metres, gradient)
        braked = square - braking * (to - metres)
        return to, max(0, min(pulled, allowed if allowed > braked - _TINY else braked))


def _pieces(stock: Stock, course: Course, stops_m: set[float]) -> list[_Piece]:
    spans = [(each, end + stock.length_m) for each, end in course.spans() if end > each.start_m]
    marks = {*stops_m, *(each.start_m for each, _ in spans), *(cleared for _, cleared in spans)}
    ends = sorted({*(each for each in marks if 0 <= each < course.length_m), course.length_m})
    found, first, last = list[_Piece](), 0, 0
    for start, end in pairwise(ends):
        while last + 1 < len(spans) and spans[last + 1][0].start_m <= start:
            last += 1
        while spans[first][1] <= start:
            first += 1
        kmh = min(stock.speed_kmh, *(each.speed_kmh for each, _ in spans[first : last + 1]))
        found.append(_Piece(end, spans[last][0].gradient, min(kmh / KMH, _FASTEST_MS) ** 2, 0))
    ahead = math.inf
    for index in reversed(range(len(found))):
        piece = found[index]
        at_end = 0 if piece.end_m in stops_m else min(ahead, piece.limit)
        found[index] = piece._replace(at_end=at_end)
        ahead = min(piece.limit, at_end + 2 * stock.braking_ms2 * (piece.end_m - ends[index]))
    return found
