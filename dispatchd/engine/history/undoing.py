"""Putting facts back into the live state as they were before a decision."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dispatchd.engine.history import facts
from dispatchd.engine.history.facts import Change, station_step, visits, visits_of
from dispatchd.engine.saved_state import encoding
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.live import amendments
from dispatchd.live.progress import Delay, Progress
from dispatchd.live.state import LiveState

_CUTS = ("start", "cancelled", "end")
"""In this order, a train gives its unit back before the one that brought it runs on."""


def put_back(state: LiveState, changes: Sequence[Change], took_routes: bool) -> None:
    """A route that was taken back stays so, and its train keeps the sections that it may be in."""
    for kind in _CUTS:
        for change in (each for each in changes if each.kind == kind):
            _cut(state, change)
    for key, before, _ in changes:
        kind, name = key[:2]
        if kind == "ruling":
            _ruling(state, name, before)
        elif kind in facts.INCIDENTS:
            incident = before and encoding.incident_from(before, state.area.network.sections)[1]
            state.incidents.put_back(name, kind == "closure", incident, state.now)
        elif kind == "mode":
            (state.manual.add if before else state.manual.discard)(name)
        elif kind == "section":
            _section(state, name, before, took_routes)
        elif kind not in _CUTS and (progress := _progress(state, name)):
            state.register.put(replace(progress, **_of_run(state, progress, key, before)))


def _progress(state: LiveState, run: str) -> Progress | None:
    return state.register.runs.get(encoding.run_from(run))


def _cut(state: LiveState, change: Change) -> None:
    if (progress := _progress(state, change.key[1])) is None:
        return
    if change.kind == "cancelled":
        after = replace(progress, cancelled=bool(change.before))
    else:
        whole, own = visits_of(progress.uncut or progress.run.train), visits(progress)
        ends = {"start": own[0], "end": own[-1] if progress.stays else None}
        ends[change.kind] = change.before
        first, last = (whole.index(each) if each in whole else None for each in ends.values())
        moves_off = change.kind == "start" and not (progress.step > 0 and progress.is_seen)
        unplaced = replace(progress, step=-1, passed={}, tail=()) if moves_off else progress
        after = amendments.cut(state.area, unplaced, first or 0, last)
    if progress.finished and state.now > after.run.start:
        after = replace(after, heard=max(after.heard, state.now))
    state.amend(progress, after, state.now)


def _of_run(state: LiveState, progress: Progress, key: facts.Key, before: Plain) -> dict[str, Any]:
    """The fields of a run's progress that hold a fact."""
    sections = state.area.network.sections
    if key[0] == "failure":
        return {"failed_until": before or 0}
    if key[0] == "place":
        return _place(state, progress, before)
    if (step := station_step(progress, key[2])) is None:
        return {}
    if key[0] == "track":
        _withdraw_notice(state, [key[1]], before)
        return {"pinned": _with(progress.pinned, step, sections.get(before))}
    if key[0] == "hold":
        return {"holds": _with(progress.holds, step + 1, before)}
    call = progress.run.steps[step].call
    delays = _with(progress.delays, call, before and Delay(*before))
    return {"delays": delays, "held_until": min(progress.held_until, state.now)}


def _with(values: Any, key: int, value: object) -> dict[int, Any]:
    return {n: each for n, each in {**values, key: value}.items() if each is not None}


def _place(state: LiveState, progress: Progress, before: Plain) -> dict[str, Any]:
    if before is None:
        return encoding.fields(Progress(progress.run), facts.PLACE)
    if before["from"] != visits(progress)[0] or before["step"] > progress.run.last:
        return {}
    plain = encoding.of_progress(progress) | before
    placed = encoding.progress_from(plain, progress.run, state.area.network.sections)
    return encoding.fields(placed, facts.PLACE)


def _section(state: LiveState, name: str, before: Plain, keeps_others: bool) -> None:
    occupancy, section = state.occupancy, state.area.network.sections[name]
    for holder in () if keeps_others else list(occupancy.occupants(section)):
        occupancy.vacate(section, holder)
    for each in before["occupants"]:
        occupancy.occupy(section, *encoding.occupant_from(each))
    occupancy.left_at[section] = before["left_at"]


def _ruling(state: LiveState, key: str, before: Plain) -> None:
    state.decisions.standing.pop(key, None)
    if before is None:
        return
    orders = {name: _order(state, before[name]) for name in ("order", "arrival")}
    if orders["order"] or not before["order"]:
        ruling = encoding.decision_from(before | orders)
        state.decisions.standing[key] = ruling._replace(is_pin=before["is_pin"])
        _withdraw_notice(state, before["runs"], before)


def _order(state: LiveState, order: Plain) -> Plain:
    """With the numbers that its steps have now. None if a train no longer makes its move."""
    moves = []
    for run, visit, steps in order[:2] if order else ():
        progress = _progress(state, run)
        step = station_step(progress, visit) if progress else None
        if progress is None or step is None or step + steps > progress.run.last:
            return None
        moves.append([run, step + steps])
    return order and [*moves, order[2]]


def _withdraw_notice(state: LiveState, runs: Sequence[str], restored: Plain) -> None:
    """A decision that stands again has not lapsed."""
    for run in runs if restored else ():
        state.anomalies.latest.pop(("decision_lapsed", encoding.run_from(run).train), None)
