"""UIC 406 occupation of each link in the coming hour, by the plan in force."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache

from dispatchd.analysis.capacity.occupation import HOUR, occupation_s
from dispatchd.analysis.capacity.stretches import Line, Stair, Stairway, Stretch
from dispatchd.railway import occupation
from dispatchd.railway.occupation import OUTSIDE
from dispatchd.scheduling.schedule import Schedule

_STEP_PCT = 5
"""The figures stand until one of them is this far out."""

_line_of = lru_cache(maxsize=2)(Line)


def occupation_pct(schedule: Schedule, shown: Mapping[str, int]) -> Mapping[str, int]:
    situation, line = schedule.situation, _line_of(schedule.situation.area.network)
    end = situation.now + HOUR
    stairways: dict[Stretch, list[Stairway]] = defaultdict(list)
    for number, path in enumerate(situation.paths):
        for stretch, stairway in line.stairways(path.run, _stairs(schedule, number, end)):
            stairways[stretch].append(stairway)
    found = {}
    for stretch in line.stretches:
        own = sorted(stairways[stretch], key=lambda each: each[:2])
        percent = min(100, 100 * occupation_s(own, end - own[0].start) / HOUR) if own else 0
        found[stretch.name] = round(percent)
    if found.keys() != shown.keys() or not any(found.values()):
        return found
    return shown if all(abs(found[each] - shown[each]) < _STEP_PCT for each in found) else found


def _stairs(schedule: Schedule, number: int, end: int) -> Iterator[tuple[int, Stair]]:
    """From now, up to the first station that the train reaches after the hour."""
    situation, entries = schedule.situation, schedule.entries[number]
    stages = situation.paths[number].stages
    later = (
        place
        for place, stage in enumerate(stages)
        if entries[place].time >= end and not (place and stage.link and stages[place - 1].link)
    )
    within = entries[: next(later, len(stages)) + 1]
    times = [min(max(entry.time, situation.now), end + HOUR) for entry in within]
    footprints = schedule.trains[number].footprints[: len(within) - 1]
    whole = [*footprints, OUTSIDE._replace(margins=within[-1].option.takes.margins)]
    rules = situation.area.settings.operation
    for place, takes in enumerate(footprints):
        if place and takes.section == footprints[place - 1].section:
            continue
        enter = min(max(entries[place].needed, situation.now), times[place])
        free = occupation.free_at(rules, whole, times, place)
        left = times[occupation.given_up(takes.section, whole, place)]
        yield stages[place].step, Stair(takes.section, enter, free, times[place], left)
