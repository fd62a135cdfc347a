"""A situation as the planning problem that every policy solves, and its plans there and back.

The problem's time 0 is now. A train of the problem is a unit: one path, or several that turn round
into each other. A stage becomes one operation for each option. Where a route locks points or
crossings, an operation of no duration stands before it and takes them.

An operation starts when its train first needs its sections. With real blocking times that is before
the train enters them, so all times are moved by the approach, and time 0 by the longest of them.
"""

from collections.abc import Collection, Iterator

from dispatchd.planning import DelayCost, Operation, Plan, Problem, Restart, Start, Use
from dispatchd.railway import occupation, running
from dispatchd.railway.clock import time_of_day
from dispatchd.railway.margins import NO_MARGINS, Margins
from dispatchd.railway.priority import place_points
from dispatchd.railway.sections import Resource, Section
from dispatchd.railway.settings import OperationSettings
from dispatchd.scheduling.schedule import SCALE, RunningOrder, Schedule, measured_stages
from dispatchd.scheduling.situation import NEVER_S, NOWHERE, Situation, TrackOption, TrainPath

_Place = tuple[int, int, TrackOption, tuple[Resource, ...] | None]
"""A path, a stage, an option and, for an operation of no duration, what it locks on the way in.
A plain tuple, since a country has tens of thousands."""
_Key = tuple[int, int, Section, int, tuple[Resource, ...] | None]


