"""A train on one date, as the chain of sections that it runs through.

Steps alternate: a station, the blocks of a link, the next station. A train enters a step when it
leaves the one before, so a departure is the entry to a link's first block.
"""

import math
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from dispatchd.railway.area import Area
from dispatchd.railway.clock import DAY, instant
from dispatchd.railway.link import Link
from dispatchd.railway.margins import NO_MARGINS, Margins, margins_of
from dispatchd.railway.network import Network
from dispatchd.railway.performance import Performance, performance, usual_run_s
from dispatchd.railway.sections import Section, StationTrack
from dispatchd.railway.train import Call, Train


class RunId(NamedTuple):
    """A train on one date. The date is the one on which its timetable begins."""

    train: str
    date: date


class Step(NamedTuple):
    """A stay in a station, or the run over one part of a link. Times and durations are seconds."""

    call: int
    """The station that the step is at, or that its link leaves."""
    sections: tuple[Section, ...]
    """A section on each track that the train may use, the usual one first."""
    due: int
    """The timetabled entry."""
    min_duration: int
    link: Link | None = None
    lag: int = 0
    """How long after `due` a train that nothing has delayed is found to enter it."""
    lead: int = 0
    """How much sooner than its minimum run allows a train is usually reported here."""


@dataclass(frozen=True, slots=True)
class Run:
    """A train's timetable for one date, with times in seconds since the epoch."""

    id: RunId
    train: Train
    steps: tuple[Step, ...]
    station_steps: tuple[int, ...]
    """The step of each call."""
    performance: Performance | None = field(default=None, compare=False, repr=False)
    """None where the timetable alone says how the train runs, or where it would stall."""
    margins: tuple[Margins, ...] = ()
    """For each step, if the train has real blocking times anywhere."""

    def margins_at(self, step: int) -> Margins:
        return self.margins[step] if self.margins else NO_MARGINS

    def call(self, step: int) -> Call:
        return self.train.calls[self.steps[step].call]

    def arrival(self, call: int) -> int:
        return self.steps[self.station_steps[call]].due

    def departure(self, call: int) -> int:
        return self.steps[min(self.station_steps[call] + 1, len(self.steps) - 1)].due

    def departure_step(self, step: int) -> int:
        """The step with which the train leaves the station that `step` is at or comes after."""
        return self.station_steps[self.steps[step].call] + 1

    def is_departure(self, step: int) -> bool:
        return 0 < step < len(self.steps) and self.steps[step - 1].link is None

    def arrival_step(self, step: int) -> int:
        """The station step that `step` is, or that its link leads to."""
        return self.station_steps[self.steps[step].call + (self.steps[step].link is not None)]

    def block_on(self, track: str, step: int) -> Section:
        """The block that a step of a link has on any of its tracks, even one of the wrong line."""
        link = self.steps[step].link
        assert link is not None
        return link.blocks_from(self.call(step).station, track)[step - self.departure_step(step)]

    def share(self, step: int) -> float:
        """How much of its link's length a step covers."""
        link, part = self.steps[step].link, step - self.departure_step(step)
        marks = link.marks_from(self.call(step).station) if link else ()
        return float(marks[part + 1] - marks[part]) if link else 0

    def minimum_s(self, first: int = 0, stop: int | None = None) -> int:
        """The least time from entering step `first` to entering step `stop`."""
        return sum(step.min_duration for step in self.steps[first:stop])

    @property
    def last(self) -> int:
        return len(self.steps) - 1

    @property
    def start(self) -> int:
        return self.steps[0].due

    @property
    def end(self) -> int:
        return self.steps[-1].due


