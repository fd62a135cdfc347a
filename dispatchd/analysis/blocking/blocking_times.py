"""Blocking times: who holds each section and each set of points, in the timetable's order.

They are those of the daemon's plans, on the tracks that are given out here.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from dispatchd.analysis.blocking.handovers import Visit, handovers, with_standing_units
from dispatchd.analysis.blocking.line_tracks import Berth, blocks_on, line_tracks
from dispatchd.analysis.blocking.station_tracks import Stay, station_tracks, stays_of
from dispatchd.railway import occupation
from dispatchd.railway.area import Area
from dispatchd.railway.occupation import BlockingTime
from dispatchd.railway.run import Run
from dispatchd.railway.sections import Block, Resource, Section, StationTrack


class Blocking(NamedTuple):
    """One blocking time of one resource. Times are Unix seconds; runs are indices."""

    turn: int
    """The train's entry, which fixes the order. For a block, it is the entry to the link."""
    enter: int
    free: int
    run: int
    step: int
    """It is taken for the entry of `run` to this step."""
    until: int
    """It is given up when `leaver` enters this step, and is free a little later."""
    leaver: int
    """The run that takes the vehicles away: `run` itself, or its next working."""
    stay: Visit
    """The same for the portions that share a station track."""


def due(run: Run, step: int) -> int:
    """The timetabled entry to a step. A train leaves its last one as it enters it."""
    return run.steps[min(step, run.last)].due


class Allocation:
    """The sections and blocking times of runs that keep to time.

    `runs` are those given, and after them any that bring or take away a standing unit.
    """

    def __init__(self, area: Area, runs: Sequence[Run]) -> None:
        self.area, self.runs = area, with_standing_units(area, runs)
        self.handovers = list(handovers(area, self.runs))
        self.stays = stays_of(area, self.runs, self.handovers)
        self.sections = [[step.sections[0] for step in run.steps] for run in self.runs]
        """For each run, the section of each step."""
        berths = dict(_berths(self.runs, self.stays, station_tracks(area, self.stays)))
        for (number, step), berth in berths.items():
            self.sections[number][step] = berth.track
        for (number, step), name in line_tracks(area, self.runs, berths):
            blocks = blocks_on(self.runs[number], step, name)
            self.sections[number][step : step + len(blocks)] = blocks
        self._shared = {
            v: stay.visits for stay in self.stays if stay.visits[1:] for v in stay.visits
        }

    @cached_property
    def by_resource(self) -> dict[Resource, list[Blocking]]:
        """Each resource's blocking times, in the order in which the trains use it."""
        found: dict[Resource, list[Blocking]] = defaultdict(list)
        for number in range(len(self.runs)):
            for resource, blocking in self.of_run(number):
                found[resource].append(blocking)
        return {each: sorted(own) for each, own in sorted(found.items(), key=lambda e: min(e[1]))}

    def of_run(self, number: int) -> Iterator[tuple[Resource, Blocking]]:
        """What a run takes, in its order. A track on which it finds its unit is taken already."""
        run = self.runs[number]
        for held in self._own[number]:
            resource, enter, _, step, _ = held
            turn = due(run, run.departure_step(step) if isinstance(resource, Block) else step)
            stay = Visit(number, step)
            if isinstance(resource, StationTrack) and stay in self._shared:
                stay = self._shared[stay][0]
                if step == 0:
                    continue
            for leaver, (_, _, free, _, until) in self._given_up(number, held):
                until = min(until, self.runs[leaver].last)
                yield resource, Blocking(turn, enter, free, number, step, until, leaver, stay)

    @cached_property
    def _own(self) -> list[list[BlockingTime]]:
        pairs = zip(self.runs, self.sections, strict=True)
        return [occupation.timetabled(self.area, run, sections) for run, sections in pairs]

    def _given_up(self, number: int, held: BlockingTime) -> list[tuple[int, BlockingTime]]:
        """A shared track, and the line under a standing unit's tail, are held until each portion
        has left that track."""
        last = self.runs[number].last
        stands_on = isinstance(held.resource, Section) and held.until > last
        visit = Visit(number, last if stands_on else held.step)
        if visit not in self._shared or not isinstance(held.resource, Section):
            return [(number, held)]
        track = self.sections[number][visit.step]
        return [
            (leaver, next(e for e in self._own[leaver] if e.resource == track and e.until > step))
            for leaver, step in self._shared[visit]
            if step < self.runs[leaver].last
        ]


def _berths(
    runs: Sequence[Run], stays: Sequence[Stay], tracks: Sequence[Section]
) -> Iterator[tuple[Visit, Berth]]:
    wanted: dict[Section, float] = {}
    for stay, track in zip(reversed(stays), reversed(tracks), strict=True):
        left = max(runs[n].departure(runs[n].steps[step].call) for n, step in stay.visits)
        berth = Berth(track, left, wanted.get(track, math.inf))
        yield from ((visit, berth) for visit in stay.visits)
        wanted[track] = stay.enter
