"""`dispatchd buffers`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapters.cli import analysis
from adapters.cli.options import AsJson
from adapters.formats.errors import InputError

if TYPE_CHECKING:
    from adapters.views.reports.document import Report

_MOST_MIN = {"--max-move": 120, "--max-added": 100_000}


class Method(StrEnum):
    ahp = "ahp"
    knapsack = "knapsack"
    graded = "graded"
    simulation = "simulation"


def buffers(
    source: Annotated[
        Path,
        typer.Argument(metavar="AREA|CANDIDATES.json", help="An area, or a table of candidates."),
    ],
    method: Annotated[
        Method | None,
        typer.Option(
            case_sensitive=False,
            help="How to choose. By default simulation; graded for a table or with --merge.",
        ),
    ] = None,
    start: analysis.From = None,
    end: analysis.To = None,
    day: analysis.Day = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the mended timetable as an area.")
    ] = None,
    max_move: Annotated[
        float | None, typer.Option(metavar="MIN", help="How far any departure may move (5).")
    ] = None,
    max_added: Annotated[
        float | None,
        typer.Option(
            metavar="MIN",
            help="For simulation: how much all journeys together may grow (as much as by graded).",
        ),
    ] = None,
    merge: Annotated[
        bool, typer.Option("--merge", help="Merge the candidates that protect one train.")
    ] = False,
    delays: analysis.Delays = None,
    share: analysis.Share = None,
    logs: analysis.Logs = None,
    runs: analysis.Runs = 500,
    seed: analysis.Seed = 0,
    report: analysis.ReportFile = None,
    as_json: AsJson = False,
) -> None:
    """Find the thin buffers of a timetable, and widen those that matter most."""
    from adapters.formats.area import read_area
    from adapters.formats.area.write import write_area
    from adapters.views.reports.buffers import SimulatedDelays, area_report
    from dispatchd.analysis.buffers.candidates import find_candidates
    from dispatchd.analysis.buffers.retiming import Retimer
    from dispatchd.analysis.buffers.weights import JudgementError
    from dispatchd.analysis.robustness.monte_carlo import simulate_delays

    analysis.check_report_file(report)
    is_table = not source.is_dir() and ".json" in source.name.lower()
    if method is None:
        method = Method.graded if is_table or (merge and max_added is None) else Method.simulation
    if is_table:
        for_areas = start, end, day, out, max_move, max_added, merge or None, delays, share
        if method == Method.simulation or logs or any(each is not None for each in for_areas):
            raise InputError(f"{source}: {_ONLY_A_TABLE}")
        analysis.deliver(_from_table(source, method), as_json, report)
        return
    if max_added is not None and method != Method.simulation:
        raise InputError("--max-added is for --method simulation")
    move_s, added_s = _seconds("--max-move", max_move), _seconds("--max-added", max_added)
    area = read_area(source)
    _check_destination(out, source)
    period = analysis.period_of(area, day, start, end)
    disturbance = analysis.disturbance_of(area, delays, share, logs)
    try:
        found = find_candidates(area, period, merge)
    except JudgementError as error:
        raise InputError(f"{source}: the setting pairwise {error}") from error
    mender = Retimer(
        found, round(60 * area.settings.buffers.max_move_min) if move_s is None else move_s
    )
    if method == Method.simulation:
        mended = mender.by_simulation(disturbance, seed, added_s)
    else:
        mended = mender.published(method)
    if out:
        write_area(mended.area, out)
    same_cost = mender.evenly_at_same_cost(mended)
    graphs = found.graph, mended.graph, mender.evenly(mended).graph, same_cost.graph
    before, after, even, even_journeys = (
        simulate_delays(each, period, disturbance, runs, seed) for each in graphs
    )
    simulated = SimulatedDelays(disturbance, before, after, even, even_journeys, same_cost.added_s)
    written = str(out) if out else None
    analysis.deliver(area_report(method, found, mended, simulated, written), as_json, report)


_ONLY_A_TABLE = (
    "a table of candidates has no timetable; it takes only --method ahp, knapsack or graded, "
    "--json and --report"
)


def _from_table(file: Path, method: str) -> "Report":
    from adapters.formats.candidates import read_candidates
    from adapters.views.reports.buffers import table_report
    from dispatchd.analysis.buffers.choose import METHODS

    table = read_candidates(file)
    return table_report(file.name, method, table, METHODS[method](table))


def _seconds(flag: str, minutes: float | None) -> int | None:
    if minutes is not None and not 0 <= minutes <= _MOST_MIN[flag]:
        raise InputError(f"{flag} {minutes:g}: should be from 0 to {_MOST_MIN[flag]} minutes")
    return None if minutes is None else round(60 * minutes)


def _check_destination(out: Path | None, source: Path) -> None:
    if out is None:
        return
    if out.resolve() == (source if source.is_dir() else source.parent).resolve():
        raise InputError(f"--out {out}: that would overwrite the area; name another folder")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file; an area needs a folder")
