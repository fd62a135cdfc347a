"""What a plan leaves a train that is told to run more slowly: when each signal ahead clears, and by
when it has to be where. Places are metres from its origin, and times seconds since the epoch."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import NamedTuple

from dispatchd.railway import occupation
from dispatchd.railway.dynamics.approach import Mark
from dispatchd.railway.occupation import BlockingTime
from dispatchd.railway.performance import Performance
from dispatchd.railway.running import BRAKES_AFTER_S
from dispatchd.railway.sections import Resource
from dispatchd.railway.settings import OperationSettings
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.timed_path import TimedPath

WORTH_A_HINT_S = 30
_ROUNDING_S = 2
"""A plan's times are sums of whole seconds."""


class Windows(NamedTuple):
    signal: Mark
    """The one that the train would be stopped at."""
    signals: tuple[Mark, ...]
    """That and all others, up to where it stands next."""
    planned: tuple[Mark, ...]
    """The plan's own times, from the signal on."""
    wanted: tuple[Mark, ...]
    """By when it has to have left the sections and points that other trains need after it."""
    stop_m: float
    """Where it stands next."""


def first_held(train: TimedPath) -> int | None:
    """The stage before which other trains hold a train up, if that comes before its next stop."""
    for stage in range(1, len(train.path.stages)):
        if _is_held(train, stage):
            return stage
        if _is_a_stop(train, stage):
            break
    return None


def windows(schedule: Schedule, train: TimedPath, known: Performance, held: int) -> Windows:
    """`held` is the stage that the signal leads into."""
    rules, entries = schedule.situation.area.settings.operation, train.entries
    places, last = known.steps_m[train.path.stages[0].step :], _next_stand(train, held)
    free, spare = _neighbours(schedule, train, last)
    clears = {n: free[n] + min(_sighted_s(rules), _approach_s(train, n)) for n in free}
    times = {n: entries[n].time + _ROUNDING_S for n in range(held, last + 1)}
    for stage in (n for n in times if places[n] == places[held] and _waits(train, n, held)):
        running_s = max(0, _approach_s(train, stage) - _sighted_s(rules))
        clears[stage] = max(clears[stage], entries[stage].time - running_s)
        times[stage] += 0 if running_s else _start_s(train, known, stage)
    wanted = []
    for stage, spare_s in spare.items():
        clearing_s = entries[stage].option.takes.margins.clearing_s
        metres = min(places[stage] + known.stock.length_m * bool(clearing_s), places[last])
        wanted.append(Mark(metres, entries[stage].time + clearing_s + spare_s + _ROUNDING_S))
    at_signal = max(time for n, time in times.items() if places[n] == places[held])
    waits_there = last > held and not _is_a_stop(train, last)
    signals = [Mark(places[n], time) for n, time in clears.items() if n < last or not waits_there]
    return Windows(
        max(each for each in signals if each.metres == places[held]),
        tuple(signals),
        tuple(Mark(places[n], max(time, at_signal)) for n, time in times.items()),
        tuple(wanted),
        places[last],
    )


def _is_held(train: TimedPath, stage: int) -> bool:
    return train.entries[stage].time - train.unhindered[stage] >= WORTH_A_HINT_S


def _waits(train: TimedPath, stage: int, held: int) -> bool:
    """A train that passes a station may wait for its way in, and again for its way out."""
    if stage == held:
        return _is_held(train, held)
    return train.entries[stage].time > _ready(train, stage)


def _is_a_stop(train: TimedPath, stage: int) -> bool:
    run, step = train.path.run, train.path.stages[stage].step
    return run.steps[step].link is None and (run.call(step).stands or step == run.last)


def _next_stand(train: TimedPath, held: int) -> int:
    """The stage of its next stop, or of the next signal further on at which the plan stops it."""
    stages, entries = train.path.stages, train.entries
    for stage in range(held, len(stages)):
        if _is_a_stop(train, stage):
            return stage
        is_further = stage > held + (stages[held].link is None)
        waits = entries[stage].time - _ready(train, stage) > BRAKES_AFTER_S
        if is_further and waits and not entries[stage].option.takes.margins.braking_s:
            return stage
    return len(stages) - 1


def _ready(train: TimedPath, stage: int) -> int:
    """An entry's own `ready` does not know of a wait that was moved back to a station."""
    before = train.entries[stage - 1].time + train.path.stages[stage - 1].duration
    return max(train.entries[stage].ready, before)


def _sighted_s(rules: OperationSettings) -> int:
    return rules.setting_s + rules.sighting_s


def _approach_s(train: TimedPath, stage: int) -> int:
    return train.entries[stage].option.takes.margins.approach_s


def _start_s(train: TimedPath, known: Performance, stage: int) -> int:
    """A planned start from a stand is at the moment when the signal clears. A running train is then
    a braking distance away, and may take as long over that as the plan allows for the restart."""
    before, step = train.path.stages[stage - 1], train.path.stages[stage].step
    return min(before.restart_s, round(known.approach_s(known.steps_m[step])))


def _neighbours(
    schedule: Schedule, train: TimedPath, last: int
) -> tuple[dict[int, int], dict[int, int]]:
    """For the entry to each stage up to `last`: since when others have left free what it takes, and
    for how many seconds nobody needs what it gives up."""
    rules = schedule.situation.area.settings.operation
    free = {n: train.entries[n].option.earliest for n in range(1, last + 1)}
    own = {r: each for r, each in _blocking(rules, train).items() if each[0].step <= last}
    spare: dict[int, int] = {}
    for other in (_blocking(rules, each) for each in schedule.trains if each is not train):
        for resource in own.keys() & other.keys():
            for mine, theirs in product(own[resource], other[resource]):
                if theirs.enter < mine.enter and mine.step in free:
                    free[mine.step] = max(free[mine.step], theirs.free)
                elif theirs.enter >= mine.enter and mine.until in free:
                    gap_s = max(0, theirs.enter - mine.free)
                    spare[mine.until] = min(spare.get(mine.until, gap_s), gap_s)
    return free, dict(sorted(spare.items()))


def _blocking(rules: OperationSettings, train: TimedPath) -> Mapping[Resource, list[BlockingTime]]:
    return train.derived(_by_resource, None, partial(_by_resource, rules, train))


def _by_resource(rules: OperationSettings, train: TimedPath) -> dict[Resource, list[BlockingTime]]:
    found = defaultdict(list)
    for each in occupation.blocking_times(rules, train.footprints, train.times):
        found[each.resource].append(each)
    return dict(found)
