"""The printed graph of one corridor. Its trains, incidents and conflicts are those of a scene."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from adapters.views.printing.page import ALARM, GRID, INK, RULE, SOFT, WARN, WIDTH, Page
from adapters.views.svg import Point, shortened, text_width
from adapters.views.train_graph import Scale, TrainGraph, station_rows
from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.corridors import Corridor
from dispatchd.engine.scene.layout import block_spans
from dispatchd.railway.area import Area
from dispatchd.railway.clock import hhmm, time_of_day
from dispatchd.railway.link import Link
from dispatchd.railway.sections import Block, Section, StationTrack

PENS = {
    "express": ("#b03a80", 2.4),
    "regional": ("#0870b4", 1.7),
    "suburban": ("#00835f", 1.1),
    "freight": ("#756b42", 1.7),
}
PLAN_DASH = "6 3"
_BRACKET = 6
_LEFT, _RIGHT, _NAME, _LONGEST_NAME = 200, WIDTH - 44, 12, 26


class CorridorGraph:
    def __init__(
        self, page: Page, area: Area, corridor: Corridor, span: tuple[int, int], rows: Point
    ) -> None:
        """`span` is the first and the last time, and `rows` the y of the first and last station."""
        self._page, self._area, (self._top, self._bottom) = page, area, rows
        self._x = Scale(*span, _LEFT, _RIGHT)
        ys = station_rows(corridor.km, self._top, self._bottom - self._top, least_gap=0)
        self._ys = dict(zip(corridor.stations, ys, strict=True))
        self.geometry = TrainGraph(self._x, self._ys)

    def axes(self, now: int) -> None:
        page, zone = self._page, self._area.zone
        step = 600 if self._x.high - self._x.low <= 8 * 3600 else 1800
        for time in self._x.round_times(step, zone):
            x, local = self._x(time), time_of_day(time, zone)
            page.stroke([(x, self._top), (x, self._bottom)], GRID if local % 3600 else RULE, 0.7)
            if local % (3 * step if step == 600 else 7200) == 0 and abs(x - self._x(now)) > 42:
                page.write((x, self._top - 16), hhmm(time, zone), fill=SOFT, text_anchor="middle")
        x = self._x(now)
        page.stroke([(x, self._top - 7), (x, self._bottom)], INK)
        page.write((x, self._top - 16), hhmm(now, zone), text_anchor="middle", font_weight="bold")
        self._stations()

    def incident(self, incident: Payload) -> None:
        sections = [self._area.network.sections[each] for each in incident["sections"]]
        ys = [y for section in sections for y in self._stretch(section)]
        if ys and (part := incident.get("part")) and isinstance(sections[0], Block):
            link, station = self._link(sections[0]), part["station"]
            near, far = self._ys[station], self._ys[link.other_end(station)]
            ys = [near + (far - near) * part[e] / link.length_km for e in ("from_km", "to_km")]
        left = max(_LEFT, self._x(incident["start"]))
        right = min(_RIGHT, self._x(incident["end"] or self._x.high))
        if ys and left < right:
            top, bottom, speed = min(ys) - 2, max(ys) + 2, incident["speed_kmh"]
            colour, text = (WARN, f"{speed:g} km/h") if speed else (ALARM, self._closed(sections))
            corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
            self._page.stroke(corners, colour, 0.6, fill=colour, fill_opacity=0.12)
            self._page.label(text, colour, [((left + 4 + text_width(text) / 2, top + 11), 0)])

    def stairway(self, train: Payload) -> None:
        """The blocking times of a train that has them with approach and clearing."""
        heights, sections = self._heights(train), train["sections"]
        for step, times in enumerate(train.get("blocking", ())):
            out = next(
                (n for n in range(step, len(heights)) if sections[n] != sections[step]), step
            )
            top, bottom = heights[step], heights[out]
            if times and top is not None and bottom is not None and top != bottom:
                left, right = max(_LEFT, self._x(times[0])), min(_RIGHT, self._x(times[1]))
                if left < right:
                    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
                    self._page.stroke(
                        corners, "none", fill=PENS[train["kind"]][0], fill_opacity=0.14
                    )

    def train(self, train: Payload) -> None:
        colour, width = PENS[train["kind"]]
        reached = max(train["presumed_from"] or train["reached"], 0)
        for line in self._lines(train, train["due"]):
            self._page.stroke(line, colour, 0.7, opacity=0.35)
        for line in self._lines(train, train["times"][: reached + 1]):
            self._page.stroke(line, colour, width)
        for line in self._lines(train, train["times"], reached):
            self._page.stroke(line, colour, width, stroke_dasharray=PLAN_DASH)
        for line in self._lines(train, train["times"]):
            self._page.keep_labels_off(line)

    def train_number(self, train: Payload) -> None:
        lines = [*self._lines(train, train["times"])] or [*self._lines(train, train["due"])]
        segments = sorted(
            (s for each in lines for s in pairwise(each)), key=lambda s: -math.dist(*s)
        )
        late = f" +{train['delay_s'] // 60}" if train["delay_s"] >= 60 else ""
        text = train["label"][:_LONGEST_NAME] + (" held" if train["held"] else late)
        sloping = [(start, end) for start, end in segments if start[1] != end[1]]
        spots = [_beside(*segment, side) for side in (10, -10) for segment in sloping or segments]
        half = text_width(text) / 2
        inside = [
            ((x, y), angle)
            for (x, y), angle in spots
            if _LEFT + half < x < _RIGHT and self._top - 8 < y - half * abs(math.sin(angle))
        ]
        self._page.label(text, PENS[train["kind"]][0], inside)

    def working(self, working: Payload, train: Payload, after: Payload) -> None:
        """A bracket from the one train's arrival to the other's departure."""
        step, next_step, heights = working["step"], working["next_step"], self._heights(train)
        arrival, departure = train["times"][step], after["times"][next_step]
        y, next_y = heights[step], self._heights(after)[next_step]
        if not (arrival and departure) or y is None or next_y is None:
            return
        left, right, colour = self._x(arrival), self._x(departure), PENS[train["kind"]][0]
        from_above, ends = (heights[step - 1] or y) < y, step + 1 == len(heights)
        side = 1 if from_above == ends else -1
        bracket = [(x, y + side * _BRACKET) for x in (left, right)] if y == next_y else []
        line = list(dict.fromkeys(self.geometry.clipped([(left, y), *bracket, (right, next_y)])))
        if len(line) > 1:
            self._page.stroke(line, colour, 0.9, stroke_dasharray="none" if bracket else "1 3")
            if working["kind"] != "forms":
                middle = (line[0][0] + line[-1][0]) / 2, y + side * (_BRACKET + 7)
                self._page.label(working["kind"], colour, [(middle, 0)])

    def conflict(self, conflict: Payload, train: Payload) -> None:
        y = self._heights(train)[conflict["step"]]
        if y is not None and self._x.low <= conflict["time"] <= self._x.high:
            self._page.conflict_mark((self._x(conflict["time"]), y))

    def _stretch(self, section: Section) -> list[float]:
        """The y of a section's ends, or nothing where it is off the corridor."""
        if isinstance(section, StationTrack):
            return [self._ys[section.station]] if section.station in self._ys else []
        link = self._link(section)
        if not self._ys.keys() >= {link.start, link.end}:
            return []
        start, end = self._ys[link.start], self._ys[link.end]
        return [start + (end - start) * at for at in block_spans(link, section.track)[section]]

    def _closed(self, sections: list[Section]) -> str:
        """Names the track, where a link has others that stay open."""
        first = sections[0]
        if isinstance(first, Block) and all(each.track == first.track for each in sections):
            tracks = self._link(first).line_tracks
            if len(tracks) > 1:
                return f"Track {shortened(tracks[first.track].name, _LONGEST_NAME)} closed"
        return "Closed"

    def _link(self, block: Block) -> Link:
        link = self._area.network.link_named(block.link)
        assert link is not None
        return link

    def _stations(self) -> None:
        """Names that would touch move apart, and a short line leads to their station."""
        named, count = -math.inf, len(self._ys)
        for number, (station, y) in enumerate(self._ys.items(), 1):
            named = min(max(y, named + _NAME), self._bottom - (count - number) * _NAME)
            name = shortened(self._area.station_name(station), _LONGEST_NAME)
            self._page.stroke([(_LEFT - 14, named), (_LEFT, y), (_RIGHT, y)], RULE, 0.7)
            self._page.write((_LEFT - 18, named), name, text_anchor="end")

    def _heights(self, train: Payload) -> list[float | None]:
        """The y at which the train enters each step, or None where that is off the corridor."""
        heights = list[float | None]()
        for here, there in pairwise(train["stations"]):
            y, onward = self._ys.get(here), self._ys.get(there)
            link = self._area.network.link(here, there)
            assert link is not None
            heights += [y, y]
            heights += (
                None if y is None or onward is None else y + (onward - y) * float(mark)
                for mark in link.marks_from(here)[1:-1]
            )
        return [*heights, self._ys.get(train["stations"][-1])]

    def _lines(
        self, train: Payload, times: Sequence[int | None], first: int = 0
    ) -> Iterator[list[Point]]:
        steps = list(zip(times, self._heights(train), strict=False))[first:]
        for line in self.geometry.lines(steps):
            if len(shown := list(dict.fromkeys(self.geometry.clipped(line)))) > 1:
                yield shown


def _beside(start: Point, end: Point, offset: float) -> tuple[Point, float]:
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    return (x + offset * math.sin(angle), y - offset * math.cos(angle)), angle
