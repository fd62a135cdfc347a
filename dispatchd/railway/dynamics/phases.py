"""A speed profile as a driver reads it: a few points, and what to do from each to the next."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

from dispatchd.railway.dynamics.course import Course
from dispatchd.railway.dynamics.speed_profile import Point, SpeedProfile
from dispatchd.railway.dynamics.stock import Stock

Action = Literal["power", "hold", "coast", "brake"]

_STRAY = 0.003
"""The share by which a speed between two points may differ from the computed one."""
_NO_FORCE_MS2 = 0.003


def phases(
    profile: SpeedProfile, stock: Stock, course: Course
) -> Iterator[tuple[Point, Action | None]]:
    """Between two points the acceleration is as good as constant. The last has no action."""
    points, first = profile.points, 0
    actions = [_action(stock, course, *pair) for pair in pairwise(points)]
    for index in range(1, len(actions)):
        if actions[index] != actions[first] or _strays(points, first, index + 1):
            yield points[first], actions[first]
            first = index
    yield points[first], actions[first]
    yield points[-1], None


def _action(stock: Stock, course: Course, before: Point, after: Point) -> Action:
    if abs(after.speed_ms - before.speed_ms) < 1e-6:
        return "hold"
    gradient = course.at((before.metres + after.metres) / 2).gradient
    against = stock.resistance_n((before.speed_ms + after.speed_ms) / 2, gradient)
    gained = (after.speed_ms**2 - before.speed_ms**2) / (2 * (after.metres - before.metres))
    force = gained + against / stock.inertia_kg
    return "coast" if abs(force) < _NO_FORCE_MS2 else "power" if force > 0 else "brake"


def _strays(points: list[Point], first: int, last: int) -> bool:
    if points[first].speed_ms == points[last - 1].speed_ms == points[last].speed_ms:
        return False
    straight = SpeedProfile([points[first], points[last]])
    return any(
        abs(straight.at(each.metres).speed_ms - each.speed_ms) > _STRAY * each.speed_ms
        for each in points[first + 1 : last]
    )
