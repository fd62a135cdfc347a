"""What is known to keep a run from entering its steps on time. The console traces causes by it."""

from collections.abc import Iterator

from dispatchd.engine.outbox import Payload
from dispatchd.live.incidents import Incident
from dispatchd.live.progress import Progress
from dispatchd.railway.run import RunId
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.situation import TURNAROUND


def reported(progress: Progress) -> Iterator[Payload]:
    """What the feed or the dispatcher has said."""
    run = progress.run
    for call, delay in progress.delays.items():
        step = min(run.station_steps[call] + 1, run.last)
        yield {"kind": "report", "step": step, "delay_s": delay.seconds}
    for step, until in progress.holds.items():
        yield {"kind": "hold", "step": step, "until": until}
    if progress.failed_until > (progress.passed[progress.step].time if progress.passed else 0):
        yield {"kind": "failure", "step": progress.step + 1}


def waits(schedule: Schedule, number: int) -> Iterator[tuple[RunId, Payload]]:
    """Each run that the plan has a train wait for. Its entry to `run_step` clears the way."""
    train = schedule.trains[number]
    for stage in train.hindered:
        entry = train.entries[stage]
        if entry.blocker and entry.wait and stage < len(train.path.stages):
            other = schedule.situation.paths[entry.blocker.path]
            wait = {
                "kind": "unit" if entry.blocker.resource == TURNAROUND else "wait",
                "step": train.path.stages[stage].step,
                "wait_s": entry.wait if schedule.is_shown(entry.time) else None,
                "run_step": min(other.stages[0].step + entry.blocker.stage + 1, other.run.last),
            }
            yield other.run.id, wait


def incidents(schedule: Schedule, number: int) -> Iterator[Payload]:
    """Each where the train meets it, and a closure also where the train is held back for it."""
    path = schedule.situation.paths[number]
    met = sorted(path.incidents.items())
    for stage, incident in met:
        yield _incident(incident, path.stages[stage].step)
    for held, stands, _ in schedule.situation.holds if met else ():
        closures = [each for stage, each in met if stage >= stands and not each.speed_kmh]
        if held == number and closures:
            yield _incident(closures[0], path.stages[stands].step + 1)


def _incident(incident: Incident, step: int) -> Payload:
    if incident.failed_train:
        return {"kind": "failed_train", "step": step, "name": incident.failed_train}
    kind = "speed_restriction" if incident.speed_kmh else "closure"
    return {"kind": kind, "step": step, "name": incident.id}
