"""A train's speed against distance, under the line's limits and above its gradients, as SVG."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from adapters.views.svg import Point, Svg, shortened, text_width
from adapters.views.train_graph import Scale
from dispatchd.railway.dynamics.course import Course
from dispatchd.railway.dynamics.speed_profile import SpeedProfile
from dispatchd.railway.dynamics.stock import KMH

Marks = Sequence[tuple[float, str]]
"""Metres along the course, each with its label."""

_WIDTH, _HEIGHT, _LEFT, _RIGHT = 1100, 530, 56, 1060
_SPEEDS, _GRADIENTS = (350, 60), (480, 384)
"""The y of the bottom and the top of each panel."""
_STYLE = """
text { font: 11px sans-serif; fill: #444 } .title { font-size: 14px; font-weight: bold; fill: #111 }
.middle { text-anchor: middle } .end { text-anchor: end } polyline { fill: none }
.grid { stroke: #e2e2e2 } .limit { stroke: #c0392b } .speed { stroke: #1558a6; stroke-width: 1.8 }
polyline.gradient { fill: #d9d2bf; stroke: #7a6f52; stroke-width: .7 } .stall { fill: #c0392b }
"""


def speed_plot(title: str, course: Course, profile: SpeedProfile, marks: Marks, unit: str) -> bytes:
    """A `profile` that ends before the course does is marked as a stall."""
    svg, x = Svg(), Scale(0, course.length_m, _LEFT, _RIGHT)
    svg.add("style").text = _STYLE
    svg.add("rect", width=_WIDTH, height=_HEIGHT, fill="white")
    svg.text(_LEFT, 24, shortened(title, 120), "title")
    _draw_marks(svg, x, marks)
    svg.text((_LEFT + _RIGHT) / 2, _HEIGHT - 12, unit, "middle")
    _draw_speeds(svg, x, course, profile)
    _draw_gradients(svg, x, course)
    size = {"width": _WIDTH, "height": _HEIGHT, "viewBox": f"0 0 {_WIDTH} {_HEIGHT}"}
    return svg.markup(
        xmlns="http://www.w3.org/2000/svg", role="img", aria_label=title, **size
    ).encode()


def round_values(low: float, high: float, most: int) -> list[float]:
    """Up to `most` + 1 evenly spaced round numbers from `low` to `high`."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * each for each in (1, 2, 5, 10) if high - low <= power * each * most)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _draw_marks(svg: Svg, x: Scale, marks: Marks) -> None:
    """A label that would cover the one before is left out."""
    free_x = -math.inf
    for metres, name in sorted(marks):
        svg.line([(x(metres), _SPEEDS[1]), (x(metres), _GRADIENTS[0])], "grid", name)
        label = shortened(name, 12)
        if x(metres) - text_width(label) / 2 >= free_x:
            svg.text(x(metres), _GRADIENTS[0] + 18, label, "middle")
            free_x = x(metres) + text_width(label) / 2 + 4


def _draw_axis(svg: Svg, y: Scale, name: str, lines: int) -> None:
    svg.text(_LEFT, y.right - 8, name)
    for value in round_values(y.low, y.high, lines):
        svg.line([(_LEFT, y(value)), (_RIGHT, y(value))], "grid")
        svg.text(_LEFT - 6, y(value) + 4, f"{value:g}", "end")


def _draw_speeds(svg: Svg, x: Scale, course: Course, profile: SpeedProfile) -> None:
    """A limit far above the train's speed is left out."""
    top_kmh = KMH * max(each.speed_ms for each in profile.points)
    limits = (e.speed_kmh for e in course.characteristics if e.speed_kmh <= max(2 * top_kmh, 200))
    y = Scale(0, 1.08 * max(top_kmh, 10, *limits), *_SPEEDS)
    _draw_axis(svg, y, "km/h", 10)
    lines: list[list[Point]] = [[]]
    for (start, limit, _), end in course.spans():
        if limit <= y.high:
            lines[-1] += [(x(start), y(limit)), (x(end), y(limit))]
        else:
            lines.append([])
    for line in filter(None, lines):
        svg.line(line, "limit")
    svg.line(((x(at), y(KMH * speed)) for at, speed in _speeds(profile, course.length_m)), "speed")
    for left, name in ((_RIGHT - 130, "speed"), (_RIGHT - 55, "limit")):
        svg.line([(left, y.right - 12), (left + 20, y.right - 12)], name)
        svg.text(left + 26, y.right - 8, name)
    if (reached_m := profile.points[-1].metres) < course.length_m:
        svg.add("circle", "stall", "stalls", cx=x(reached_m), cy=y(0), r=5)


def _speeds(profile: SpeedProfile, length_m: float) -> Iterator[Point]:
    """With points between those of the profile, as the speed is not linear in distance."""
    yield profile.points[0][:2]
    for before, after in pairwise(profile.points):
        run_m = after.metres - before.metres
        parts = 1 if before.speed_ms == after.speed_ms else math.ceil(300 * run_m / length_m)
        yield from (profile.at(before.metres + run_m * n / parts)[:2] for n in range(1, parts))
        yield after[:2]


def _draw_gradients(svg: Svg, x: Scale, course: Course) -> None:
    steepest = 1.1 * max(5, *(abs(each.gradient) for each in course.characteristics))
    y = Scale(-steepest, steepest, *_GRADIENTS)
    _draw_axis(svg, y, "gradient in ‰, above 0 uphill", 5)
    steps = ((x(at), y(e.gradient)) for e, end in course.spans() for at in (e.start_m, end))
    svg.line([(_LEFT, y(0)), *steps, (_RIGHT, y(0))], "gradient")