def lay_out(area: Area, train: Train, day: date) -> Run:
    """The run of a train on a date, divided into steps."""
    rules, steps, station_steps = area.settings.operation, list[Step](), []
    times = _dated_times(area, train, day)
    known = performance(area, train)
    known = None if known and known.stall else known
    for number, call in enumerate(train.calls):
        arrival, departure = times[number]
        dwell = min(rules.min_dwell_s, call.departure - call.arrival) if call.stop else 0
        station_steps.append(len(steps))
        steps.append(Step(number, usable_tracks(area.network, train, number), arrival, dwell))
        if number + 1 < len(train.calls):
            steps += _link_steps(area, train, number, departure, known)
    margins = margins_of(rules, known, [each.min_duration for each in steps]) if known else ()
    return Run(RunId(train.id, day), train, tuple(steps), tuple(station_steps), known, margins)


def timetabled_instant(area: Area, day: date, seconds: int) -> int:
    """When a time of the timetable is on a date, in seconds since the epoch."""
    if area.settings.operation.times_from_noon:
        return instant(day, DAY // 2, area.zone) - DAY // 2 + seconds
    return instant(day, seconds, area.zone)


def _dated_times(area: Area, train: Train, day: date) -> list[tuple[int, int]]:
    """Runs keep their length over a clock change, and no stop is left early by the local clock."""
    shift = timetabled_instant(area, day, train.calls[0].departure) - train.calls[0].departure
    times = []
    for call in train.calls:
        arrival = call.arrival + shift
        if call.stop:
            shift = max(shift, timetabled_instant(area, day, call.departure) - call.departure)
        times.append((arrival, call.departure + shift))
    return times


def _link_steps(
    area: Area, train: Train, number: int, departure: int, known: Performance | None
) -> list[Step]:
    here, there = train.calls[number : number + 2]
    link = area.network.link(here.station, there.station)
    assert link is not None
    timetabled, shortest = there.arrival - here.departure, usual_run_s(area, train, number)
    marks = [(mark.numerator, mark.denominator) for mark in link.marks_from(here.station)]
    if known and known.legs[number].is_known and link.length_km:
        marks = _time_marks(known, number)
        if there.min_run_s is None:
            shortest = max(math.ceil(known.shortest_s[number]), 0 if link.has_limits else shortest)
    least = pairwise(shortest * above // below for above, below in marks)
    tracks = link.tracks_from(here.station) or list(link.line_tracks)
    parts = zip(*(link.blocks_from(here.station, track) for track in tracks), strict=True)
    return [
        Step(number, blocks, departure + timetabled * above // below, end - start, link)
        for blocks, (above, below), (start, end) in zip(parts, marks, least, strict=False)
    ]


def _time_marks(known: Performance, number: int) -> list[tuple[int, int]]:
    """Where the parts of a link begin and end, as fractions of the train's time on it."""
    link, station, *_ = known.legs[number]
    start = known.stations_m[number]
    ends = (start + 1000 * link.length_km * float(mark) for mark in link.marks_from(station))
    millis = [round(1000 * known.profile.seconds_between(start, end)) for end in ends]
    return [(each, max(1, millis[-1])) for each in millis]


def neighbours(train: Train, call: int) -> list[str]:
    """The stations before and after a call."""
    return [train.calls[n].station for n in (call - 1, call + 1) if 0 <= n < len(train.calls)]


def needs_platform(train: Train, call: int) -> bool:
    return train.is_passenger and train.calls[call].stop


def usable_tracks(network: Network, train: Train, number: int) -> tuple[StationTrack, ...]:
    """The tracks with a route in and out, a platform if needed, and room for the train. A limit
    that leaves no track is dropped."""
    call = train.calls[number]
    station = network.stations[call.station]
    tracks = network.tracks_between(station.id, neighbours(train, number)) or list(station.by_name)
    if needs_platform(train, number):
        tracks = [track for track in tracks if station.by_name[track].platform] or tracks
    tracks = [track for track in tracks if station.takes(track, train.length_m)] or tracks
    if call.track is not None:
        tracks = [call.track, *(track for track in tracks if track != call.track)]
    return tuple(station.section(track) for track in tracks)
