"""Bar charts, blocking-time stairways and histograms, each as SVG markup."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from adapters.views.reports.figure import LEFT, RIGHT, Figure, Legend
from dispatchd.analysis.capacity.occupation import compressed
from dispatchd.analysis.capacity.stretches import Stairway, Stretch
from dispatchd.analysis.capacity.study import Load
from dispatchd.analysis.robustness.delays import Floats
from dispatchd.railway.clock import duration_text

_TOP, _ROW = 30, 22
_BINS = 48


class Bar(NamedTuple):
    name: str
    value: float
    text: str
    style: str = "bar"
    extra: float = 0
    """Drawn pale, beyond the value."""


def bars(
    title: str,
    rows: Sequence[Bar],
    full: float = 0,
    limit: tuple[float, str] | None = None,
    legend: Legend = (),
) -> str:
    """The scale reaches at least `full`. `limit` is the value and the name of a dashed line."""
    bottom, longest = _TOP + _ROW * len(rows), max([full, *(e.value + e.extra for e in rows)])
    svg = Figure(title, (0, longest * 1.2), legend)
    if limit:
        svg.vertical(limit[0], _TOP - 4, bottom + 4)
        svg.text(svg.x(limit[0]), bottom + 17, limit[1], "middle")
    for number, row in enumerate(rows):
        y = _TOP + _ROW * number
        svg.row_name(y + 8, row.name)
        svg.box(LEFT, y, (svg.x(row.value + row.extra) - LEFT, 16), "pale")
        svg.box(LEFT, y, (svg.x(row.value) - LEFT, 16), row.style)
        svg.text(svg.x(row.value + row.extra) + 6, y + 12, row.text, "figure")
    return svg.finished(bottom + 22)


def stairways(title: str, stretch: Stretch, load: Load, window: range, zone: tzinfo) -> str:
    """The blocking times as timetabled, and below that compressed as in UIC 406."""
    own, occupied_s = load.stairways, load.uic406.occupation_s
    row = max(6, min(26, 130 // len(stretch.sections)))
    height, ends = row * len(stretch.sections), max(each.stairs[-1].free for each in own)
    pushed = [
        each.shifted(window.start + start - each.start)
        for each, start in zip(own, compressed(own), strict=True)
    ]
    legend = [("forward stair", f"towards {stretch.stations[-1]}")]
    legend += [("back stair", f"towards {stretch.stations[0]}")] * stretch.two_way
    begins = min(window.start, *(each.stairs[0].enter for each in (*own, *pushed)))
    svg = Figure(title, (begins, max(window.stop, ends, pushed[-1].stairs[-1].free)), legend)
    for top, name, drawn in ((46, "timetabled", own), (height + 84, "compressed", pushed)):
        svg.text(0, top - 8, name)
        svg.time_grid(zone, top, top + height, top + height + 18 if drawn is pushed else None)
        for number, section in enumerate(stretch.sections):
            if row >= 12 or number in (0, len(stretch.sections) - 1):
                svg.row_name(top + row * (number + 0.5), section.name)
        for stairway in drawn:
            _draw_stairway(svg, stretch, stairway, top, row)
    svg.vertical(window.start + occupied_s, height + 66, 2 * height + 88)
    text = f"{duration_text(occupied_s)} of {duration_text(len(window))}"
    svg.text(min(svg.x(window.start + occupied_s) + 6, RIGHT - 110), height + 64, text, "title")
    return svg.finished(2 * height + 130)


def _draw_stairway(svg: Figure, stretch: Stretch, stairway: Stairway, top: int, row: int) -> None:
    style, train = "forward" if stairway.forward else "back", stairway.run.id.train
    for section, enter, free, _, _ in stairway.stairs:
        y = top + row * stretch.sections.index(section)
        svg.box(svg.x(enter), y, (svg.x(free) - svg.x(enter), row), f"stair {style}", train)
    svg.label(svg.x(stairway.start), [top - 3], train)


def histograms(title: str, totals_min: Mapping[str, Floats]) -> str:
    """One above the other on one scale, with the longest 1% of runs in the last bar."""
    most = max(1.0, *(float(np.quantile(each, 0.99)) for each in totals_min.values()))
    counts = [np.histogram(np.minimum(e, most), _BINS, (0, most))[0] for e in totals_min.values()]
    svg = Figure(title, (0, most))
    scale, width = 80 / max(each.max() for each in counts), (RIGHT - LEFT) / _BINS
    for number, (name, totals) in enumerate(totals_min.items()):
        base, mean = 100 * number + 126, float(totals.mean())
        svg.row_name(base - 40, name)
        svg.line([(LEFT, base), (RIGHT, base)], "grid")
        for place, count in enumerate(counts[number]):
            svg.box(LEFT + width * place, base - scale * count, (width - 1, scale * count), "pale")
        svg.vertical(min(mean, most), base - 94, base)
        svg.text(svg.x(min(mean, most)) + 6, base - 84, f"mean {mean:.0f} min", "title")
    step = next(s * 10**n for n in range(12) for s in (1, 2, 5) if most / (s * 10**n) <= 12)
    for minutes in range(0, int(most) + 1, step):
        svg.text(svg.x(minutes), 100 * len(counts) + 44, str(minutes), "middle")
    return svg.finished(100 * len(counts) + 56)
