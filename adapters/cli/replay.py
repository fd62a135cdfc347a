"""`dispatchd replay`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from adapters.cli import options
from adapters.cli.compare import compared, show_comparisons
from adapters.cli.options import AreaFolder, AsJson, PolicyName
from adapters.errors import Faults, InputError

if TYPE_CHECKING:
    from dispatchd.area.area import Area
    from dispatchd.events import Event
    from dispatchd.review.tally import Tally


def replay(
    folder: AreaFolder,
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help=".jsonl, .jsonl.gz or .csv. Several with --compare."),
    ],
    policy: PolicyName = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write all that the daemon would publish, one to a line."
        ),
    ] = None,
    as_json: AsJson = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="Simulate the log's own delays under each policy.")
    ] = False,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="With --compare: a Dask scheduler to use.")
    ] = None,
    to_broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Play the log into a broker instead.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(help="With --to-broker: times real time. 0 is with no pauses.")
    ] = None,
) -> None:
    """Run a log through the daemon's engine. The same log gives the same bytes each time."""
    from adapters.files.area import read_area
    from adapters.terminal.summary import print_summary

    area = read_area(folder)
    name = options.policy_of(area, policy)
    if not compare and (dask or len(logs) > 1):
        raise InputError("several logs, and --dask, go with --compare")
    if len(logs) > 1:
        if out or to_broker:
            raise InputError("--out and --to-broker take one log")
        show_comparisons(compared(area, logs, name, dask), as_json)
        return
    log = logs[0]
    events, faults = options.events_of(log, area)
    if not events:
        raise InputError(f"{log}: holds no event")
    if to_broker:
        if out or policy or as_json or compare:
            raise InputError("--to-broker only plays the log; the daemon there does the planning")
        _play(area, events, faults, to_broker, 1 if speed is None else speed)
        return
    if speed is not None:
        raise InputError("--speed goes with --to-broker")
    with _opened(out, log) as file:
        summary = _replayed(area, name, events, faults, file).summary()
    if compare:
        summary["comparisons"] = compared(area, logs, name, dask)
    if as_json:
        print(json.dumps(summary))
    else:
        print_summary(summary, area)
        show_comparisons(summary.get("comparisons", []), as_json)


def _play(area: "Area", events: "list[Event]", faults: Faults, url: str, speed: float) -> None:
    import asyncio

    from adapters.sources.playback import play

    for fault in faults.found:
        print(f"skipped: {fault}", file=sys.stderr)
    asyncio.run(play(events, area, url, speed))
    print(f"Played {len(events)} events.")


def _replayed(
    area: "Area", policy: str, events: "list[Event]", faults: Faults, file: TextIO | None
) -> "Tally":
    from adapters.solver.consult import replay_budget, solver
    from adapters.terminal.progress import progress_bar
    from dispatchd.engine import replay as driver
    from dispatchd.engine.engine import Engine
    from dispatchd.review.tally import Tally

    engine = Engine(area, policy)
    tally, unread = Tally(engine), faults.errors
    with (
        progress_bar("Replaying", len(events)) as advance,
        solver(policy, replay_budget(area.settings.planning)) as solve,
    ):
        for _, batch in driver.replay(engine, solve, events):
            while unread:
                fault = unread.pop(0)
                engine.reject(fault.cause, f"{Path(fault.place.file).name}:{fault.place.line}")
            messages = engine.outbox.take()
            tally.note(batch, messages)
            for topic, payload, _ in messages if file else ():
                print(json.dumps({"topic": topic, "payload": payload}), file=file)
            advance(len(batch))
    return tally


@contextmanager
def _opened(out: Path | None, log: Path) -> Iterator[TextIO | None]:
    if out is None:
        yield None
        return
    if out.resolve() == log.resolve():
        raise InputError(f"{out}: the output would overwrite the log")
    try:
        with out.open("w", encoding="utf-8", newline="\n") as file:
            yield file
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from error
