"""How to approach a signal at danger so that it clears before the train has to brake for it.

The train coasts down to a cruising speed, or brakes where coasting is not enough. It holds that
speed, and takes full power again as early as the signal allows. Seconds count from its start.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.speed_profile import Point, SpeedProfile
from dispatchd.railway.dynamics.stock import KMH

SLOWEST_KMH = 15
_CRAWL_MS = 10 / KMH
"""A train that falls below this under full power is too close to stalling."""
_SPEED_STEP_KMH = 5
_LOWER_SPEEDS_TRIED = 4
_STEP_M, _MOST_STEPS = 25, 400
_AS_FAST = 0.998
_AFTER_STALL_M = 5000


class Mark(NamedTuple):
    """A place, and the time at which its signal clears or by which the train has to be there."""

    metres: float
    seconds: float


class Approach(NamedTuple):
    """It ends where the train would be as fast had it been stopped."""

    profile: SpeedProfile
    cruise_kmh: int
    saves_j: float | None
    saves_s: float | None
    """Against running flat out and stopping. None where the train would stall after that."""


def reached(points: Sequence[Point], seconds: float) -> tuple[float, float]:
    """The metres and the speed of a run at a time. Beyond either end, it gives that end."""
    index = bisect_left(points, seconds, key=lambda each: each.seconds)
    if index in (0, len(points)):
        return points[index and -1][:2]
    before, after = points[index - 1 : index + 1]
    elapsed = seconds - before.seconds
    gained = (after.speed_ms - before.speed_ms) * elapsed / (after.seconds - before.seconds)
    return before.metres + (before.speed_ms + gained / 2) * elapsed, before.speed_ms + gained


def keeps_clear(points: Sequence[Point], signals: Sequence[Mark], braking_ms2: float) -> bool:
    """Whether a run stays outside its braking distance from each signal until that clears."""
    for signal in (each for each in signals if each.seconds > 0):
        metres, speed_ms = reached(points, signal.seconds)
        if metres + speed_ms**2 / (2 * braking_ms2) > signal.metres - 1:
            return False
    return True


def is_in_time(profile: SpeedProfile, deadlines: Sequence[Mark]) -> bool:
    end_m = profile.points[-1].metres
    return all(profile.at(e.metres).seconds <= e.seconds for e in deadlines if e.metres <= end_m)


class ApproachFinder:
    """For one train from `start` on, and the signal that would stop it. Raises `StallError`."""

    def __init__(self, driver: Driver, start: Point, signal: Mark, reach_m: float) -> None:
        """The profile goes at least as far as `reach_m`, unless the train stops before."""
        self._driver, self._stock, self._signal = driver, driver.stock, signal
        stop_m = min((e for e in driver.stops_m if e >= signal.metres), default=math.inf)
        self._flat_out = SpeedProfile(up_to(driver.points(start.metres, start.speed_ms), stop_m))
        self.end_m = min(max(reach_m, self._caught_up_m()), self._flat_out.points[-1].metres)
        self._steps = list(self._divided(self.end_m))

    def find(self, signals: Sequence[Mark], deadlines: Sequence[Mark]) -> Approach | None:
        """With the highest cruising speed that will do. None if it is needless or impossible."""
        if keeps_clear(self._flat_out.points, [self._signal], self._stock.braking_ms2):
            return None
        before = (e.speed_ms for e in self._flat_out.points if e.metres <= self._signal.metres)
        speeds = range(SLOWEST_KMH, int(KMH * max(before, default=0)) + 1, _SPEED_STEP_KMH)[::-1]
        for brakes in (False, True):
            for kmh in self._slow_enough(speeds, brakes, signals)[:_LOWER_SPEEDS_TRIED]:
                profile = self._earliest(kmh, brakes, signals)
                if profile and is_in_time(profile, deadlines):
                    return Approach(profile, kmh, *self._savings(profile.points[-1]))
        return None

    def _slow_enough(self, speeds: range, brakes: bool, signals: Sequence[Mark]) -> range:
        def is_slow_enough(kmh: int) -> bool:
            return self._is_not_early(kmh, brakes, len(self._steps), signals)

        return speeds[bisect_left(speeds, True, key=is_slow_enough) :]

    def _earliest(self, kmh: int, brakes: bool, signals: Sequence[Mark]) -> SpeedProfile | None:
        def is_late_enough(resume: int) -> bool:
            return self._is_not_early(kmh, brakes, resume, signals)

        resume = bisect_left(range(len(self._steps)), True, key=is_late_enough)
        try:
            points = list(self._points(kmh, brakes, resume))
        except StallError:
            return None
        is_clear = keeps_clear(points, signals, self._stock.braking_ms2)
        return SpeedProfile(points) if is_clear else None

    def _is_not_early(self, kmh: int, brakes: bool, resume: int, signals: Sequence[Mark]) -> bool:
        points, until_s = [], max(each.seconds for each in signals)
        try:
            for point in self._points(kmh, brakes, resume):
                points.append(point)
                if point.seconds >= until_s:
                    break
        except StallError:
            return True
        return keeps_clear(points, signals, self._stock.braking_ms2)

    def _points(self, kmh: int, brakes: bool, resume: int) -> Iterator[Point]:
        """With full power from the step `resume` on. Speeds are squared, as in `Driver`."""
        stock, cruise = self._stock, (kmh / KMH) ** 2
        metres, speed, seconds, work_j = self._flat_out.points[0]
        yield Point(metres, speed, seconds, work_j)
        for number, (end_m, gradient, most) in enumerate(self._steps):
            run_m, square = end_m - metres, speed * speed
            midway = math.sqrt(max(0, square + stock.acceleration(speed, gradient) * run_m))
            pulled = square + 2 * stock.acceleration(midway, gradient) * run_m
            if pulled < min(square, most, _CRAWL_MS**2):
                raise StallError(metres, gradient)
            wanted = min(pulled, most)
            if number < resume:
                rolling = stock.resistance_n(speed, gradient) / stock.inertia_kg
                slowing = max(rolling, stock.braking_ms2 if brakes else 0)
                wanted = min(wanted, max(cruise, square - 2 * slowing * run_m))
            onward = math.sqrt(wanted)
            if speed + onward == 0:
                raise StallError(metres, gradient)
            against = stock.resistance_n((speed + onward) / 2, gradient) * run_m
            work_j += max(0, against + stock.inertia_kg * (wanted - square) / 2)
            metres, speed, seconds = end_m, onward, seconds + 2 * run_m / (speed + onward)
            yield Point(metres, speed, seconds, work_j)

    def _divided(self, end_m: float) -> Iterator[tuple[float, float, float]]:
        """Short steps: the end of each, its gradient, and the squared flat-out speed there."""
        flat_out, course = self._flat_out, self._driver.course
        step_m = max(_STEP_M, (end_m - flat_out.points[0].metres) / _MOST_STEPS)
        for start, end in pairwise(
            [*(e.metres for e in flat_out.points if e.metres < end_m), end_m]
        ):
            gradient, count = (
                course.at((start + end) / 2).gradient,
                math.ceil((end - start) / step_m),
            )
            for left in reversed(range(count)):
                metres = end - (end - start) * left / count
                yield metres, gradient, flat_out.at(metres).speed_ms ** 2

    def _caught_up_m(self) -> float:
        """Where a train that starts at the signal is as fast as one that runs through."""
        try:
            for point in self._driver.points(self._signal.metres):
                if point.speed_ms >= _AS_FAST * self._flat_out.at(point.metres).speed_ms:
                    break
        except StallError as stall:
            return stall.metres + _AFTER_STALL_M
        return point.metres

    def _savings(self, end: Point) -> tuple[float, float] | tuple[None, None]:
        """The other run brakes for the signal until that clears, or until it stands there."""
        driver, signal, start = self._driver, self._signal, self._flat_out.points[0]
        stopping = Driver(self._stock, driver.course, [*driver.stops_m, signal.metres])
        try:
            for held in up_to(stopping.points(start.metres, start.speed_ms), signal.metres):
                if held.seconds >= signal.seconds:
                    break
            onward = SpeedProfile(up_to(driver.points(held.metres, held.speed_ms), end.metres))
        except StallError:
            return None, None
        there, left_s = onward.at(end.metres), max(held.seconds, signal.seconds)
        return held.work_j + there.work_j - end.work_j, left_s + there.seconds - end.seconds


def up_to(points: Iterator[Point], metres: float) -> Iterator[Point]:
    """The points of a run as far as a place. What would follow is not computed."""
    for point in points:
        yield point
        if point.metres >= metres:
            return
