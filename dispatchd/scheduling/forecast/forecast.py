"""The forecast of every train in a plan."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from dispatchd.live.progress import Progress
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import OrderToken
from dispatchd.scheduling.forecast import arrivals
from dispatchd.scheduling.forecast.arrivals import Arrival, Experience, Hindrance, Opinions, Start
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.timed_path import Entry, TimedPath

_RENEWED_S, _RENEWED_AHEAD_S = 1800, 600
_LASTS_S = 300

Arrivals = Mapping[int, Arrival]
"""Of one run, by station step."""
_Said = dict[tuple[tuple[str, ...], int, int, int], Opinions]


class _OfTrain(NamedTuple):
    train: TimedPath
    arrivals: Arrivals
    until: int
    """It is worked out again then, even if nothing has touched the train."""
    said: _Said


class Forecast:
    """Each train's arrivals, as far as the plan has it run. It reuses what `before` worked out."""

    def __init__(
        self, experience: Experience, schedule: Schedule, before: "Forecast | None" = None
    ) -> None:
        self._experience, self._now = experience, schedule.situation.now
        self._trains: dict[RunId, _OfTrain] = {}
        for number, train in enumerate(schedule.trains):
            run = train.path.progress.run.id
            known = before._trains.get(run) if before else None
            if known is None or not self._still_holds(known, train):
                known = self._made(schedule, number, known.said if known else {})
            self._trains[run] = known
        self.of = {run: each.arrivals for run, each in self._trains.items()}

    def _still_holds(self, known: _OfTrain, train: TimedPath) -> bool:
        is_same = known.train is train or (
            known.train.times == train.times and known.train.path == train.path
        )
        return is_same and self._now < known.until

    def _made(self, schedule: Schedule, number: int, earlier: _Said) -> _OfTrain:
        train, said = schedule.trains[number], _Said()
        opinions = partial(self._opinions, earlier, said)
        hindrances = _hindrances(schedule, number)
        found = of_run(self._experience, train.path.progress, self._now, hindrances, opinions)
        first = min((each.low for each in found.values()), default=self._now)
        lasts_s = max(_LASTS_S, (first - self._now) // 3)
        return _OfTrain(train, found, min(first, self._now + lasts_s), said)

    def _opinions(self, earlier: _Said, said: _Said, progress: Progress, start: Start) -> Opinions:
        """They are worked out again for another minute of delay, and as the departure nears."""
        run, minutes = progress.run, round(start.delay_s / 60)
        ahead_s = run.departure(start.call) + start.delay_s - self._now
        stage = (ahead_s > _RENEWED_AHEAD_S) + (ahead_s > 2 * _RENEWED_S)
        key = tuple(run.train.path), start.call, minutes, stage
        if key not in said:
            said[key] = earlier.get(key) or arrivals.opinions(
                self._experience.comparable, progress, Start(start.call, minutes * 60)
            )
        return said[key]


def of_run(
    experience: Experience,
    progress: Progress,
    now: int,
    hindrances: Mapping[int, Hindrance],
    said: Callable[[Progress, Start], Opinions],
) -> Arrivals:
    """For the station steps in `hindrances`. An arrival that is overdue puts off those after it."""
    found, floor, overdue_s = dict[int, Arrival](), now, 0
    opinions: dict[Start, Opinions] = {}
    for way in arrivals.starts(progress, now):
        if (step := progress.run.station_steps[way[0]]) not in hindrances:
            break
        if way[1] not in opinions:
            opinions[way[1]] = said(progress, way[1])
        each = arrivals.arrival(experience, progress, way, opinions[way[1]], hindrances[step], now)
        if progress.is_reported(step) and step == progress.next_reported_step():
            overdue_s = max(0, now - each.expected)
        if shift := max(overdue_s, floor - each.expected):
            each = each._replace(expected=each.expected + shift, high=each.high + shift)
        found[step], floor = each._replace(low=max(each.low, now)), each.expected
    return found


def _hindrances(schedule: Schedule, number: int) -> dict[int, Hindrance]:
    """What the plan adds at each station that it has the train reach."""
    path, entries = schedule.situation.paths[number], schedule.entries[number]
    unhindered, found, sure = schedule.trains[number].unhindered, {}, 0
    may_have_lost = _is_disrupted(schedule, number) or path.run.performance
    free = path.progress.unhindered(schedule.situation.now) if may_have_lost else []
    for stage, (planned, entry) in enumerate(zip(path.stages, entries, strict=False)):
        if not schedule.is_shown(entry.time):
            break
        added = max(0, entry.time - unhindered[stage])
        sure = added if entry.wait and _is_certain(schedule, entry) else min(sure, added)
        if planned.link is None and path.is_ahead(stage):
            lost = unhindered[stage] - free[planned.step - path.progress.step - 1] if free else 0
            found[planned.step] = Hindrance(max(0, lost) + sure, added - sure)
    return found


def _is_disrupted(schedule: Schedule, number: int) -> bool:
    path = schedule.situation.paths[number]
    return bool(path.incidents) or path.progress.failed_until > schedule.situation.now


def _is_certain(schedule: Schedule, entry: Entry) -> bool:
    """A wait for an order, a connection, its own unit, or a train that an incident holds up."""
    if entry.blocker is None:
        return False
    needed = entry.blocker.resource, *entry.option.takes.holds
    is_ordered = any(isinstance(each, OrderToken) for each in needed)
    return is_ordered or _is_disrupted(schedule, entry.blocker.path)
