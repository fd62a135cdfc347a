"""How far one run has come. A `Progress` never changes: each report makes a new one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dispatchd.railway import running
from dispatchd.railway.clock import DAY
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.train import Train

NO_END = 1 << 40
"""The end of something that lasts until further notice."""


class Passage(NamedTuple):
    """The entry to a step."""

    time: int
    section: Section
    track_known: bool = True
    reported: bool = True
    """False where the time is worked out from a later report."""


class Delay(NamedTuple):
    """A delay report: when it came, and the delay."""

    reported: int
    seconds: int


class GpsFix(NamedTuple):
    """Where GPS had a train."""

    time: int
    metres: int
    """From its origin along its path, or else along `link`."""
    link: str | None = None
    """The link that it was on, if that is not on its path."""
    agreeing: int = 1
    """How many fixes in a row, up to this one, agree with each other."""


@dataclass(frozen=True, slots=True)
class Progress:
    """What has been reported of one run. Times are seconds since the epoch."""

    run: Run
    step: int = -1
    """The furthest step entered; -1 before the first report."""
    passed: Mapping[int, Passage] = field(default_factory=dict)
    heard: int = 0
    """The latest sign of life."""
    clear_at: int = 0
    """When the train can be through its step: by GPS, or when its unit has turned round."""
    reports_blocks: bool = False
    delays: Mapping[int, Delay] = field(default_factory=dict)
    """By call."""
    routes: Mapping[int, Section] = field(default_factory=dict)
    """The routes that are set ahead of it: the section for each step."""
    wishes: Mapping[int, Section] = field(default_factory=dict)
    """The station tracks that route requests have asked for, by step."""
    pinned: Mapping[int, Section] = field(default_factory=dict)
    """The station tracks that the dispatcher has fixed, by step."""
    holds: Mapping[int, int] = field(default_factory=dict)
    """The departures that the dispatcher has put off, by step: until when."""
    held_until: int = 0
    """Until when the plan has it wait, so that its silence is no cause for concern."""
    failed_until: int = 0
    lost: bool = False
    """It is left out of the plan until it reports."""
    retired: bool = False
    """If it is lost: other reports show that it is no longer where it was."""
    unseen: frozenset[int] = frozenset()
    """Its arrivals and departures at points where the feed does not report."""
    presumed_from: int | None = None
    """The step from which it has been moved on through unseen ones, with no news of it."""
    asks_routes: bool = False
    cancelled: bool = False
    uncut: Train | None = None
    """Its timetable before a cancellation cut it short at either end."""
    stays: bool = False
    """It ends where it was not meant to, so it stands there until it is known to be gone."""
    overruns: bool = False
    """It has left its last station, and its run has been lengthened by one more."""
    tail: tuple[Section, ...] = ()
    """The sections behind its own that it also stands on, nearest first."""
    formed_by: RunId | None = None
    """The run whose vehicles were waiting for it at its origin."""
    fix: GpsFix | None = None
    doubted: GpsFix | None = None
    """The latest fix that was believed, and a later one that needs others to bear it out."""

    @property
    def section(self) -> Section | None:
        return self.passed[self.step].section if self.step >= 0 else None

    @property
    def finished(self) -> bool:
        return self.cancelled or self.step == self.run.last

    @property
    def active(self) -> bool:
        return not (self.finished or self.lost)

    @property
    def is_unreported(self) -> bool:
        return replace(self, held_until=0, lost=False) == Progress(self.run)

    @property
    def is_seen(self) -> bool:
        """Whether any position of it has been reported."""
        return any(passage.reported for passage in self.passed.values())

    @property
    def known_delay_s(self) -> int:
        """By its latest delay report or its latest step, whichever is newer."""
        known = list(self.delays.values())
        if self.step > 0:
            time = self.passed[self.step].time
            known.append(Delay(time, time - self.run.steps[self.step].due))
        return max(known).seconds if known else 0

    def bounds(self) -> Iterator[int]:
        """For each step ahead, the time before which the train does not enter it, however fast.

        A train on time keeps to its timetable. A passenger train that runs early stays so up to its
        next stop. A freight train stays early throughout, or is as early as a report says.
        """
        run, floor = self.run, max(self.clear_at, self.failed_until)
        is_passenger, early = run.train.is_passenger, 0
        if self.step > 0:
            early = max(0, run.steps[self.step].due - self.passed[self.step].time)
        elif self.delays and not is_passenger:
            early = max(0, -self.delays[min(self.delays)].seconds)
        for number in range(self.step + 1, len(run.steps)):
            step, delay = run.steps[number], None
            if early or step.call in self.delays:
                departs = run.is_departure(number)
                delay = self.delays.get(step.call) if departs or number in (0, run.last) else None
                if is_passenger and departs and run.train.calls[step.call].stop:
                    early = 0
                elif delay and not is_passenger:
                    early = max(0, -delay.seconds)
            bound = step.due + (max(delay.seconds, -early) if delay else step.lag - early)
            if number in self.holds:
                bound, early = max(bound, self.holds[number]), 0
            yield max(bound, floor) if number == self.step + 1 else bound

    def unhindered(self, now: int = 0, last: int = NO_END) -> list[int]:
        """When the train would enter each step ahead, up to `last`, with the line to itself."""
        steps, first = self.run.steps, self.step + 1
        ready = self.passed[self.step].time + steps[self.step].min_duration if self.passed else 0
        # A step that the feed reports, and has not, is still to be entered.
        bounds = (
            now if bound < now and self.is_reported(number) else bound
            for number, bound in zip(range(first, last + 1), self.bounds(), strict=False)
        )
        return running.earliest_times(ready, bounds, (each.min_duration for each in steps[first:]))

    def lateness(self, step: int, now: int) -> int:
        """How late the train enters a step, with the line to itself."""
        time = self.unhindered(now, step)[-1] if step > self.step else self.passed[step].time
        return max(0, min(time - self.run.steps[step].due, DAY))

    def is_reported(self, step: int) -> bool:
        """Whether the feed tells us when the train enters this step."""
        run = self.run
        if run.steps[step].link is None or run.is_departure(step):
            return step not in self.unseen
        if not self.reports_blocks:
            return False
        passage = self.passed.get(run.departure_step(step))
        track = (passage.section if passage else run.steps[step].sections[0]).track
        return run.block_on(track, step) != run.block_on(track, step - 1)

    def next_reported_step(self) -> int:
        return next(n for n in range(self.step + 1, len(self.run.steps)) if self.is_reported(n))

    def silent_for(self, now: int) -> int:
        """How long a report from an unfinished run is overdue."""
        excused = max(self.heard, self.held_until)
        if now <= excused or now <= self.run.steps[self.step + 1].due:
            return 0
        due = self.unhindered(last=self.next_reported_step())[-1]
        return max(0, now - max(due, excused))
