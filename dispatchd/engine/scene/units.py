"""What a picture says of vehicles: which train a unit goes on as."""

from collections.abc import Iterator, Mapping

from dispatchd.engine.outbox import Payload
from dispatchd.engine.scene.trains import run_key
from dispatchd.live.progress import Progress
from dispatchd.railway.area import Area
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.train import Working
from dispatchd.railway.wording import phrase, words_of
from dispatchd.railway.workings import handover_calls, next_run


def workings(area: Area, runs: Mapping[RunId, Progress]) -> Iterator[Payload]:
    """Each turnaround, split and join, from one run's arrival to the other's departure."""
    running = {key: each.run for key, each in runs.items() if not each.cancelled}
    for run in running.values():
        for working in area.workings_of(run.train):
            found = next_run(area, working, run.train, run.id.date)
            after = running.get(RunId(found.train.id, found.day)) if found else None
            if after and (calls := _calls(working, run, after)):
                yield _working(area, working, run, after, calls)


def _calls(working: Working, run: Run, after: Run) -> tuple[int, int] | None:
    """A unit may also form a train that begins at another station."""
    elsewhere = (len(run.train.calls) - 1, 0) if working.kind == "forms" else None
    return handover_calls(working, run.train, after.train) or elsewhere


def _working(area: Area, working: Working, run: Run, after: Run, calls: tuple[int, int]) -> Payload:
    station = area.station_name(after.train.calls[calls[1]].station)
    text = _text(working, train=run.train.label, next=after.train.label, station=station)
    return {
        "kind": working.kind,
        "run": run_key(run.id),
        "step": run.station_steps[calls[0]],
        "next": run_key(after.id),
        "next_step": after.station_steps[calls[1]] + 1,
        "text": text,
        "words": words_of(text),
    }


def _text(working: Working, **names: str) -> str:
    if working.kind == "splits":
        return phrase("{train} splits off {next} at {station}.", **names)
    if working.kind == "joins":
        return phrase("{train} joins {next} at {station}.", **names)
    return phrase("{train} forms {next} at {station}.", **names)
