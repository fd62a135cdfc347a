"""A run as a line in the graph: its timetable, what has happened, and what is planned.

`due`, `times` and `sections` have an item for each step of the run. Up to `reached` the times
have happened, or are presumed to have after `presumed_from`. After `reached` they are planned, and
None where the plan does not say.
"""

from collections.abc import Iterator

from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene import hindrances
from dispatchd.live.progress import Progress
from dispatchd.railway.categories import kind_of
from dispatchd.railway.run import RunId
from dispatchd.railway.sections import Section
from dispatchd.scheduling.forecast.forecast import Arrivals
from dispatchd.scheduling.schedule import Schedule

_NOTICED_S = 20


def run_key(run: RunId) -> str:
    return f"{run.train} {run.date}"


def train_line(progress: Progress, schedule: Schedule | None) -> Payload:
    run, planned = progress.run, _planned(progress, schedule)
    passages = {step: (each.time, each.section) for step, each in progress.passed.items()}
    entries = [passages.get(step) or planned.get(step) for step in range(len(run.steps))]
    times = _never_backwards([each[0] if each else None for each in entries], progress.step)
    held = progress.active and _is_in(schedule, run.id) and run.last not in planned
    return {
        "train": run.id.train,
        "date": run.id.date.isoformat(),
        "label": run.train.label,
        "variant": run.train.variant,
        "category": run.train.category,
        "kind": kind_of(run.train.category),
        "state": _state(progress),
        "held": held,
        "delay_s": _delay(progress, times),
        "stations": [call.station for call in run.train.calls],
        "station_steps": list(run.station_steps),
        "due": [step.due for step in run.steps],
        "reached": progress.step,
        "presumed_from": progress.presumed_from,
        "estimated": _estimated(progress),
        "times": times,
        "sections": [each[1].name if each else None for each in entries],
        "passes": [n for n, call in enumerate(run.train.calls) if not call.stop],
        "tracks_guessed": [
            n for n in run.station_steps if n in passages and not progress.passed[n].track_known
        ],
        "formed_by": progress.formed_by and run_key(progress.formed_by),
        "hindrances": list(_hindrances(progress, schedule)),
    }


def forecast_minutes(progress: Progress, forecast: Arrivals) -> dict[str, list[int]]:
    """By the step of each stop ahead: low, expected and high, in minutes after it is due there.

    Whole minutes, in a member for each stop, keep the patches small.
    """
    run = progress.run
    return {
        str(step): [t // 60 - run.steps[step].due // 60 for t in (e.low, e.expected, e.high)]
        for step, e in forecast.items()
        if progress.active and step > progress.step and (run.call(step).stop or step == run.last)
    }


def planned_lines(schedule: Schedule) -> dict[str, Payload]:
    return {
        run_key(path.run.id): train_line(path.progress, schedule)
        for path in schedule.situation.paths
    }


def changed_lines(before: Schedule, after: Schedule) -> dict[str, Payload]:
    """The trains that run otherwise in one plan than in another."""
    known = planned_lines(before)
    return {
        key: line
        for key, line in planned_lines(after).items()
        if key not in known or any(map(_differ, line["times"], known[key]["times"]))
    }


def _differ(one: int | None, other: int | None) -> bool:
    return one != other if one is None or other is None else abs(one - other) >= _NOTICED_S


def _is_in(schedule: Schedule | None, run: RunId) -> bool:
    return schedule is not None and run in schedule.situation.numbers


def _planned(progress: Progress, schedule: Schedule | None) -> dict[int, tuple[int, Section]]:
    number = schedule.situation.numbers.get(progress.run.id) if schedule else None
    if schedule is None or number is None or not progress.active:
        return {}
    stages = zip(schedule.situation.paths[number].stages, schedule.entries[number], strict=False)
    return {
        stage.step: (entry.time, entry.option.section)
        for stage, entry in stages
        if stage.step > progress.step and schedule.is_shown(entry.time)
    }


def _hindrances(progress: Progress, schedule: Schedule | None) -> Iterator[Payload]:
    """As the plan knew them, since they are to explain its times."""
    if not (schedule and progress.active and _is_in(schedule, progress.run.id)):
        yield from hindrances.reported(progress)
        return
    number = schedule.situation.numbers[progress.run.id]
    yield from hindrances.reported(schedule.situation.paths[number].progress)
    yield from hindrances.incidents(schedule, number)
    for other, wait in hindrances.waits(schedule, number):
        yield wait | {"run": run_key(other)}


def _never_backwards(times: list[int | None], reached: int) -> list[int | None]:
    """The reports may be newer than the plan."""
    latest = (times[reached] if reached >= 0 else None) or 0
    return [max(t, latest) if t and step > reached else t for step, t in enumerate(times)]


def _estimated(progress: Progress) -> list[int]:
    """The arrivals and departures that it has made with no report of them."""
    run, passed = progress.run, progress.passed
    steps = (step + leaves for step in run.station_steps for leaves in (0, 1))
    return [step for step in steps if step and step in passed and not passed[step].reported]


def _state(progress: Progress) -> str:
    if progress.cancelled:
        return "cancelled"
    if progress.finished:
        return "arrived"
    if progress.lost:
        return "retired" if progress.retired else "lost" if progress.step > 0 else "unreported"
    return "running" if progress.step >= 0 else "expected"


def _delay(progress: Progress, times: list[int | None]) -> int:
    """At its next arrival or departure, or else where it was last reported."""
    run, step = progress.run, max(progress.step, 0)
    ahead = (n for n in range(step + 1, len(times)) if run.is_departure(n) or not run.steps[n].link)
    coming = next(ahead, step)
    reported = progress.delays.get(run.steps[coming].call) if run.is_departure(coming) else None
    known = [time - run.steps[n].due for n in (coming, step) if (time := times[n]) is not None][:1]
    # A reported delay shows at once, though the plan that follows from it takes a moment.
    return max([*known, reported.seconds] if reported and coming > step else known, default=0)
