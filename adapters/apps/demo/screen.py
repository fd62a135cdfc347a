"""Trains and advice, live in the terminal. Into a pipe or a file, they go as lines."""

import asyncio
import sys
from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.live import Live

from adapters.views.terminal.tables import late_text, plain, table
from dispatchd.engine.engine import Engine
from dispatchd.live.progress import Progress
from dispatchd.railway.clock import hhmm

_STARTING = "The policy is starting, and the clock waits. The first start also compiles it."
_REFRESH_S = 0.5
_ADVICE_SHOWN = 4
_LINES_EVERY_S = 300


async def show_live(engine: Engine, url: str) -> None:
    if not sys.stdout.isatty():
        await _as_lines(engine)
    with Live(auto_refresh=False, screen=True) as live:
        while True:
            live.update(Group(*_screen(engine, url)), refresh=True)
            await asyncio.sleep(_REFRESH_S)


def _screen(engine: Engine, url: str) -> Iterator[RenderableType]:
    yield plain(f"{hhmm(engine.now, engine.area.zone)}  {engine.area.name}", "bold")
    yield plain(f"Console: {url}   Ctrl-C stops.", "dim")
    if engine.status.is_starting:
        yield plain(_STARTING)
    else:
        yield plain(engine.outbox.retained["status"]["why"], "yellow")
    columns = ["train", "category", "to", "where", ">delay"]
    yield table(columns, (_row(engine, each) for each in _under_way(engine)))
    advice = list(engine.plan.advice.values()) if engine.plan else []
    yield plain(f"\nAdvice ({len(advice)})", "bold")
    for each in sorted(advice, key=lambda each: each.decide_by)[:_ADVICE_SHOWN]:
        yield plain(f"- {each.text}", "cyan")


def _under_way(engine: Engine) -> list[Progress]:
    return [each for each in engine.state.register if each.active and each.passed]


def _row(engine: Engine, progress: Progress) -> list[str]:
    run, name = progress.run, engine.area.station_name
    where = f"at {name(run.call(progress.step).station)}"
    if run.steps[progress.step].link:
        where = f"before {name(run.train.calls[run.steps[progress.step].call + 1].station)}"
    delay = late_text(progress.lateness(progress.step + 1, engine.now) // 60 * 60)
    category = run.train.category.replace("_", " ")
    return [run.train.label, category, name(run.train.calls[-1].station), where, delay]


async def _as_lines(engine: Engine) -> None:
    advised, listed = set[str](), 0
    if engine.status.is_starting:
        print(_STARTING, flush=True)
    while True:
        now = hhmm(engine.now, engine.area.zone)
        if engine.plan and engine.now >= listed + _LINES_EVERY_S:
            listed, rows = engine.now, (_row(engine, each) for each in _under_way(engine))
            trains = "; ".join(f"{train} {where}, {delay}" for train, *_, where, delay in rows)
            print(f"{now} Trains: {trains or 'none'}", flush=True)
        advice = engine.plan.advice if engine.plan and not engine.status.is_starting else {}
        for key in advice.keys() - advised:
            print(f"{now} Advice: {advice[key].text}", flush=True)
        advised = set(advice)
        await asyncio.sleep(_REFRESH_S)
