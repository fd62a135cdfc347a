"""The `dispatchd` command."""

import gc
import sys
from typing import Annotated

import typer

from adapters.cli.buffers import buffers
from adapters.cli.calibrate import calibrate
from adapters.cli.capacity import capacity
from adapters.cli.check import check
from adapters.cli.compile import compile_
from adapters.cli.demo import demo
from adapters.cli.imports import import_
from adapters.cli.init import init
from adapters.cli.journal import journal
from adapters.cli.language import language
from adapters.cli.plan import plan
from adapters.cli.rank import rank
from adapters.cli.record import record
from adapters.cli.replay import replay
from adapters.cli.robustness import robustness
from adapters.cli.run import run
from adapters.cli.runtime import runtime
from adapters.cli.solve import solve, verify
from adapters.cli.sumo import sumo
from adapters.cli.whatif import whatif
from adapters.formats.errors import InputError
from policies.registry import UnknownPolicyError

app = typer.Typer(
    help="Decision support for railway dispatchers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_DISPATCHING = demo, run, plan, replay, whatif
_AREAS_AND_LOGS = check, rank, init, import_, calibrate, record, language
_ANALYSIS = buffers, robustness, capacity, runtime
for _command in (*_DISPATCHING, *_AREAS_AND_LOGS, *_ANALYSIS, solve, verify, compile_):
    app.command(_command.__name__.removesuffix("_"))(_command)
app.add_typer(journal, name="journal")
app.add_typer(sumo, name="sumo")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"dispatchd {version('dispatchd')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    # A round of planning makes many small objects and no cycles; collecting less often saves time.
    gc.set_threshold(20_000, 20, 50)
    try:
        app(prog_name="dispatchd")
    except (InputError, UnknownPolicyError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