class Formulation:
    """A situation as a `Problem`, with the conversions of its plans.

    `numbers` are the indices of the trains that it is to have, if not all. Units stay whole.
    """

    def __init__(self, situation: Situation, numbers: Collection[int] | None = None) -> None:
        self.situation = situation
        self._units = [unit for unit in situation.units() if numbers is None or unit[0] in numbers]
        self._train_of = {n: train for train, unit in enumerate(self._units) for n in unit}
        self.numbers = sorted(self._train_of)
        self._places = [list(self._places_of(unit)) for unit in self._units]
        self._numbers = {_key(*e): n for places in self._places for n, e in enumerate(places)}
        self._uses: dict[tuple[tuple[Resource, ...], int], tuple[Use, ...]] = {}
        paths, trains = situation.paths, range(len(self._units))
        self._early_s = max(
            (e.approach_s for n in self.numbers for e in paths[n].run.margins), default=0
        )
        self._zero = situation.now - self._early_s
        self.problem = Problem(
            trains=tuple(tuple(self._operations(train)) for train in trains),
            objective=tuple(cost for number in self.numbers for cost in self._costs(number)),
            points=tuple(map(self._points, trains)),
            names=tuple(paths[unit[0]].run.id.train for unit in self._units),
            time_of_day=time_of_day(self._zero, situation.area.zone),
            restarts=tuple(each for number in self.numbers for each in self._restarts(number)),
        )

    def plan(self, schedule: Schedule) -> Plan:
        """A schedule of this situation as a plan of the problem."""
        paths = self.situation.paths
        events = [Start(0, train, 0) for train in range(len(self._units))]
        for _, number, stage in schedule.moves(self.numbers):
            path, entries, train = paths[number], schedule.entries[number], self._train_of[number]
            is_exit = stage == len(path.stages)
            if (not stage and path.on_track) or (is_exit and number != self._units[train][-1]):
                continue
            option, time = entries[stage].option, entries[stage].needed - self._zero
            left = entries[stage - 1].option if stage else NOWHERE
            if locks := _gate(left, option, is_exit):
                events.append(Start(time, train, self._numbers[_key(number, stage, option, locks)]))
            events.append(Start(time, train, self._numbers[_key(number, stage, option, None)]))
        if self._early_s:
            events.sort(key=lambda event: event.time)
        return Plan(tuple(events), self.problem.cost(events))

    def running_order(self, plan: Plan) -> RunningOrder:
        """The order of trains in a plan of the problem."""
        paths = self.situation.paths
        found = {paths[n].run.id: dict[int, tuple[float, Section]]() for n in self.numbers}
        for rank, (time, train, operation) in enumerate(plan.events):
            number, stage, option, _ = self._places[train][operation]
            if stage >= 0 and time < NEVER_S * 2 // 3:
                path = paths[number]
                turn = self._zero + time + option.takes.margins.approach_s + rank / len(plan.events)
                found[path.run.id].setdefault(path.stages[0].step + stage, (turn, option.section))
        return found

    def _places_of(self, unit: list[int]) -> Iterator[_Place]:
        paths = self.situation.paths
        if not paths[unit[0]].on_track:
            yield unit[0], -1, NOWHERE, None
        for number in unit:
            before: tuple[TrackOption, ...] = (NOWHERE,)
            for index, stage in enumerate(paths[number].stages):
                for option in stage.options:
                    gates = (_gate(e, option) for e in before if not index or option.follows(e))
                    yield from ((number, index, option, e) for e in dict.fromkeys(gates) if e)
                    yield number, index, option, None
                before = stage.options
        last = paths[unit[-1]]
        if last.exit.takes.holds:
            yield unit[-1], len(last.stages), last.exit, last.exit.takes.holds
        yield unit[-1], len(last.stages), last.exit, None

    def _operations(self, train: int) -> Iterator[Operation]:
        rules = self.situation.area.settings.operation
        unit, paths = self._units[train], self.situation.paths
        reserved = [(unit.index(n), each) for n in unit for each in paths[n].reservations]
        for number, stage, option, locks in self._places[train]:
            path, is_exit = paths[number], stage == len(paths[number].stages)
            own, onward = option.takes.margins, self._onward_margins(unit, number, stage)
            uses = () if is_exit else self._held(option.takes.holds, _release_s(rules, onward))
            if reserved:
                here = unit.index(number), stage
                kept = (each for index, each in reserved if here < (index, each.until))
                names = {e.resource.name: Use(e.resource.name, e.release_s) for e in kept}
                uses = tuple((names | {use.resource: use for use in uses}).values())
            earliest = max(0, _earliest(path, stage, option) - own.approach_s - self._zero)
            if locks:
                uses += tuple(Use(e.name, _release_s(rules, own, locked=True)) for e in locks)
                after: tuple[int, ...] = (self._numbers[_key(number, stage, option, None)],)
                yield Operation(0, earliest, None, uses, after)
            elif is_exit:
                yield Operation(start_lb=earliest)
            elif path.is_ahead(stage):
                duration = path.stages[stage].duration + own.approach_s - onward.approach_s
                after = self._successors(unit, number, stage, option)
                yield Operation(duration, earliest, None, uses, after)
            else:
                yield Operation(0, 0, 0, uses, self._successors(unit, number, stage, option))

    def _onward_margins(self, unit: list[int], number: int, stage: int) -> Margins:
        if not self._early_s:
            return NO_MARGINS
        path = self.situation.paths[number]
        if stage + 1 == len(path.stages) and number != unit[-1]:
            path, stage = self.situation.paths[unit[unit.index(number) + 1]], -1
        return path.options(stage + 1)[0].takes.margins

    def _successors(
        self, unit: list[int], number: int, stage: int, left: TrackOption
    ) -> tuple[int, ...]:
        path, stage = self.situation.paths[number], stage + 1
        if stage == len(path.stages) and number != unit[-1]:
            number, stage = unit[unit.index(number) + 1], 0
            path = self.situation.paths[number]
        is_exit = stage == len(path.stages)
        return tuple(
            [
                self._numbers[_key(number, stage, each, _gate(left, each, is_exit) or None)]
                for each in path.options(stage)
                if each.follows(left)
            ]
        )

    def _held(self, holds: tuple[Resource, ...], release_s: int) -> tuple[Use, ...]:
        if (key := (holds, release_s)) not in self._uses:
            self._uses[key] = tuple(Use(each.name, release_s) for each in dict.fromkeys(holds))
        return self._uses[key]

    def _costs(self, number: int) -> Iterator[DelayCost]:
        path, train = self.situation.paths[number], self._train_of[number]
        measured = measured_stages(self.situation, path)
        coeff = path.weight * max(1, SCALE // len(measured))
        for stage in measured:
            due = path.run.steps[path.stages[stage].step].due - self._zero
            for option in path.stages[stage].options:
                operation = self._numbers[_key(number, stage, option, None)]
                yield DelayCost(
                    train, operation, max(0, due - option.takes.margins.approach_s), coeff
                )
        for stage, each in enumerate(path.stages):
            for option in each.options:
                if option.penalty_s:
                    operation = self._numbers[_key(number, stage, option, None)]
                    yield DelayCost(
                        train, operation, increment=path.weight * SCALE * option.penalty_s
                    )

    def _restarts(self, number: int) -> Iterator[Restart]:
        """Only those that physics gives. The part that the approach allows for is taken off."""
        path, train = self.situation.paths[number], self._train_of[number]
        for stage, before in enumerate(path.stages[:-1] if path.run.performance else (), 1):
            if before.restart_s and running.computed_restart_s(path.run, before.step) is not None:
                for option in path.stages[stage].options:
                    braking_s = option.takes.margins.braking_s
                    after, loss = running.BRAKES_AFTER_S + braking_s, before.restart_s - braking_s
                    gates = {_gate(e, option) or None for e in before.options if option.follows(e)}
                    keys = (_key(number, stage, option, each) for each in gates)
                    for operation in sorted(self._numbers[key] for key in keys):
                        yield Restart(train, operation, after, loss)

    def _points(self, train: int) -> tuple[int, ...]:
        area, points = self.situation.area, {}
        for number in self._units[train]:
            path = self.situation.paths[number]
            own = [path.points + place_points(area, path.run, stage.step) for stage in path.stages]
            points[number] = [*own, own[-1], own[0]]  # For the exit, and for stage -1.
        return tuple(points[number][stage] for number, stage, _, _ in self._places[train])


def _key(number: int, stage: int, option: TrackOption, locks: tuple[Resource, ...] | None) -> _Key:
    return number, stage, option.takes.section, option.variant, locks


def _release_s(rules: OperationSettings, move: Margins, locked: bool = False) -> int:
    """From when the train needs what lies beyond a move, until what it leaves is free."""
    return move.approach_s + occupation.release_s(rules, locked, move)


def _gate(left: TrackOption, option: TrackOption, is_exit: bool = False) -> tuple[Resource, ...]:
    """What a move takes only in passing: a route's elements, or the tokens that an exit needs."""
    return option.takes.holds if is_exit else occupation.locks(left.takes, option.takes)


def _earliest(path: TrainPath, stage: int, option: TrackOption) -> int:
    if not path.is_ahead(stage):
        return option.earliest
    earliest = max(path.stages[stage].earliest, option.earliest)
    if stage == 1 and path.on_track:
        return max(earliest, path.stages[0].earliest + path.stages[0].duration)
    return earliest
