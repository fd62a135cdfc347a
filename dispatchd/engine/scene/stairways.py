"""What a picture says of the sections that a train blocks: its tail, and its blocking times."""

from collections.abc import Sequence
from itertools import pairwise

from dispatchd.engine.outbox import Payload
from dispatchd.live.progress import Progress
from dispatchd.railway import occupation
from dispatchd.railway.area import Area
from dispatchd.railway.margins import Margins
from dispatchd.railway.occupation import OUTSIDE, Footprint, given_up
from dispatchd.railway.run import Run
from dispatchd.railway.running import BRAKES_AFTER_S
from dispatchd.scheduling.schedule import Schedule


def stairway(area: Area, progress: Progress, schedule: Schedule | None, line: Payload) -> Payload:
    """The `tails` of a train's line, and its `blocking` times if it has approach and clearing."""
    run = progress.run
    if not (run.train.length_m or run.margins):
        return {"tails": []}
    footprints = _footprints(area, run, line["sections"])
    found: Payload = {"tails": _tails(footprints)}
    if run.margins:
        margins = _margins(progress, schedule)
        moves = [each._replace(margins=own) for each, own in zip(footprints, margins, strict=True)]
        found["blocking"] = _blocking(area, moves, line["times"])
    return found


def _footprints(area: Area, run: Run, sections: Sequence[str | None]) -> list[Footprint]:
    """`sections` names the section of each step, where it is known."""
    found, left = [], OUTSIDE
    for step, name in enumerate(sections):
        section = area.network.sections.get(name or "", run.steps[step].sections[0])
        found.append(left := occupation.footprint(area.network, run, step, section, left))
    return found


def _tails(footprints: Sequence[Footprint]) -> list[list[int]]:
    """[step, until] wherever the tail keeps a step's section until the entry to step `until`."""
    return [
        [step, given_up(each.section, footprints, step)]
        for step, (each, onward) in enumerate(pairwise(footprints))
        if each.section in onward.holds[1:]
    ]


def _margins(progress: Progress, schedule: Schedule | None) -> list[Margins]:
    """Of each move, as it was made or is planned. A train may have been stopped before any."""
    run, passed, found = progress.run, progress.passed, list(progress.run.margins)
    for station in run.station_steps:
        arrival, departure = passed.get(station), passed.get(station + 1)
        if arrival and departure and departure.time - arrival.time > BRAKES_AFTER_S:
            found[station + 1] = found[station + 1].from_stand()
    number = schedule.situation.numbers.get(run.id) if schedule else None
    if schedule and number is not None:
        train = schedule.trains[number]
        for stage, takes in zip(train.path.stages, train.footprints, strict=True):
            if progress.step < stage.step <= run.last:
                found[stage.step] = takes.margins
    return found


def _blocking(
    area: Area, footprints: Sequence[Footprint], times: Sequence[int | None]
) -> list[list[int] | None]:
    """[enter, free] at each step with which the train takes a section, if both are known."""
    moves = [*times, times[-1]]
    held = occupation.blocking_times(area.settings.operation, footprints, [t or 0 for t in moves])
    found: list[list[int] | None] = [None] * len(footprints)
    for resource, enter, free, step, until in held:
        if moves[step] and moves[until] and step < until and resource == footprints[step].section:
            found[step] = [enter, free]
    return found
