"""Units in the plan: turnarounds, and trains that split or join."""

from collections import Counter
from collections.abc import Iterator

from dispatchd.live.decisions import Move, Order
from dispatchd.live.units import RunWorking
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.scheduling.shares import Coupling
from dispatchd.scheduling.situation import Situation, TrainPath
from dispatchd.scheduling.stages import StageBuilder

_Visit = tuple[RunId, int]
"""A run and one of its station steps."""


class WorkingPlanner:
    """Where one train simply becomes another, the two are planned as one, on any track.

    Trains that split or join are given their common track beforehand, and tied by orders.
    """

    def __init__(self, situation: Situation, builder: StageBuilder) -> None:
        self._situation, self._builder = situation, builder
        self.orders: list[Order] = []
        self.couplings: list[Coupling] = []
        self.waiting: list[tuple[TrainPath, int]] = []
        """Each train that a portion stands waiting for, with its stage there."""

    def apply(self) -> None:
        workings = [each for each in self._situation.snapshot.workings if not each.is_broken]
        visits = Counter(visit for each in workings for visit in _visits(each))
        coupled = []
        for each in workings:
            is_plain = all(visits[visit] == 1 for visit in _visits(each))
            if each.steps and not (is_plain and each.steps == (each.first.run.last, 0)):
                coupled.append(each)
            elif not (each.steps and self._turn_round(each)):
                self.orders.append(_departure_order(each))
        for group in _groups(coupled):
            self._couple(group)
        self._leave_spare_units()

    def _path(self, run: RunId) -> TrainPath | None:
        number = self._situation.numbers.get(run)
        return None if number is None else self._situation.paths[number]

    def _turn_round(self, working: RunWorking) -> bool:
        """Make one path the continuation of the other, if both are still to be planned."""
        first, second = self._path(working.first.run.id), self._path(working.second.run.id)
        if first and second is None:
            first.exit = first.exit._replace(earliest=working.second.run.start)
        if first is None or second is None or second.on_track or second.progress.routes:
            return False
        usable = {option.section for option in second.stages[0].options}
        arrival = first.stages[-1]
        options = (
            tuple(each for each in arrival.options if each.section in usable) or arrival.options
        )
        gap_s = max(working.gap_s, second.run.margins_at(0).approach_s)
        first.stages[-1] = arrival._replace(options=options, duration=gap_s)
        starts = (self._builder.option(second.run, 0, each.section) for each in options)
        second.stages[0] = second.stages[0]._replace(options=tuple(starts))
        first.forms, second.formed_by = second.run.id, first.run.id
        return True

    def _couple(self, group: list[RunWorking]) -> None:
        stages = {
            self._situation.numbers[run]: path.stage_of(step)
            for each in group
            for run, step in _visits(each)
            if (path := self._path(run)) and path.stage_of(step) >= 0
        }
        if not stages:
            return
        track, members = self._common_track(group, stages), {}
        for number, stage in stages.items():
            path = self._situation.paths[number]
            step = path.stages[stage].step
            if path.is_ahead(stage) and step not in path.progress.routes:
                known = (each for each in path.stages[stage].options if each.section == track)
                option = next(known, self._builder.option(path.run, step, track))
                path.stages[stage] = path.stages[stage]._replace(options=(option,))
            if path.stages[stage].options[0].section == track:
                members[number] = stage
        if len(members) > 1:
            self.couplings.append(Coupling(track, members))
        for each in group:
            self.orders += self._coupling_orders(each)

    def _common_track(self, group: list[RunWorking], stages: dict[int, int]) -> Section:
        """Where a portion stands or has a route to, or else the track that suits them all best."""
        sides = [pair for e in group for pair in zip(e[1:3], e.steps or (), strict=False)]
        fixed = [each.passed[step].section for each, step in sides if each.step == step]
        fixed += (each.routes[step] for each, step in sides if step in each.routes)
        if fixed:
            return fixed[0]
        paths = self._situation.paths
        options = [
            e for number, stage in stages.items() for e in paths[number].stages[stage].options
        ]
        in_use = {path.stages[0].options[0].section for path in paths if path.on_track}

        def drawback(track: Section) -> tuple[int, int, bool]:
            own = [each.penalty_s for each in options if each.section == track]
            return -len(own), sum(own), track in in_use

        return min((each.section for each in options), key=drawback)

    def _coupling_orders(self, working: RunWorking) -> Iterator[Order]:
        """One train or the other is on the track from the first arrival to the last departure."""
        arrives, is_there = (Move(*visit) for visit in _visits(working))
        first, second = self._path(arrives.run), self._path(is_there.run)
        yield _departure_order(working)
        if second is None:
            if first and arrives.step == first.run.last:
                due = working.second.run.steps[is_there.step].due
                first.exit = first.exit._replace(earliest=due)
        elif first is None or first.stage_of(arrives.step) < 0:
            if working.first.finished and second.is_ahead(second.stage_of(is_there.step)):
                self.waiting.append((second, second.stage_of(is_there.step)))
        else:
            if not is_there.step and not second.on_track:
                soonest = first.unhindered()[first.stage_of(arrives.step)]
                second.stages[0] = second.stages[0]._replace(
                    earliest=max(soonest, self._situation.now)
                )
                yield Order(arrives, is_there)
            yield Order(is_there, arrives._replace(step=arrives.step + 1))

    def _leave_spare_units(self) -> None:
        """A unit with nothing to work next is expected to be shunted away after `overdue_min`."""
        snapshot = self._situation.snapshot
        has_work = {e.first.run.id for e in snapshot.workings if e.steps and not e.is_broken}
        spare = {each.first.run.id for each in snapshot.workings if each.is_broken}
        for path in self._situation.paths:
            if (path.progress.stays or path.run.id in spare) and path.run.id not in has_work:
                stay_s = snapshot.area.settings.feed.overdue_min * 60
                path.stages[-1] = path.stages[-1]._replace(duration=stay_s)


def _visits(working: RunWorking) -> list[_Visit]:
    runs = working.first.run.id, working.second.run.id
    return list(zip(runs, working.steps or (), strict=False))


def _departure_order(working: RunWorking) -> Order:
    """A train whose unit comes from elsewhere is not put on its track before that can be there."""
    own, other = working.steps or (working.first.run.last, -(working.second.step < 0))
    return Order(
        Move(working.first.run.id, own), Move(working.second.run.id, other + 1), working.gap_s
    )


def _groups(workings: list[RunWorking]) -> list[list[RunWorking]]:
    """Those that share a train at a station belong together."""
    groups: list[list[RunWorking]] = []
    for each in workings:
        near = [g for g in groups if any(set(_visits(each)) & set(_visits(e)) for e in g)]
        groups = [g for g in groups if not any(g is other for other in near)]
        groups.append([*(other for group in near for other in group), each])
    return groups
