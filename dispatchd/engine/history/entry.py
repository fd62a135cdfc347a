"""One decision in the history, and its stored form."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from hashlib import blake2s
from typing import Literal, NamedTuple

from dispatchd import events
from dispatchd.engine.history.facts import Change
from dispatchd.engine.saved_state.encoding import Plain

FORMAT = 1
KINDS: dict[type[events.Event], str] = {
    events.Decision: "decision",
    events.Pin: "pin",
    events.Clearance: "clearance",
    events.Mode: "mode",
    events.Cancellation: "cancellation",
    events.Closure: "closure",
    events.SpeedRestriction: "speed_restriction",
    events.DelayReport: "delay",
    events.Failure: "failure",
}
_ALWAYS = (events.Decision, events.Pin, events.Clearance, events.Mode)
_NOT_KEPT = ("time", "source", "seq", "repeated", "by", "decision_id")

State = Literal["in_force", "carried_out", "lapsed", "replaced", "undone", "no_effect"]

REASONS = {
    "undone": "it is undone already",
    "no_effect": "it changed nothing",
    "later_decision": "a later decision builds on it",
    "later_report": "a later report has taken its place",
    "gone": "{train} has gone",
    "gone_first": "{train} has gone first",
    "left_early": "{train} has left before the time",
    "other_track": "{train} has taken another track",
    "cancelled": "{train} is cancelled",
    "rerouted": "{train} no longer runs that way",
    "moved": "trains have moved there since",
    "over": "its time is over",
    "blocked": "that track is blocked",
    "times_changed": "the times of its trains have changed",
    "not_needed": "it is no longer needed",
}


class Reason(NamedTuple):
    """Why a decision has lapsed, or cannot be undone: a key of `REASONS`."""

    code: str
    train: str | None = None

    def __str__(self) -> str:
        return REASONS[self.code].format(train=self.train)


class Result(NamedTuple):
    """What came of a decision, since `time`. `decision` and `by` are of what has ended it."""

    state: State
    time: int
    why: Reason | None = None
    decision: str | None = None
    by: str | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    number: int
    id: str
    time: int
    by: str | None
    events: tuple[Plain, ...]
    """Their fields, with times in seconds. A verdict has its `card`, a closure its `incident`."""
    changes: tuple[Change, ...]
    result: Result
    took_routes: bool = False
    """Whether it took back a route that was set."""
    outcome: Plain = None
    """How its card ended, as on the topic `outcomes`."""


def is_decision(event: events.Event) -> bool:
    is_entered = event.source == events.CONSOLE or event.by is not None
    return isinstance(event, _ALWAYS) or (is_entered and type(event) in KINDS)


def name_of(event: events.Event) -> str:
    """The id of the decision that an event belongs to. An incident's id outlasts one decision."""
    is_incident = isinstance(event, events.Closure | events.SpeedRestriction)
    return event.decision_id or (None if is_incident else event.id) or made_up_name(event)


def made_up_name(event: events.Event) -> str:
    """The same for the same event, so that a replay finds what an undo means."""
    content = [event.time, event.source, event.by, *sorted(of_event(event).items())]
    return blake2s(ascii(content).encode(), digest_size=5).hexdigest()


def of_event(event: events.Event) -> Plain:
    values = {e.name: getattr(event, e.name) for e in fields(event) if e.name not in _NOT_KEPT}
    given = {name: value for name, value in values.items() if value not in (None, ())}
    forms = {"date": str, "sections": list}
    return {"type": KINDS[type(event)]} | {
        name: forms[name](value) if name in forms else value for name, value in given.items()
    }


def merged(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Changes that were made one after another, with each fact once."""
    found: dict[object, Change] = {}
    for each in changes:
        found[each.key] = found.get(each.key, each)._replace(after=each.after)
    return tuple(each for each in found.values() if each.before != each.after)


def of_entry(entry: Entry) -> Plain:
    state, time, why, decision, by = entry.result
    return {
        "format": FORMAT,
        "number": entry.number,
        "time": entry.time,
        "by": entry.by,
        "events": list(entry.events),
        "changes": [[list(key), before, after] for key, before, after in entry.changes],
        "result": [state, time, why and list(why), decision, by],
        "took_routes": entry.took_routes,
        "outcome": entry.outcome,
    }


def entry_from(name: str, plain: Plain) -> Entry:
    if plain["format"] != FORMAT:
        raise ValueError(f"it is of format {plain['format']}, and this dispatchd reads {FORMAT}")
    state, time, why, decision, by = plain["result"]
    return Entry(
        number=plain["number"],
        id=name,
        time=plain["time"],
        by=plain["by"],
        events=tuple(plain["events"]),
        changes=tuple(Change(tuple(key), *values) for key, *values in plain["changes"]),
        result=Result(state, time, why and Reason(*why), decision, by),
        took_routes=plain["took_routes"],
        outcome=plain["outcome"],
    )
