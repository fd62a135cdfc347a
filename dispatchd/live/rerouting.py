"""Giving a run new calls. What is known of it stays with the station and visit that it is about."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from dispatchd.events import RefusedEventError
from dispatchd.live.progress import Passage, Progress
from dispatchd.railway.area import Area
from dispatchd.railway.run import Run, lay_out
from dispatchd.railway.train import Train

_Value = TypeVar("_Value")


def same_calls(old: Train, new: Train) -> dict[int, int]:
    """The new number of each call that both have: as many as can be, with unchanged times first."""
    if old.path == new.path:
        return {n: n for n in range(len(old.calls))}
    best = [[0] * (len(new.calls) + 1) for _ in range(len(old.calls) + 1)]
    for i, one in reversed(list(enumerate(old.calls))):
        for j, other in reversed(list(enumerate(new.calls))):
            same_time = one.arrival == other.arrival or one.departure == other.departure
            paired = best[i + 1][j + 1] + 1000 + same_time if one.station == other.station else 0
            best[i][j] = max(paired, best[i + 1][j], best[i][j + 1])
    found, i, j = {}, 0, 0
    while best[i][j]:
        if old.calls[i].station == new.calls[j].station and best[i][j] - best[i + 1][j + 1] >= 1000:
            found[i] = j
            i, j = i + 1, j + 1
        elif best[i][j] == best[i + 1][j]:
            i += 1
        else:
            j += 1
    return found


def same_steps(old: Run, new: Run) -> dict[int, int]:
    """The new number of each step that both runs have."""
    calls = same_calls(old.train, new.train)
    steps = {old.station_steps[i]: new.station_steps[j] for i, j in calls.items()}
    for (i, j), after in pairwise(calls.items()):
        if after == (i + 1, j + 1):
            here, there = old.station_steps[i : i + 2]
            steps |= {n: steps[here] + n - here for n in range(here + 1, there)}
    return steps


def rerouted(area: Area, progress: Progress, train: Train, by_report: bool = False) -> Progress:
    """The run with another timetable, which has to include where the train was last reported.

    A change that is made `by_report` overrides the earlier reports instead.
    """
    before, run = progress.run, lay_out(area, train, progress.run.id.date)
    steps, last = same_steps(before, run), progress.step
    while last >= 0 and last not in steps:
        if not (by_report or _is_assumed(progress, last)):
            raise RefusedEventError(f"the new calls leave out where {train.label} has run already")
        last -= 1
    passed = {steps[n]: each for n, each in progress.passed.items() if n in steps and n <= last}
    if 0 <= last < progress.step and steps[last] < run.last and before.is_departure(last + 1):
        # It has left that station, but by another line than was thought.
        usual = run.steps[steps[last] + 1].sections
        left = progress.passed[last + 1]
        passed[steps[last] + 1] = left._replace(section=usual[0], track_known=len(usual) == 1)
    step = max(passed, default=-1)
    for n in range(step - 1, -1, -1):
        passed.setdefault(n, Passage(passed[n + 1].time, run.steps[n].sections[0], False, False))
    is_in_place = steps.get(progress.step, -2) == step or not progress.passed
    return replace(
        progress,
        run=run,
        step=step,
        passed=passed,
        delays=_renumbered(progress.delays, same_calls(before.train, train)),
        routes=_renumbered(progress.routes, steps),
        wishes=_renumbered(progress.wishes, steps),
        pinned=_renumbered(progress.pinned, steps),
        holds=_renumbered(progress.holds, steps),
        tail=progress.tail if is_in_place else (),
        clear_at=progress.clear_at if is_in_place else 0,
        formed_by=progress.formed_by if passed else None,
        unseen=frozenset(),
        overruns=False,
        fix=None,
        doubted=None,
    )


def _is_assumed(progress: Progress, step: int) -> bool:
    """A departure does not say by which line, and a train that has not left may start elsewhere."""
    if not step or not progress.passed[step].reported:
        return True
    return progress.run.is_departure(step) and not (progress.reports_blocks or progress.fix)


def _renumbered(values: Mapping[int, _Value], numbers: Mapping[int, int]) -> dict[int, _Value]:
    return {numbers[n]: each for n, each in values.items() if n in numbers}
