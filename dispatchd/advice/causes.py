"""The first cause of a wait, traced back through the trains and turnarounds that passed it on."""

from typing import Literal, NamedTuple

from dispatchd.live.incidents import Incident
from dispatchd.live.progress import Progress
from dispatchd.railway.occupation import release_s
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import OrderToken, RouteElement
from dispatchd.scheduling.schedule import Schedule

_NOTICED_S = 60
_REACTS_WITHIN_S = 180
"""A train that moves this soon after another has cleared its way was waiting for that one."""


class Cause(NamedTuple):
    """What set a conflict off: an incident, a pin, or a train that is not running as timetabled."""

    how: Literal["late", "early", "rerouted", "obstructs", "incident", "decided"]
    train: str | None = None
    delay_s: int = 0
    incident: Incident | None = None


class CauseFinder:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._paths = schedule, schedule.situation.paths
        self._snapshot = schedule.situation.snapshot
        self._known: dict[tuple[int, int], Cause | None] = {}

    def of_wait(self, number: int, stage: int) -> Cause | None:
        """Why a train waits to enter a stage. None if the timetable itself has the wait."""
        if (number, stage) not in self._known:
            self._known[number, stage] = None
            self._known[number, stage] = self._traced(number, stage)
        return self._known[number, stage]

    def of_turn(self, number: int, stage: int, other: int, clears: int) -> Cause | None:
        """Why a train waits for a section until another has entered the stage that `clears` it.

        If it would have been through before the other came, the cause lies with the trains that
        kept it waiting until then.
        """
        comes, _ = self._stay(other, clears - 1)
        enters, leaves = self._stay(number, stage)
        pairs = self._in_the_way(number, stage, until=comes)
        would_be_through = self._schedule.entries[number][stage].ready + leaves - enters <= comes
        pairs.insert(len(pairs) if would_be_through else 0, (other, clears))
        return next(filter(None, (self._of_pair(number, stage, *each) for each in pairs)), None)

    def _stay(self, number: int, stage: int) -> tuple[int, int]:
        """When a train enters and leaves the station or the whole link that a stage is in."""
        path, times = self._paths[number], self._schedule.trains[number].times
        stage = max(0, min(stage, len(path.stages) - 1))
        if not path.stages[stage].link:
            return times[stage], times[stage + 1]
        step = path.stages[stage].step
        first, after = map(
            path.stage_of, (path.run.departure_step(step), path.run.arrival_step(step))
        )
        return times[max(first, 0)], times[min(after, len(path.stages))]

    def _in_the_way(self, number: int, stage: int, until: int) -> list[tuple[int, int]]:
        """The trains that block a stage's section between its train first needing it and `until`,
        the first first, each with the stage that clears the section."""
        entry, found = self._schedule.entries[number][stage], []
        path, rules = self._paths[number], self._snapshot.area.settings.operation
        step = min(path.stages[0].step + stage, path.run.last)
        since = entry.ready - path.run.margins_at(step).approach_s
        for other, train in enumerate(self._schedule.trains):
            for at in train.stages_in.get(entry.option.section, ()):
                out = train.entries[at + 1]
                free = out.time + release_s(rules, move=out.option.takes.margins)
                if other != number and train.times[at] < until and free > since:
                    found.append((train.times[at], other, at + 1))
        return [(other, clears) for _, other, clears in sorted(found)]

    def _of_pair(self, number: int, stage: int, other: int, other_stage: int) -> Cause | None:
        """Why a train is ready for a stage before another has entered one that clears its way."""
        runs = {self._paths[each].run.id for each in (number, other)}
        if any(e.is_pin and {*e.runs} == runs for e in self._snapshot.decisions.values()):
            return Cause("decided")
        sides = [(other, other_stage, True), (number, stage, False)]
        for each, at, _ in sides:
            diverted = self._paths[each].incidents
            if incident := diverted.get(at) or diverted.get(at - 1):
                return _of_incident(incident)
        sides.sort(key=lambda side: -self._lateness(*side))
        found = (self._of_lateness(*side) for side in sides)
        return next(filter(None, found), None) or self._irregular(sides)

    def _traced(self, number: int, stage: int) -> Cause | None:
        entry = self._schedule.entries[number][stage]
        if entry.blocker is None:
            there = (e for e in self._snapshot.obstructions if e.section == entry.option.section)
            return next((Cause("obstructs", each.train) for each in there), None)
        other, held, resource = entry.blocker
        if isinstance(resource, OrderToken | RouteElement):
            return self._of_pair(number, stage, other, held)
        return self.of_turn(number, stage, other, held + 1)

    def _lateness(self, number: int, stage: int, entered: bool) -> int:
        """How late a train enters a stage, or is ready for it."""
        path, entry = self._paths[number], self._schedule.entries[number][stage]
        if stage == len(path.stages):
            following = self._schedule.situation.numbers.get(path.forms) if path.forms else None
            return self._lateness(
                *((number, stage - 1) if following is None else (following, 0)), True
            )
        return (entry.time if entered else entry.ready) - path.run.steps[
            path.stages[stage].step
        ].due

    def _of_lateness(self, number: int, stage: int, entered: bool) -> Cause | None:
        path, entries = self._paths[number], self._schedule.entries[number]
        if (late := self._lateness(number, stage, entered)) <= 0:
            return None
        stage = min(stage, len(path.stages) - 1)
        dues = (path.run.steps[each.step].due for each in path.stages[: stage + 1])
        own = [time - due for time, due in zip(path.unhindered(), dues, strict=False)]
        waits = [each.wait for each in entries[: stage + entered]]
        if waits and max(waits) > max(0, own[-1]) and late > own[-1]:
            return self.of_wait(number, waits.index(max(waits)))
        if incidents := [each for at, each in path.incidents.items() if at <= stage + 1]:
            return _of_incident(incidents[0])
        if max(own) <= 0:
            return None
        holds = (time - path.run.steps[step].due for step, time in path.progress.holds.items())
        if max(own) in holds:
            return Cause("decided")
        coming = path.progress.step + 1, path.unhindered()[path.on_track]
        return self._passed_on(path.progress, coming) or Cause("late", path.run.id.train, max(own))

    def _irregular(self, sides: list[tuple[int, int, bool]]) -> Cause | None:
        """Neither train is late, but one may be early or off its timetabled path."""
        area = self._snapshot.area
        for side in sides[::-1]:
            run = self._paths[side[0]].run
            if (late := self._lateness(*side)) <= -_NOTICED_S:
                return Cause("early", run.id.train, late)
        for number, *_ in sides:
            run = self._paths[number].run
            usual = area.train_on(*run.id)
            if usual is None or usual.calls != run.train.calls:
                return Cause("rerouted", run.id.train)
        return None

    def _passed_on(
        self, progress: Progress, until: tuple[int, int], depth: int = 20
    ) -> Cause | None:
        """The late train that this one has lost most of its time to, by the reports up to a step
        that it enters at a time."""
        times = {
            n: each.time for n, each in progress.passed.items() if n < until[0] and each.reported
        }
        times[until[0]] = until[1]
        lates = [(n, time - progress.run.steps[n].due) for n, time in sorted(times.items()) if n]
        if not (lates and depth):
            return None
        before = [0, *(max(0, late) for _, late in lates)]
        lost, step = max((late - was, n) for (n, late), was in zip(lates, before, strict=False))
        if lost < max(_NOTICED_S, lates[-1][1] / 2):
            return None
        found = self._waited_for(progress, step, times[step] - lost, times[step])
        if found is None:
            return None
        other, at = found
        time = other.passed[at].time
        if (late := time - other.run.steps[at].due) < _NOTICED_S:
            return None
        return self._passed_on(other, (at, time), depth - 1) or Cause(
            "late", other.run.id.train, late
        )

    def _waited_for(
        self, progress: Progress, step: int, ready: int, time: int
    ) -> tuple[Progress, int] | None:
        """The run, and its step, that cleared the way just before a train entered a step."""
        runs, operation = self._snapshot.runs, self._snapshot.area.settings.operation
        unit = runs.get(progress.formed_by or RunId("", progress.run.id.date))
        if step == 1 and unit and unit.passed:
            turned = progress.passed[0].time + operation.turnaround_s
            at = max(
                n for n, e in unit.passed.items() if e.time <= progress.passed[0].time or not n
            )
            if ready < turned >= time - _REACTS_WITHIN_S:
                return unit, at
        passage = progress.passed.get(step)
        section = passage.section if passage else progress.run.steps[step].sections[0]
        link = progress.run.steps[step].link
        approach_s = progress.run.margins_at(step).approach_s
        since = max(ready, time - _REACTS_WITHIN_S) - approach_s
        for other in runs.values():
            is_recent = other.heard >= ready - approach_s or other.run.margins
            for n, each in other.passed.items() if is_recent else ():
                cleared = other.passed.get(n + 1)
                is_there = each.section.track == section.track if link else each.section == section
                is_other = cleared and is_there and other.run.id != progress.run.id
                if (
                    cleared
                    and is_other
                    and since - other.run.margins_at(n + 1).clearing_s <= cleared.time <= time
                ):
                    return other, n + 1
        return None


def _of_incident(incident: Incident) -> Cause:
    return Cause("incident", incident.failed_train, incident=incident)
