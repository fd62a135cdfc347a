"""`dispatchd sumo export` and `dispatchd sumo run`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import analysis
from adapters.cli.options import AreaFolder, AsJson, PolicyName, policy_of
from dispatchd.railway.area import Area
from dispatchd.railway.clock import duration_text

sumo = typer.Typer(help="Try an area in the simulator SUMO.", no_args_is_help=True)


@sumo.command()
def export(
    folder: AreaFolder,
    target: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where SUMO's files go.")],
    start: analysis.From = None,
    end: analysis.To = None,
    day: analysis.Day = None,
) -> None:
    """Write the track and a day's trains as files that SUMO opens."""
    from adapters.apps.sumo.export import CONFIG, files
    from adapters.apps.sumo.layout import Layout
    from adapters.formats.area import read_area
    from adapters.formats.drafts import write_files
    from adapters.views.terminal.tables import counted, show
    from dispatchd.analysis.blocking.period import runs_of

    layout = Layout(read_area(folder))
    runs = runs_of(layout.area, analysis.period_of(layout.area, day, start, end))
    _warn_of_dynamics(layout.area)
    write_files(target, files(layout, runs))
    show(f"Exported {counted(len(runs), 'train')}. To watch: sumo-gui -c {target / CONFIG}")


@sumo.command()
def run(
    folder: AreaFolder,
    policy: PolicyName = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Draw delays with this seed. By default, none.")
    ] = None,
    start: analysis.From = None,
    end: analysis.To = None,
    day: analysis.Day = None,
    as_json: AsJson = False,
) -> None:
    """Run a day in SUMO twice: under its own signals, and in closed loop with dispatchd."""
    from adapters.apps.sumo.layout import Layout
    from adapters.apps.sumo.results import under_dispatchd, under_sumo
    from adapters.backends.solver.consult import replay_budget, solver
    from adapters.formats.area import read_area
    from adapters.views.terminal.tables import show, table
    from dispatchd.analysis.blocking.period import runs_of
    from dispatchd.simulation.scenario import Disturbance, Scenario, disturbed

    area = read_area(folder)
    name, layout = policy_of(area, policy), Layout(area)
    runs = runs_of(layout.area, analysis.period_of(area, day, start, end))
    _warn_of_dynamics(area)
    scenario = Scenario(runs) if seed is None else disturbed(runs, seed, Disturbance())
    own = under_sumo(layout, scenario)
    with solver(name, replay_budget(area.settings.planning)) as solve:
        ours = under_dispatchd(layout, scenario, name, solve)
    if as_json:
        print(json.dumps({"policy": name, "sumo": asdict(own), "dispatchd": asdict(ours)}))
        return
    columns = ["Dispatcher", ">Stranded", ">Delay", ">Knock-on", ">Punctual"]
    columns += [">At a passenger stop", ">Collisions", ">Emergency stops"]
    rows = [
        [
            who,
            each.stranded,
            duration_text(each.delay_s),
            duration_text(max(0, each.knock_on_s)),
            f"{each.punctual} of {each.trains}",
            duration_text(round(each.passenger_delay_s)),
            each.collisions,
            each.emergency_stops,
        ]
        for who, each in (("SUMO", own), (name, ours))
    ]
    show(table(columns, rows, area.name))


def _warn_of_dynamics(area: Area) -> None:
    if area.network.has_characteristics or any(each.stock for each in area.trains.values()):
        print(
            "warning: SUMO gets no gradients, speed limits or stock from this area, "
            "so a stop costs its trains other times than dispatchd plans with",
            file=sys.stderr,
        )
