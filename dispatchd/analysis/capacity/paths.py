"""More paths like a given train's, added to the timetable until none fits.

No other train moves. A new path keeps the wanted buffer to each on the line, may wait in stations,
and takes no stretch past the UIC limits. Its times are the model train's plus a lag, which is
counted in slots and grows with each wait.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatchd.analysis.blocking.blocking_times import Allocation, due
from dispatchd.analysis.blocking.line_tracks import blocks_on, held_on
from dispatchd.analysis.blocking.period import runs_near
from dispatchd.analysis.capacity.occupation import HOUR, Limits, hour_from, occupation_s
from dispatchd.analysis.capacity.stretches import Stair, Stretch
from dispatchd.analysis.capacity.study import Study
from dispatchd.railway.clock import DAY, instant
from dispatchd.railway.occupation import BlockingTime, fits, timetabled
from dispatchd.railway.priority import wanted_buffer_s
from dispatchd.railway.run import Run, lay_out
from dispatchd.railway.sections import Block, Resource, Section
from dispatchd.railway.train import Train

Slots = NDArray[np.int64]
_Path = tuple[Run, list[BlockingTime]]

SLOT_S = 30
MOST_WAIT = 0.5
"""Of the journey time."""
_NEVER = 1 << 40
_EVERY_DAY = (-DAY, 0, DAY)
"""A path that runs past midnight must not meet those of the next day."""


class MorePaths(NamedTuple):
    model: Train
    runs: list[Run]
    occupation: dict[Stretch, float]
    """For the day, with them. The rest, up to the limit, is lost."""


class _Busy:
    """When each resource is taken, buffers included."""

    def __init__(self) -> None:
        self._spans: dict[Resource, list[tuple[int, int]]] = defaultdict(list)
        self._arrays: dict[Resource, tuple[Slots, Slots]] = {}

    def add(self, resource: Resource, start: int, end: int) -> None:
        self._spans[resource].append((start, end))
        self._arrays.pop(resource, None)

    def free_until(self, resource: Resource, times: Slots) -> Slots:
        """When it is next taken. If it is taken at that time, an earlier time."""
        if resource not in self._arrays:
            starts, ends = np.array(sorted([*self._spans[resource], (_NEVER, _NEVER)])).T
            self._arrays[resource] = starts, np.maximum.accumulate(ends)
        starts, ends = self._arrays[resource]
        return starts[np.searchsorted(ends, times, "right")]


class _Call(NamedTuple):
    """For each lag on arrival: the best way on."""

    last_lag: Slots
    """At the destination."""
    leaves: Slots
    track: Slots
    lines: dict[str, NDArray[np.bool_]]
    """For each track of the link ahead, the lags on leaving at which it has room."""


def more_paths(study: Study, train: Train) -> MorePaths:
    """The further paths like this train's that fit the timetable."""
    return _PathInserter(study, train).fill()


