"""A train's speed along a course. Between two points, its acceleration is constant."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple


class Point(NamedTuple):
    metres: float
    speed_ms: float
    seconds: float
    """Since the first point, without the time that the train stands."""
    work_j: float
    """Done by the traction since the first point, at the wheels."""


class SpeedProfile:
    def __init__(self, points: Iterable[Point]) -> None:
        self.points = list(points)
        self._metres = [each.metres for each in self.points]

    @property
    def seconds(self) -> float:
        return self.points[-1].seconds

    def at(self, metres: float) -> Point:
        """Beyond either end, it gives that end."""
        index = bisect_left(self._metres, metres)
        if index in (0, len(self.points)):
            return self.points[index and -1]
        before, after = self.points[index - 1], self.points[index]
        run_m = metres - before.metres
        share = run_m / (after.metres - before.metres)
        speed = math.sqrt(before.speed_ms**2 * (1 - share) + after.speed_ms**2 * share)
        seconds = before.seconds + 2 * run_m / (before.speed_ms + speed)
        return Point(metres, speed, seconds, before.work_j + (after.work_j - before.work_j) * share)

    def seconds_between(self, start_m: float, end_m: float) -> float:
        return self.at(end_m).seconds - self.at(start_m).seconds

    def braking_point(self, metres: float, braking_ms2: float) -> Point:
        """Where the train has to begin braking, if it is to stand at `metres`."""
        early, late = self._metres[0], metres
        while late - early > 1:
            middle = (early + late) / 2
            if self.at(middle).speed_ms ** 2 < 2 * braking_ms2 * (metres - middle) - 1e-3:
                early = middle
            else:
                late = middle
        return self.at(early)
