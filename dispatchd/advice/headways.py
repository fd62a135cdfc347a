"""The order of trains on each track between stations, and the buffers that lie between them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain, pairwise
from typing import NamedTuple

from dispatchd.live.decisions import Move
from dispatchd.railway.priority import wanted_buffer_s
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.timed_path import TimedPath


class Transit(NamedTuple):
    """A train's run from one station to the next."""

    enter: int
    leave: int
    due: int
    path: int
    departure: Move
    station: str
    """Where it sets out from."""
    track: str
    stages: range
    """Its blocks that are in the plan."""


class Headways:
    """A schedule, with its runs between stations listed by train and by track."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.by_path = [
            train.derived(Transit, number, partial(_transits, train, number))
            for number, train in enumerate(schedule.trains)
        ]

    @cached_property
    def by_track(self) -> dict[str, list[Transit]]:
        found: dict[str, list[Transit]] = defaultdict(list)
        for transit in chain.from_iterable(self.by_path):
            found[transit.track].append(transit)
        for transits in found.values():
            transits.sort()
        return found

    def over(self, number: int, track: str) -> Transit | None:
        """A train's transit over a track of a link."""
        return next((each for each in self.by_path[number] if each.track == track), None)

    def leaving(self, number: int, stage: int) -> Transit | None:
        """A train's transit from the station of a stage."""
        return next((each for each in self.by_path[number] if each.stages.start == stage + 1), None)

    def reaching(self, number: int, stage: int) -> Transit | None:
        """A train's transit to the station of a stage."""
        return next((each for each in self.by_path[number] if each.stages.stop == stage), None)

    def buffer_s(self, first: Transit, second: Transit) -> int:
        """The time by which a headway exceeds its minimum."""
        behind, free_at = self.schedule.entries[second.path], self.schedule.free_at
        if first.station != second.station:
            needed = second.enter - behind[second.stages.start].option.takes.margins.approach_s
            return max(0, needed - free_at(first.path, first.stages[-1]))
        blocks = zip(reversed(first.stages), reversed(second.stages), strict=False)
        return max(0, min(behind[b].needed - free_at(first.path, a) for a, b in blocks))

    def wanted_s(self, first: int, second: int) -> int:
        situation = self.schedule.situation
        trains = situation.paths[first].run.train, situation.paths[second].run.train
        return wanted_buffer_s(*trains, situation.area.settings)

    def shortfall_s(self) -> int:
        """By how much the buffers still ahead fall short of those wanted, in all."""
        return sum(
            max(0, self.wanted_s(first.path, second.path) - self.buffer_s(first, second))
            for transits in self.by_track.values()
            for first, second in pairwise(transits)
            if second.stages.start and first.path != second.path
        )

    def slack(self, number: int, stage: int) -> tuple[int, int] | None:
        """How much later a train can leave a station before it delays another, and which."""
        path, entries = self.schedule.situation.paths[number], self.schedule.entries[number]
        found = []
        for transit in self.by_path[number]:
            later = self.by_track[transit.track]
            later = later[later.index(transit) + 1 :]
            if transit.stages.start > stage and later and later[0].path != number:
                needed = path.minimum_s(range(stage + 1, transit.stages.start))
                recovered = transit.enter - entries[stage + 1].time - needed
                found.append((recovered + self.buffer_s(transit, later[0]), later[0].path))
        return min(found, default=None)


def _transits(train: TimedPath, number: int) -> list[Transit]:
    return list(_each_transit(train, number))


def _each_transit(train: TimedPath, number: int) -> Iterator[Transit]:
    path, entries = train.path, train.entries
    run, first = path.run, path.stages[0].step
    for station_step, next_step in pairwise(run.station_steps):
        if next_step <= first:
            continue
        step, stages = station_step + 1, range(max(station_step + 1 - first, 0), next_step - first)
        yield Transit(
            enter=entries[step - first].time if step >= first else path.progress.passed[step].time,
            leave=entries[stages.stop].time,
            due=run.steps[step].due,
            path=number,
            departure=Move(run.id, step),
            station=run.call(step).station,
            track=entries[stages.start].option.section.track,
            stages=stages,
        )
