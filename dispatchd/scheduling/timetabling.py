"""Gives every move a time, with the trains taking each section in a given running order.

This is how the plan in force is carried over to a new situation within milliseconds, how a
policy's plan is applied to a railway that has moved on since, and how an alternative is priced.
Trains that the order leaves out go first come, first served. When trains deadlock, the last one
to set out is taken back and made to wait. It always ends with a plan: if the reports themselves
leave no way out, a train is let through, and the plan says so.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from heapq import heappop, heappush
from typing import Self

from dispatchd.live.decisions import Order
from dispatchd.railway import occupation, running
from dispatchd.railway.occupation import OUTSIDE
from dispatchd.railway.sections import Resource
from dispatchd.scheduling.deadlock import Precedence, remedies, ring_of
from dispatchd.scheduling.schedule import RunningOrder
from dispatchd.scheduling.situation import NEVER_S, TURNAROUND, Situation, TrackOption
from dispatchd.scheduling.station_waits import wait_in_stations
from dispatchd.scheduling.timed_path import Blocker, Entry, TimedPath

_KEEPS_ITS_TURN_S = 300
"""A train keeps its place in the running order until it is this much later than planned."""

# Plain tuples, since a schedule makes thousands of them.
_Use = tuple[int, int, int | None]
"""The train and stage that have a resource; or had it last, and when it is free again."""
_Made = tuple[int, int, list[tuple[Resource, _Use | None]]]
"""A train's entry to a stage, and the uses that it replaced."""


def time_some(
    situation: Situation, running_order: RunningOrder, orders: Sequence[Order], numbers: list[int]
) -> tuple[dict[int, TimedPath], list[Blocker]]:
    """The trains with these indices, as if there were no others, and what had to be waived."""
    done = _Timetabler(situation, running_order, orders, numbers, strict=False).run()
    if done.waived and running_order and not orders:
        # The running order itself has no ring in it, however late a train has become.
        to_the_letter = _Timetabler(situation, running_order, orders, numbers, strict=True).run()
        done = min(done, to_the_letter, key=lambda each: len(each.waived))
    entries, moves = done.entries, [made[:2] for made in done.made]
    if any(entry.wait for number in numbers for entry in entries[number]):
        wait_in_stations(situation.area.settings.operation, done.paths, entries, moves)
    turns: dict[int, list[float]] = {number: [] for number in numbers}
    for rank, (number, stage) in enumerate(moves):
        turns[number].append(entries[number][stage].time + rank / len(moves))
    until = situation.shown_until
    return {n: TimedPath(done.paths[n], entries[n], turns[n], until) for n in numbers}, done.waived


