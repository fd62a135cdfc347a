"""The state for a time that the engine has passed already, after its clock was wrong.

Time that passes ends closures, loses trains and drops decisions. So the state is not turned back.
It is built again from an earlier one, and the events since.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from dispatchd import events
from dispatchd.engine.engine import Engine
from dispatchd.engine.event_clock import AHEAD_S, objection
from dispatchd.engine.saved_state import encoding
from dispatchd.engine.saved_state.changes import ChangeTracker
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.engine.saved_state.restore import Parts, restore
from dispatchd.railway.clock import DAY

_TIMELESS = ("manual", "samples", "forecast")
_PLAN = ("plan", "planned", "advice")
_SAME_RUN_S = DAY // 4
"""A report that is stamped further ahead is about some other day's run."""


def parts_of(engine: Engine) -> Parts:
    parts: dict[str, dict[str, Plain]] = defaultdict(dict)
    for (part, name), plain in ChangeTracker(engine).changes().items():
        parts[part][name] = plain
    return dict(parts)


def rebuilt(
    engine: Engine, earlier: Parts | None, since: Iterable[events.Event], now: int
) -> Parts:
    """The engine's state as it should be `now`. Without an `earlier` state to start from, the
    trains are known from the events alone."""
    present = parts_of(engine)
    base = earlier or _timeless(present, now)
    trial = Engine(engine.area, engine.policy)
    restore(trial, base)
    began = trial.now
    for event in since:
        if timely := _restamped(event, began, trial.now or now, now):
            if isinstance(timely, events.TrainEvent):
                trial.advance(min(timely.time, now))
            trial.receive([timely])
    trial.advance(now)
    _keep_set_routes(trial, engine)
    parts = {**parts_of(trial), **{name: base[name] for name in _PLAN if name in base}}
    parts["engine"] = {**parts["engine"], "now": now, "revision": engine.publisher.revision}
    return parts | _what_was_said(present, parts)


def _timeless(present: Parts, now: int) -> Parts:
    """What does not depend on the time. An incident counts as reported by `now`."""
    incidents = dict(present.get("incidents", {}))
    for name, each in incidents.items():
        if each["reported"] > now:
            start = each["start"] if each["start"] > each["reported"] else min(each["start"], now)
            incidents[name] = each | {"reported": now, "start": start}
    return {name: present.get(name, {}) for name in _TIMELESS} | {"incidents": incidents}


def _restamped(event: events.Event, began: int, reached: int, now: int) -> events.Event | None:
    """An event that the wrong clock has stamped counts from the time that has been `reached`."""
    if isinstance(event, events.TrainEvent):
        if AHEAD_S < event.time - now <= _SAME_RUN_S:
            return replace(event, time=now)
        return None if objection(event, now) else event
    is_early = event.source == events.CONSOLE and event.time < began - AHEAD_S
    return replace(event, time=reached) if is_early or event.time > now + AHEAD_S else event


def _keep_set_routes(trial: Engine, engine: Engine) -> None:
    """A route that was set stays set, unless its train has gone past it."""
    for progress in trial.state.register:
        known = engine.state.register.runs.get(progress.run.id)
        if known and known.run.train.path == progress.run.train.path:
            routes = {n: each for n, each in known.routes.items() if n > progress.step}
            trial.state.register.put(replace(progress, routes={**progress.routes, **routes}))


def _what_was_said(present: Parts, parts: Parts) -> dict[str, dict[str, Plain]]:
    """Decisions, requests and issued routes need a plan, so they are carried over as they are."""
    runs = parts.get("runs", {}).keys()
    said = {
        "rulings": {k: e for k, e in present.get("rulings", {}).items() if runs >= set(e["runs"])},
        "route_setting": _of_runs(present.get("route_setting", {}), parts),
        "taken_back": _of_runs(present.get("taken_back", {}), parts),
    }
    requests = {k: e for k, e in present.get("requests", {}).items() if e["move"][0] in runs}
    merged = {name: {**parts.get(name, {}), **each} for name, each in said.items()}
    past = {name: dict(present.get(name, {})) for name in ("ended", "history")}
    return merged | past | {"requests": requests}


def _of_runs(by_move: Plain, parts: Parts) -> dict[str, Plain]:
    runs = parts.get("runs", {})
    return {k: e for k, e in by_move.items() if encoding.of_run(encoding.move_named(k).run) in runs}
