"""The cards that have ended: each is published once, and the latest are kept for the console."""

from collections.abc import Mapping

from dispatchd.advice.advice import Advice
from dispatchd.advice.outcomes import outcomes
from dispatchd.engine import messages
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.outbox import Outbox, Payload
from dispatchd.live.decisions import StandingDecision
from dispatchd.railway.wording import with_words

_MOST_KEPT = 10


class EndedCards:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self.latest: list[Payload] = []
        """The newest first, in English and with their words. `time` is in epoch seconds."""

    def note(self, before: CheckedPlan, checked: CheckedPlan) -> None:
        """Publish how each card ended that the plan `before` showed."""
        decisions = {**_decisions(before), **_decisions(checked)}
        for each in outcomes(_standing(before), checked.advice, checked.schedule):
            decision = decisions.get(each.advice.id)
            content = messages.outcome(each) | {"by": decision.by if decision else None}
            self._outbox.send("outcomes", content)
            kept = with_words(content) | {"time": self._outbox.now}
            self.latest = [kept, *self.latest][:_MOST_KEPT]


def _standing(checked: CheckedPlan) -> dict[str, Advice]:
    """Without a hold that could not be kept as accepted. That has had its outcome."""
    accepted = {key for key, each in _decisions(checked).items() if each.accepted}
    return {k: card for k, card in checked.advice.items() if card.accepted or k not in accepted}


def _decisions(checked: CheckedPlan) -> Mapping[str, StandingDecision]:
    return checked.schedule.situation.snapshot.decisions