class _Timetabler:
    """Moves one train at a time by one stage. If `strict`, no late train loses its turn."""

    def __init__(
        self,
        situation: Situation,
        running_order: RunningOrder,
        orders: Sequence[Order],
        numbers: list[int],
        strict: bool,
    ) -> None:
        self.situation, self.numbers, self.strict = situation, numbers, strict
        self.paths = list(situation.paths)
        self.operation = situation.area.settings.operation
        self.track_change_s = situation.area.settings.planning.track_change_s
        self.unhindered = {number: self.paths[number].unhindered() for number in numbers}
        self.turns = {n: running_order.get(self.paths[n].run.id, {}) for n in numbers}
        self.entries: list[list[Entry]] = [[] for _ in self.paths]
        self.uses: dict[Resource, _Use] = {}
        self.made: list[_Made] = []
        self.queue: list[tuple[float, int, int]] = []
        self.blocked: dict[int, list[Blocker]] = {}
        self.waiters: dict[int, list[int]] = defaultdict(list)
        self.rules: dict[tuple[int, int], list[Precedence]] = defaultdict(list)
        self.tried: set[Precedence] = set()
        self.waived: list[Blocker] = []
        moves = ((situation.find(each.first), situation.find(each.second)) for each in orders)
        self.ordered = [Precedence(*second, *first) for first, second in moves if first and second]
        for rule in self.ordered:
            self.rules[rule.path, rule.stage].append(rule)

    def run(self) -> Self:
        for number in self.numbers:
            path = self.paths[number]
            for reservation in path.reservations:
                self.uses[reservation.resource] = number, reservation.until, None
            if path.on_track:
                stage = path.stages[0]
                self._enter(number, Entry(stage.earliest, stage.options[0], stage.earliest))
        self._requeue()
        while self.queue:
            self._try(heappop(self.queue)[2])
        return self

    def _requeue(self) -> None:
        self.queue, self.blocked = [], {}
        self.waiters.clear()
        for number in self.numbers:
            self._enqueue(number)

    def _enqueue(self, number: int) -> None:
        path, stage = self.paths[number], len(self.entries[number])
        # The exit of a path that forms another is that one's first move.
        if stage >= len(path.stages) and (
            stage > len(path.stages) or path.forms in self.situation.numbers
        ):
            return
        if planned := self.turns[number].get(path.stages[0].step + stage):
            late = 0 if self.strict else self.unhindered[number][stage] - _KEEPS_ITS_TURN_S
            turn = max(planned[0], late)
        else:
            turn = self._ready(number, stage) + NEVER_S * self.strict
        heappush(self.queue, (turn, -path.points, number))

    def _ready(self, number: int, stage: int) -> int:
        stages = self.paths[number].stages
        if not stage:
            return stages[0].earliest
        entry = self.entries[number][stage - 1]
        duration, bound = stages[stage - 1].duration, 0
        if stage > 1 and entry.wait and entry.has_stood:
            duration += stages[stage - 2].restart_s
        if stage < len(stages):
            bound = stages[stage].earliest
        return running.ready_time(entry.time, duration, bound)

    def _try(self, number: int) -> None:
        path, stage = self.paths[number], len(self.entries[number])
        blockers: list[Blocker] = []
        for rule in self.rules.get((number, stage), ()):
            if len(self.entries[rule.other]) <= rule.other_stage:
                blockers.append(Blocker(rule.other, rule.other_stage, None))
        if not stage and path.formed_by and path.formed_by in self.situation.numbers:
            blockers = self._turn_round(self.situation.numbers[path.formed_by], number)
            if not blockers:
                return
        elif not blockers:
            options = self._options(number, stage)
            if entry := self._best(number, options, self._ready(number, stage), blockers):
                self._enter(number, entry)
                self._wake(number)
                return
        self.blocked[number] = blockers
        for blocker in blockers:
            self.waiters[blocker.path].append(number)
        if ring := ring_of(number, self.blocked):
            self._break_ring(ring)
            self._requeue()

    def _turn_round(self, unit: int, number: int) -> list[Blocker]:
        """Let a train take over the track of its unit. Returns what it waits for, if it cannot."""
        last = len(self.paths[unit].stages) - 1
        blocker = Blocker(unit, last, TURNAROUND)
        if len(self.entries[unit]) <= last:
            return [blocker]
        arrival, stage = self.entries[unit][last], self.paths[number].stages[0]
        time = running.ready_time(
            arrival.time, self.paths[unit].stages[last].duration, stage.earliest
        )
        option = next(each for each in stage.options if each.follows(arrival.option))
        wait = time - stage.earliest
        self._enter(unit, Entry(time, self.paths[unit].exit, time))
        self._enter(number, Entry(time, option, stage.earliest, wait, blocker if wait else None))
        self._wake(unit)
        self._wake(number)
        return []

    def _options(self, number: int, stage: int) -> tuple[TrackOption, ...]:
        """Those that follow on from where the train is, with no opposing train if it can be."""
        path = self.paths[number]
        options = path.options(stage)
        if len(options) == 1 or not stage:
            return options
        left = self.entries[number][-1].option.key
        options = tuple([each for each in options if each.after is None or left in each.after])
        if len(options) == 1 or path.stages[stage].link is None:
            return options
        return (
            tuple(each for each in options if not self._is_opposed(number, stage, each)) or options
        )

    def _is_opposed(self, number: int, stage: int, option: TrackOption) -> bool:
        path = self.paths[number]
        link, station = path.stages[stage].link, path.run.call(path.stages[stage].step).station
        for block in link.blocks_from(station, option.section.track) if link else ():
            other, at, free_at = self.uses.get(block, (number, 0, 0))
            if free_at is None and other != number:
                there = self.paths[other].stages[at]
                if self.paths[other].run.call(there.step - (there.link is None)).station != station:
                    return True
        return False

    def _entry(
        self, number: int, option: TrackOption, ready: int, held: list[Blocker]
    ) -> Entry | None:
        """The earliest entry to an option. What another train holds of it goes to `held`."""
        time, blocker, entries = max(ready, option.earliest), None, self.entries[number]
        left = entries[-1].option.takes if entries else OUTSIDE
        approach_s, braking_s, _ = option.takes.margins
        for resource in option.takes.holds + occupation.locks(left, option.takes):
            use = self.uses.get(resource)
            if use is None or use[0] == number:
                continue
            other, stage, free_at = use
            if free_at is None:
                held.append(Blocker(other, stage, resource))
                return None
            if free_at + approach_s > time:
                time, blocker = free_at + approach_s, Blocker(other, stage, resource)
        if braking_s and time - ready > running.BRAKES_AFTER_S + braking_s:
            time, option = max(time - braking_s, option.earliest), option.from_stand()
        return Entry(time, option, ready, time - ready, blocker)

    def _best(
        self, number: int, options: tuple[TrackOption, ...], ready: int, held: list[Blocker]
    ) -> Entry | None:
        """The running order's track if it will still do, or else the best."""
        if len(options) == 1:
            return self._entry(number, options[0], ready, held)
        path, stage = self.paths[number], len(self.entries[number])
        turn, section = self.turns[number].get(path.stages[stage].step, (0, None))
        for option in options:
            if option.section == section and (
                self.strict or option.penalty_s <= self.track_change_s
            ):
                entry = self._entry(number, option, ready, [])
                if entry and (entry.time <= turn or not entry.wait or self.strict):
                    return entry
        entries = filter(None, (self._entry(number, option, ready, held) for option in options))
        return min(entries, key=lambda entry: entry.time + entry.option.penalty_s, default=None)

    def _enter(self, number: int, entry: Entry) -> None:
        entries, reservations, uses = (
            self.entries[number],
            self.paths[number].reservations,
            self.uses,
        )
        stage, time = len(entries), entry.time
        left = entries[-1].option.takes if entries else OUTSIDE
        changes: dict[Resource, _Use] = {}
        for resource, release_s in occupation.released(self.operation, left, entry.option.takes):
            changes[resource] = number, stage - (resource in left.holds), time + release_s
        for resource, until, release_s in reservations:
            if until == stage and (resource in left.holds or resource not in changes):
                changes[resource] = number, stage, time + release_s
        for resource in entry.option.takes.holds:
            changes[resource] = number, stage, None
        for resource, until, _ in reservations:
            if until > stage:
                changes.pop(resource, None)
        self.made.append((number, stage, [(each, uses.get(each)) for each in changes]))
        uses.update(changes)
        entries.append(entry)

    def _wake(self, number: int) -> None:
        self._enqueue(number)
        for waiter in self.waiters.pop(number, ()):
            if self.blocked.pop(waiter, None) is not None:
                self._enqueue(waiter)

    def _break_ring(self, ring: list[int]) -> None:
        """End a deadlock: hold a train further back, or else drop an order or a section."""
        at = [len(entries) - 1 for entries in self.entries]
        rules = [r for r in remedies(ring, self.blocked, self.paths, at) if r not in self.tried]
        rules = [r for r in rules if not any(map(r.contradicts, self.ordered))] or rules
        if rules and len(self.tried) < 200 + 20 * len(self.numbers):
            self._take_back(rules)
            return
        waits = [(number, blocker) for number in ring for blocker in self.blocked[number]]
        waits = [wait for wait in waits if wait[1].resource != TURNAROUND]
        for number, blocker in waits:
            if not blocker.resource:
                kept = self.rules[number, at[number] + 1]
                kept.remove(Precedence(number, at[number] + 1, blocker.path, blocker.stage))
                return
        # A dispatcher's order gives way before a section does, and a train on the open line is
        # let through before one that stands safely in a station.
        number, blocker = min(
            waits,
            key=lambda wait: (
                wait[1].resource not in self.situation.orders,
                self.paths[wait[0]].stages[max(at[wait[0]], 0)].link is None,
            ),
        )
        self._waive(number, at[number] + 1, blocker.resource)

    def _take_back(self, rules: list[Precedence]) -> None:
        """Undo moves up to the latest that one of the rules forbids, and keep that rule."""
        forbidding = {(rule.path, rule.stage): rule for rule in rules}
        while True:
            number, stage, before = self.made.pop()
            self.entries[number].pop()
            for resource, use in before:
                if use is None:
                    del self.uses[resource]
                else:
                    self.uses[resource] = use
            if rule := forbidding.get((number, stage)):
                self.rules[number, stage].append(rule)
                self.tried.add(rule)
                return

    def _waive(self, number: int, stage: int, resource: Resource | None) -> None:
        """Let a train enter a stage without a resource."""

        def without(option: TrackOption) -> TrackOption:
            holds, locks_in, locks_out = (
                tuple(each for each in resources if each != resource)
                for resources in option.takes[1:4]
            )
            return option.taking(holds=holds, locks_in=locks_in, locks_out=locks_out)

        path, entries = self.paths[number], self.entries[number]
        self.paths[number] = path = replace(path, stages=list(path.stages))
        path.change_options(stage, without)
        if entries and resource in entries[-1].option.takes.locks_out:
            path.change_options(stage - 1, without)
            entries[-1] = entries[-1]._replace(option=without(entries[-1].option))
        if stage == len(path.stages) - 1 and path.forms and path.forms in self.situation.numbers:
            following = self.situation.numbers[path.forms]
            onward = self.paths[following]
            self.paths[following] = onward = replace(onward, stages=list(onward.stages))
            onward.change_options(0, without)
        self.waived.append(Blocker(number, stage, resource))
