"""The engine's dealings with the history: decisions, undos, and the plans around them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from dispatchd import events
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.ended_cards import EndedCards
from dispatchd.engine.history.entry import is_decision
from dispatchd.engine.history.facts import Facts
from dispatchd.engine.history.history import History
from dispatchd.engine.saved_state.encoding import Plain
from dispatchd.live.progress import Progress
from dispatchd.live.state import LiveState
from dispatchd.railway.wording import with_words

_MOST_PLANS = 5
_PLAN_KEPT_S = 600


class _Before(NamedTuple):
    plan: CheckedPlan
    overdue: list[Progress]


class Recorder:
    def __init__(self, state: LiveState, history: History, ended_cards: EndedCards) -> None:
        self._state, self._history, self._ended_cards = state, history, ended_cards
        self._plans_before: dict[str, _Before] = {}
        """The plan that was in force before each of the latest decisions."""
        self._to_resume: CheckedPlan | None = None
        self._unplanned: str | None = None
        """The latest decision, until a plan has taken it into account."""
        self._is_after_decision = False
        self._reopened: set[str] = set()

    def apply(
        self, event: events.Event, plan: CheckedPlan | None, apply: Callable[[], None]
    ) -> None:
        """Call `apply`, and note the event if it is a decision."""
        if not (self._history.is_kept and is_decision(event)):
            apply()
            return
        overdue = [e for e in self._state.register if e.active and e.silent_for(self._state.now)]
        with self._history.noting(self._state, event, self._card(event, plan)):
            apply()
        if latest := self._history.latest:
            self._unplanned, self._is_after_decision = latest.id, False
            if plan:
                self._plans_before.setdefault(latest.id, _Before(plan, overdue))
                self._plans_before = dict(list(self._plans_before.items())[-_MOST_PLANS:])

    def undo(self, undo: events.Undo, plan: CheckedPlan | None) -> None:
        entry = self._history.undo(self._state, undo)
        self._unplanned = None
        if entry.id in self._plans_before and entry.id == list(self._plans_before)[-1]:
            self._to_resume, overdue = self._plans_before.pop(entry.id)
            self._excuse_no_more(overdue)
        else:
            self._plans_before, self._to_resume = {}, None
        standing = self._state.decisions.standing
        accepted = (key for key, each in (plan.advice if plan else {}).items() if each.accepted)
        self._reopened.update(key for key in accepted if key not in standing)
        cards, ended = {each.get("advice") for each in entry.events}, self._ended_cards
        ended.latest = [each for each in ended.latest if each["advice"] not in cards]

    def begin_round(self) -> CheckedPlan | None:
        """After the undo of a recent decision, returns the plan from before it to start from.

        Plans keep their order unless another is clearly better, so it might not return by itself.
        """
        plan, self._to_resume, self._is_after_decision = self._to_resume, None, True
        return plan if plan and self._is_recent(plan) else None

    def note_ended_cards(self, before: CheckedPlan, checked: CheckedPlan) -> None:
        """A card that an undo has opened again has not ended."""
        is_open = {key for key, each in checked.advice.items() if not each.accepted}
        if reopened := self._reopened & is_open:
            advice = {key: each for key, each in before.advice.items() if key not in reopened}
            before = replace(before, advice=advice)
        self._reopened &= checked.advice.keys() - is_open
        known = self._ended_cards.latest
        self._ended_cards.note(before, checked)
        new = (each for each in self._ended_cards.latest if each not in known)
        self._history.note_outcomes(new)

    @contextmanager
    def adopting(self) -> Iterator[None]:
        """Holds that lapse by the first plan after a decision count among its changes."""
        name = self._unplanned if self._is_after_decision else None
        before = Facts(self._state) if name else None
        yield
        if name and before:
            self._history.add_effects(name, before.changes_to(Facts(self._state)))
            self._unplanned = None
        if self._history.is_kept:
            self._history.review(self._state)
        self._plans_before = {
            k: e for k, e in self._plans_before.items() if self._is_recent(e.plan)
        }

    def _excuse_no_more(self, overdue: list[Progress]) -> None:
        """A train that was overdue before a decision had it wait is overdue again."""
        for then in overdue:
            now = self._state.register.runs.get(then.run.id)
            if now and (now.passed, now.delays, now.fix) == (then.passed, then.delays, then.fix):
                self._state.register.put(replace(now, heard=then.heard, held_until=then.held_until))

    def _is_recent(self, plan: CheckedPlan) -> bool:
        snapshot = plan.schedule.situation.snapshot
        return snapshot.area is self._state.area and (
            self._state.now <= snapshot.now + _PLAN_KEPT_S
        )

    def _card(self, event: events.Event, plan: CheckedPlan | None) -> Plain:
        """What a verdict is on. A card that is no longer shown is known from an earlier verdict."""
        if not isinstance(event, events.Decision):
            return None
        if card := plan and plan.advice_named(event.advice):
            about = {"trains": list(card.trains), "station": card.station, "saves_s": card.saves_s}
            return with_words(about | {"text": card.text, "is_hold": card.until is not None})
        earlier = (each for entry in self._history.entries.values() for each in entry.events)
        return next((e.get("card") for e in earlier if e.get("advice") == event.advice), None)