class _PathInserter:
    def __init__(self, study: Study, train: Train) -> None:
        self._study, self._area, self._given = study, study.area, train
        self._train = _without_waits(train, study)
        self._model = model = _on_steady_clock(self._train, study)
        self._most_wait = int((model.end - model.start) * MOST_WAIT) // SLOT_S
        self._starts = -(-study.period.length // SLOT_S)
        self._lags = np.arange(self._starts + self._most_wait + 1)
        runs = runs_near(self._area, study.period, 2 * (model.end - model.start) + HOUR)
        allocation = Allocation(self._area, runs)
        self._stairways = study.line.timetabled(allocation)
        self._busy = _Busy()
        for resource, blockings in allocation.by_resource.items():
            for each in blockings:
                self._occupy(resource, allocation.runs[each.run].train, each.enter, each.free)

    def fill(self) -> MorePaths:
        added, open_starts = list[Run](), np.ones(self._starts, bool)
        while found := self._next_path(open_starts, len(added) + 1):
            added.append(found[0])
            for each, day in product(found[1], _EVERY_DAY):
                self._occupy(each.resource, self._train, each.enter + day, each.free + day)
        length = self._study.period.length
        occupation = {each: self._day_s(each) / length for each in self._study.loads}
        return MorePaths(self._given, sorted(added, key=lambda run: run.start), occupation)

    def _occupy(self, resource: Resource, other: Train, enter: int, free: int) -> None:
        before = after = 1
        if resource in self._study.line.stretch_of:
            before = max(1, wanted_buffer_s(self._train, other, self._area.settings))
            after = max(1, wanted_buffer_s(other, self._train, self._area.settings))
        self._busy.add(resource, enter - before, free + after)

    def _next_path(self, open_starts: NDArray[np.bool_], number: int) -> _Path | None:
        """The one that arrives first, and of those the one that sets out last."""
        calls, starts = self._ways_on(), self._lags[: self._starts]
        last_lag = calls[0].last_lag[starts]
        usable = starts[open_starts & (last_lag - starts <= self._most_wait)]
        for start in usable[np.lexsort((-usable, last_lag[usable]))]:
            open_starts[start] = False
            run, held = self._path(calls, int(start), number)
            has_room = all(self._fits(each)[0] for each in held)
            if has_room and _keeps_time(run, self._model) and self._within_limits(run, held):
                return run, held
        return None

    def _ways_on(self) -> list[_Call]:
        """From the destination back to the origin."""
        calls: list[_Call] = []
        for step in reversed(self._model.station_steps):
            onward = calls[-1].last_lag if calls else self._lags
            if lines := self._lines_from(step):
                onward = np.where(np.any(list(lines.values()), axis=0), onward, _NEVER)
            ways = [self._over(step, each, onward) for each in self._model.steps[step].sections]
            last_lag, leaves = np.array(ways).transpose(1, 0, 2)
            best = last_lag.argmin(0)
            calls.append(_Call(last_lag[best, self._lags], leaves[best, self._lags], best, lines))
        return calls[::-1]

    def _lines_from(self, step: int) -> dict[str, NDArray[np.bool_]]:
        model, lines = self._model, {}
        for block in model.steps[step + 1].sections if step < model.last else ():
            into = model.steps[model.arrival_step(step + 1)].sections[0]
            held = held_on(self._area, model, step + 1, block.track, into)
            lines[block.track] = np.all([self._fits(each) for each in held], axis=0)
        return lines

    def _over(self, step: int, section: Section, onward: Slots) -> tuple[Slots, Slots]:
        """The last lag and the lag on leaving, if the train stands on this track."""
        lags, model = self._lags, self._model
        until = model.arrival_step(step + 1) if step < model.last else step
        ahead = [each.sections[0] for each in model.steps[step + 1 : until]]
        held = timetabled(self._area, model, [section, *ahead], step)
        track, *locks = (each for each in held if not isinstance(each.resource, Block))
        enters = np.ones(len(lags), bool)
        for blocking in locks:
            if blocking.step == step:
                enters &= self._fits(blocking)
            else:
                onward = np.where(self._fits(blocking), onward, _NEVER)
        leaves = lags
        if self._may_wait(step):
            leaves = np.minimum.accumulate(np.where(onward < _NEVER, lags, lags[-1])[::-1])[::-1]
        stays = self._busy.free_until(section, track.enter + SLOT_S * lags)
        enters &= stays >= track.free + SLOT_S * leaves
        return np.where(enters, onward[leaves], _NEVER), leaves

    def _may_wait(self, step: int) -> bool:
        station = self._area.network.stations[self._model.call(step).station]
        is_clear = fits(self._area.network, self._model, step)
        return 0 < step < self._model.last and station.tracks > 1 and is_clear

    def _fits(self, needed: BlockingTime) -> NDArray[np.bool_]:
        late = SLOT_S * self._lags
        return self._busy.free_until(needed.resource, needed.enter + late) >= needed.free + late

    def _path(self, ways: list[_Call], lag: int, number: int) -> _Path:
        calls, sections, model = [], list[Section](), self._model
        for call, step, way in zip(self._train.calls, model.station_steps, ways, strict=True):
            sections.append(section := model.steps[step].sections[way.track[lag]])
            arrival, lag = call.arrival + SLOT_S * lag, int(way.leaves[lag])
            departure = call.departure + SLOT_S * lag
            calls.append(replace(call, arrival=arrival, departure=departure, track=section.track))
            if lines := [blocks_on(model, step + 1, e) for e in way.lines if way.lines[e][lag]]:
                time = model.steps[step + 1].due + SLOT_S * lag
                sections += self._least_used(lines, time) if lines[1:] else lines[0]
        train = replace(self._train, id=f"{self._train.id}+{number}", calls=tuple(calls))
        run = _on_steady_clock(train, self._study)
        return run, timetabled(self._area, run, sections)

    def _least_used(self, lines: Sequence[list[Section]], time: int) -> list[Section]:
        """Of the tracks of a link, the one that is furthest from its limits at this time."""
        limits, length = Limits.of(self._area.settings.capacity), self._study.period.length

        def use(blocks: list[Section]) -> float:
            stretch = self._study.line.stretch_of[blocks[0]]
            hour = max(self._hours_s(stretch, time), default=0) / HOUR / limits.peak
            return max(hour, self._day_s(stretch) / length / limits.over(length))

        return min(lines, key=use)

    def _within_limits(self, run: Run, held: Sequence[BlockingTime]) -> bool:
        """If so, its stairways join the others."""
        stairs = (
            (step, Stair(resource, enter, free, due(run, step), due(run, until)))
            for resource, enter, free, step, until in held
            if isinstance(resource, Section)
        )
        own = defaultdict(list)
        for stretch, stairway in self._study.line.stairways(run, stairs):
            own[stretch].append(stairway)
        before = {stretch: self._stairways[stretch] for stretch in own}
        limits, length = Limits.of(self._area.settings.capacity), self._study.period.length
        for stretch, others in before.items():
            self._stairways[stretch] = list(others)
            for stairway, day in product(own[stretch], _EVERY_DAY):
                insort(self._stairways[stretch], stairway.shifted(day), key=lambda each: each.start)
        hours = (s for each in before for new in own[each] for s in self._hours_s(each, new.start))
        if all(seconds <= limits.peak * HOUR for seconds in hours) and all(
            self._day_s(each) <= limits.over(length) * length for each in before
        ):
            return True
        self._stairways |= before
        return False

    def _hours_s(self, stretch: Stretch, time: int) -> Iterator[int]:
        """The occupation of each hour that has this time in it."""
        stairways = self._stairways[stretch]
        for first, each in enumerate(stairways):
            if time - HOUR < each.start <= time:
                yield occupation_s(hour_from(stairways, first), HOUR)

    def _day_s(self, stretch: Stretch) -> int:
        period = self._study.period
        return occupation_s(
            [e for e in self._stairways[stretch] if e.start in period], period.length
        )


def _keeps_time(run: Run, model: Run) -> bool:
    """Whether a train can make up for braking and starting where it waits, if physics is known."""
    if run.performance is None:
        return model.performance is None
    return all(
        run.minimum_s(here + 1, there)
        <= max(due(run, there) - due(run, here + 1), model.minimum_s(here + 1, there))
        for here, there in pairwise(run.station_steps)
    )


def _without_waits(train: Train, study: Study) -> Train:
    """Setting out when the period begins, and standing only at its stops."""
    midnight = instant(study.period.day, 0, study.area.zone)
    calls, shift = [], study.period.start - midnight - train.calls[0].departure
    for call in train.calls:
        arrival = call.arrival + shift
        shift -= 0 if call.stop else call.departure - call.arrival
        calls.append(replace(call, arrival=arrival, departure=call.departure + shift, track=None))
    return replace(train, calls=tuple(calls), next_train=None)


def _on_steady_clock(train: Train, study: Study) -> Run:
    """Its times are seconds since midnight, even on the day on which the clock changes."""
    area = study.area
    zone = datetime.fromtimestamp(instant(study.period.day, 0, area.zone), area.zone).utcoffset()
    return lay_out(replace(area, zone=timezone(zone or timedelta())), train, study.period.day)


def commonest_train(study: Study) -> Train:
    """Of those over the bottleneck, one with the category and the stations that most have."""
    kinds: dict[object, list[Train]] = defaultdict(list)
    for stairway in study.loads[study.bottleneck("uic406")].day.stairways:
        train = stairway.run.train
        kinds[train.category, tuple(call.station for call in train.calls)].append(train)
    return max(kinds.values(), key=lambda alike: (len(alike), len(alike[0].calls)))[0]
