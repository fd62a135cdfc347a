"""What a log says happened, with each loss of time put down to the train itself or to another.

A train that could have left a station, and left only just after another train had cleared the
line ahead, waited for that train. All other lost time is its own: a primary delay.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from dispatchd import events
from dispatchd.engine.replay import moments
from dispatchd.live.progress import Progress
from dispatchd.live.repeated_hour import settled
from dispatchd.live.state import LiveState
from dispatchd.railway import occupation, running
from dispatchd.railway.area import Area
from dispatchd.railway.run import RunId
from dispatchd.simulation.review.day_timetable import area_with, run_as_seen

_REACTS_WITHIN_S = 120
"""Longer than this after the line was clear, a train is no longer waiting for it."""
_REPORT_SPREAD_S = 60
"""Many feeds report to the minute."""


class Wait(NamedTuple):
    time: int
    run: RunId
    step: int
    seconds: int
    blocker: RunId
    blocker_step: int


class _Use(NamedTuple):
    entered: int
    left: int
    run: RunId
    step: int
    towards: str
    out_of_first: int
    out: int
    """When its tail had left the first block, and the link."""


class History:
    def __init__(self, area: Area, log: Sequence[events.Event]) -> None:
        self.area, self.start, self.end = area, 0, 0
        self.events: list[events.Event] = []
        """Those of the log that the area accepts."""
        ran = (each for each in self._follow(settled(area, log)).values() if each.step > 0)
        self.runs = {each.run.id: _as_seen(area, each) for each in ran}
        self.area = area_with(area, [each.run for each in self.runs.values()])
        """With the trains that ran as its timetable."""
        self._uses: dict[str, list[_Use]] = defaultdict(list)
        for progress in self.runs.values():
            self._note_uses(progress)
        self.waits = sorted(wait for each in self.runs.values() for wait in self._waits(each))

    def _follow(self, log: Sequence[events.Event]) -> dict[RunId, Progress]:
        state, runs = LiveState(self.area), dict[RunId, Progress]()
        for self.end, batch in moments(log, lambda event, why: None):
            self.start = self.start or self.end
            state.advance(self.end)
            for event in batch:
                if not isinstance(event, events.RouteRequest | events.Decision | events.Pin):
                    with suppress(events.RefusedEventError):
                        state.apply(event)
                        self.events.append(event)
            runs |= state.register.runs
        return runs

    def in_the_way(self, wait: Wait) -> list[tuple[RunId, int]]:
        """Each run that had the line during a wait, the first first, with its step onto it."""
        progress = self.runs[wait.run]
        time, section, *_ = progress.passed[wait.step]
        needed = wait.time - progress.run.margins_at(wait.step).approach_s
        uses = (e for e in sorted(self._uses[section.track]) if e.run != wait.run)
        return [
            (use.run, use.step)
            for use in uses
            if use.entered < time and self._cleared(progress, wait.step, use) > needed
        ]

    def _note_uses(self, progress: Progress) -> None:
        run, passed = progress.run, progress.passed
        for here, there in pairwise(run.station_steps):
            if there <= progress.step:
                times = passed[here + 1].time, passed[there].time
                outs = _tail_out(progress, here + 1, there)
                use = _Use(*times, run.id, here + 1, run.call(there).station, *outs)
                self._uses[passed[here + 1].section.track].append(use)

    def _waits(self, progress: Progress) -> Iterator[Wait]:
        run, passed = progress.run, progress.passed
        ready, release_s = run.start, occupation.release_s(self.area.settings.operation)
        for step in range(1, progress.step + 1):
            ready = running.ready_time(ready, run.steps[step - 1].min_duration, run.steps[step].due)
            time = passed[step].time
            if run.is_departure(step) and (use := self._last_in_the_way(progress, step)):
                approach_s = run.margins_at(step).approach_s
                cleared = self._cleared(progress, step, use) + release_s + approach_s
                if ready < min(cleared, time):
                    seconds = min(time, cleared + _REACTS_WITHIN_S) - ready
                    yield Wait(ready, run.id, step, seconds, use.run, use.step)
                    ready = time
            if passed[step].reported:
                ready = time

    def _last_in_the_way(self, progress: Progress, step: int) -> _Use | None:
        time, section, *_ = progress.passed[step]
        before = (
            use
            for use in self._uses[section.track]
            if use.run != progress.run.id
            and use.entered < time
            and self._cleared(progress, step, use) <= time + _REPORT_SPREAD_S
        )
        return max(before, key=lambda use: use.left, default=None)

    def _cleared(self, progress: Progress, step: int, use: _Use) -> int:
        """A train that goes the same way only has to be out of the first block."""
        return use.out if use.towards == progress.run.call(step).station else use.out_of_first


def _tail_out(progress: Progress, departure: int, arrival: int) -> tuple[int, int]:
    """When a train's tail had left the first block of a link, and the last."""
    run, entered, left = progress.run, *(progress.passed[n].time for n in (departure, arrival))
    part, whole = 1, arrival - departure
    if run.margins:
        part, whole = run.steps[departure].min_duration, max(1, run.minimum_s(departure, arrival))
    first = entered + (left - entered) * part // whole + run.margins_at(departure + 1).clearing_s
    return first, left + run.margins_at(arrival).clearing_s


def _as_seen(area: Area, progress: Progress) -> Progress:
    run = run_as_seen(area, progress)
    passed = {step: each for step, each in progress.passed.items() if step <= run.last}
    return replace(progress, run=run, step=min(progress.step, run.last), passed=passed)
