"""The dispatcher's latest decisions."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from dispatchd import events
from dispatchd.engine.history import entry as entries
from dispatchd.engine.history.entry import Entry, Result
from dispatchd.engine.history.facts import INCIDENTS, Change, Facts
from dispatchd.engine.history.review import Review
from dispatchd.engine.history.undoing import put_back
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.live.state import LiveState

MOST_KEPT = 1000
_MOST_EVENTS = 100
_TOGETHER_S = 60


class History:
    def __init__(self) -> None:
        self.entries: Mapping[str, Entry] = {}
        """By id, the oldest first. It is replaced, and never changed in place."""
        self.is_kept = True

    def follow(self, other: "History") -> None:
        """Become a copy for a trial, which can undo, and notes no decision."""
        self.entries, self.is_kept = other.entries, False

    def resume(self, stored: Iterable[Entry]) -> None:
        self.entries = {each.id: each for each in sorted(stored, key=lambda each: each.number)}

    @property
    def latest(self) -> Entry | None:
        return next(reversed(list(self.entries.values())), None)

    @contextmanager
    def noting(self, state: LiveState, event: events.Event, card: Plain) -> Iterator[None]:
        """Note a decision with all that it changes, and the earlier ones that lapse by it."""
        state.review_decisions()
        self.review(state)
        before = Facts(state)
        yield
        state.review_decisions()
        after = Facts(state)
        changes = before.changes_to(after)
        entry = self._entry_for(event, state.now)
        entry = replace(
            entry,
            events=(*entry.events, _described(event, card, changes)),
            changes=entries.merged([*entry.changes, *changes]),
            result=Result("in_force", entry.time),
            took_routes=entry.took_routes or before.has_routes_beyond(after),
        )
        self._put([entry])
        self.review(state)

    def add_effects(self, name: str, changes: Iterable[Change]) -> None:
        """Note what a decision has changed by way of the plan that followed it."""
        if entry := self.entries.get(name):
            self._put([replace(entry, changes=entries.merged([*entry.changes, *changes]))])

    def note_outcomes(self, ended: Iterable[Plain]) -> None:
        """Give each card's outcome to the latest verdict on it."""
        for outcome in ended:
            for entry in reversed(list(self.entries.values())):
                if any(each.get("advice") == outcome["advice"] for each in entry.events):
                    if entry.outcome is None and entry.result.state != "undone":
                        self._put([replace(entry, outcome=outcome)])
                    break

    def review(self, state: LiveState) -> None:
        """Note which decisions have been carried out, have lapsed or have been replaced."""
        if standing := [e for e in self.entries.values() if e.result.state == "in_force"]:
            review = Review(state, self.entries.values())
            results = ((each, review.result(each)) for each in standing)
            self._put([replace(e, result=result) for e, result in results if result != e.result])

    def undo(self, state: LiveState, undo: events.Undo) -> Entry:
        """Put back what a decision replaced, or raise `RefusedEventError`."""
        self.review(state)
        if (entry := self.entries.get(undo.decision)) is None:
            raise events.RefusedEventError(f"there is no decision {undo.decision!r} to undo")
        review = Review(state, self.entries.values())
        if why := review.obstacle(entry):
            raise events.RefusedEventError(f"it cannot be undone: {why}")
        changes = review.to_put_back(entry)
        put_back(state.copy(), changes, entry.took_routes)  # So that a refusal changes nothing.
        put_back(state, changes, entry.took_routes)
        ended = (each for each in self.entries.values() if each.result.decision == entry.id)
        again = [replace(each, result=Result("in_force", each.time)) for each in ended]
        self._put([*again, replace(entry, result=Result("undone", state.now, by=undo.by))])
        self._resume_not_gone(state, entry.time)
        self.review(state)
        return entry

    def _resume_not_gone(self, state: LiveState, since: int) -> None:
        """A train may have been presumed to have gone only because of what is now undone."""
        review = Review(state, self.entries.values())
        gone = (
            e for e in self.entries.values() if e.result.state == "carried_out" and e.result.why
        )
        again = (
            replace(e, result=Result("in_force", e.time)) for e in gone if e.result.time >= since
        )
        self._put([each for each in again if review.result(each).state == "in_force"])

    def _entry_for(self, event: events.Event, now: int) -> Entry:
        """The one that the event continues, or a new one."""
        name, latest = entries.name_of(event), self.latest
        known = self.entries.get(name)
        if known and known is latest and event.decision_id:
            has_room = now <= known.time + _TOGETHER_S and len(known.events) < _MOST_EVENTS
            if has_room and known.result.state != "undone":
                return known
        number = latest.number + 1 if latest else 1
        name = f"{name}-{number}" if known else name
        return Entry(number, name, now, event.by, (), (), Result("in_force", now))

    def _put(self, changed: list[Entry]) -> None:
        """When it is full, the oldest that is no longer in force gives way."""
        if not changed:
            return
        kept = {**self.entries, **{each.id: each for each in changed}}
        if len(kept) > MOST_KEPT:
            older = list(kept.values())[:-1]
            del kept[min(older, key=lambda each: each.result.state == "in_force").id]
        self.entries = kept


def _described(event: events.Event, card: Plain, changes: list[Change]) -> Plain:
    """An event that names only an incident's id is kept with the track and times that it means."""
    described = entries.of_event(event) | ({"card": card} if card else {})
    for change in (each for each in changes if each.kind in INCIDENTS):
        described |= {"incident": change.after or change.before, "lifted": change.after is None}
    return described
