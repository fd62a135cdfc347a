"""One round of planning. It works on a snapshot alone, so it can run beside the event loop.

The plan in force is carried over to the snapshot. A policy's answer replaces it where that is
worth a change of advice. The result passes the checker, and then yields conflicts and advice.
"""

from collections.abc import Iterable
from typing import NamedTuple

from dispatchd.advice.anomalies import find_anomalies
from dispatchd.advice.card_choice import Choice
from dispatchd.advice.connections import Held, weigh
from dispatchd.advice.orders import order_advice
from dispatchd.advice.price_cache import CachedPrice, PriceCache
from dispatchd.advice.routes.section_order import SectionOrder
from dispatchd.engine.cards import cards_of, notices_of, opened_in_last_hour
from dispatchd.engine.checked_plan import DRAFT, CheckedPlan, PolicyState
from dispatchd.engine.coming_hour import ComingHour
from dispatchd.engine.order_review import OrderReview
from dispatchd.engine.policy_calls import Answer, Question, check_changes
from dispatchd.engine.steadiness import steadier
from dispatchd.live.decisions import Order
from dispatchd.live.snapshot import Snapshot
from dispatchd.scheduling.forecast.arrivals import Experience
from dispatchd.scheduling.forecast.forecast import Forecast
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.scheduler import Scheduler
from dispatchd.scheduling.waits import waits_in, with_new_waits

_QUICK_PRICES = 2
_MOST_SWAPS = 2
_MOST_PRICE_QUESTIONS = 40
_MANY_TRAINS = 40
"""With more in the plan, no swap is tried after the policy's answer."""


class _Reviewed(NamedTuple):
    review: OrderReview
    forecast: Forecast
    choice: Choice


class Round:
    def __init__(
        self,
        snapshot: Snapshot,
        experience: Experience,
        policy: str,
        before: CheckedPlan | None,
        quick: bool = False,
        busy: bool = False,
    ) -> None:
        """A `quick` round leaves most prices to the next, so that no event waits long.

        On a `busy` feed, the figures of the coming hour are renewed less often, and only holds
        are tried the other way round.
        """
        self.snapshot, self._policy, self._before = snapshot, policy, before
        self._experience, self._busy = experience, busy
        self._open = before.advice if before else {}
        self._opened = opened_in_last_hour(before.opened if before else (), {}, {}, snapshot.now)
        most = max(_QUICK_PRICES, len(snapshot.runs) // 40) if quick else None
        self._prices = PriceCache(before.prices.known if before else {}, most)
        self._scheduler = Scheduler(snapshot, before.schedule if before else None)
        self._answer: Answer | None = None
        self._reviewed: _Reviewed | None = None
        self._swaps_left, self._prices_left = _MOST_SWAPS, _MOST_PRICE_QUESTIONS
        running_order = before.schedule.carried_to(snapshot.runs) if before else {}
        self._settled_waits = before.policy.settled_waits if before else None
        if before and (rejected := _just_rejected(before, snapshot)) and rejected.price:
            running_order = {**running_order, **rejected.price.running_order}
            self._settled_waits = rejected.price.waits if rejected.by_policy else None
        self._held, self._threats = weigh(
            lambda held: self._scheduler.schedule(running_order, held),
            before.connections if before else Held(),
        )
        self._schedule = self._scheduler.schedule(running_order, self._held)

    def question(self) -> Question | None:
        """What to ask the policy, unless no train waits or it has seen these waits already."""
        unsettled = self._unsettled()
        return Question.about(self._schedule, unsettled) if unsettled else None

    def price_question(self) -> Question | None:
        """The problem with a card's order turned round, if the policy has yet to price one."""
        review, _, choice = self._review()
        if not (choice.unpriced and self._prices_left):
            return None
        self._prices_left -= 1
        return review.price_question(choice.unpriced[0])

    def take(self, answer: Answer) -> None:
        if answer.price_of:
            self._take_price(answer)
            return
        self._answer, self._reviewed, current = answer, None, self._schedule
        if self.snapshot.area.settings.advice.show == "decisions" and not self._busy:
            self._prices.outdate(self._open)
        if answer.running_order is not None and answer.reply.proposal is not None:
            running_order = {**current.running_order, **answer.running_order}

            def keeping(orders: Iterable[Order]) -> Schedule:
                return self._scheduler.schedule(running_order, self._held, tuple(orders), current)

            self._schedule = steadier(current, keeping, self._open, answer.reply.proposal.by_rule)
        if answer.reply.finished:
            self._settled_waits = waits_in(self._schedule, answer.outdated_for(self._schedule))

    def result(self) -> CheckedPlan:
        """Raises `InvalidPlanError` rather than let an invalid plan out."""
        review, forecast, choice = self._review()
        headways, schedule, is_settled = review.headways, review.schedule, not self._unsettled()
        check_changes(schedule)
        orders = [order_advice(headways, m, self._prices.known[m.id].shown) for m in choice.shown]
        coming_hour = self._before.coming_hour if self._before else ComingHour()
        coming_hour = coming_hour.renewed(headways, self._open, orders, is_settled, self._is_busy())
        notices = [
            each
            for each in notices_of(schedule, orders, self._threats, self._held)
            if is_settled or self._answer or each.id in self._open or each.action != "change_track"
        ]
        others = [*notices, *coming_hour.fragility.warnings.values()]
        cards = cards_of(schedule, orders, others, self._open)
        return CheckedPlan(
            headways,
            SectionOrder(schedule, self._before.section_order if self._before else None),
            review.conflicts,
            cards.shown,
            find_anomalies(schedule),
            self._held,
            coming_hour,
            self._prices,
            self._policy_state(),
            forecast,
            cards.unshown,
            opened_in_last_hour(self._opened, self._open, cards.shown, self.snapshot.now),
        )

    def _review(self) -> _Reviewed:
        """The plan's conflicts, forecast and choice of cards, kept until an answer changes them."""
        if self._reviewed is None:
            self._reviewed = self._chosen(self._improved())
        return self._reviewed

    def _chosen(self, review: OrderReview) -> _Reviewed:
        earlier = self._reviewed or self._before
        forecast = Forecast(
            self._experience, review.schedule, earlier.forecast if earlier else None
        )
        choice = review.choice(forecast, self._unsettled(), len(self._opened))
        return _Reviewed(review, forecast, choice)

    def _improved(self) -> OrderReview:
        while True:
            review = OrderReview(
                self._schedule, self._scheduler, self._held, self._open, self._prices
            )
            if not (
                self._swaps_left and self._may_improve() and (better := review.better(self._busy))
            ):
                return review
            self._schedule, self._settled_waits = better, waits_in(better)
            self._prices.outdate(self._prices.known)
            self._swaps_left -= 1

    def _take_price(self, answer: Answer) -> None:
        review, _, choice = self._review()
        meeting = next((each for each in choice.unpriced if each.id == answer.price_of), None)
        if meeting and answer.reply.finished:
            review.take_price(meeting, answer)
            price = self._prices.known[meeting.id].price
            self._reviewed = None if price and price.cost < 0 else self._chosen(review)

    def _may_improve(self) -> bool:
        if len(self._schedule.trains) > _MANY_TRAINS or self._unsettled():
            return False
        if self._answer is None:
            return self._before is not None and self._before.policy.improving
        proposal = self._answer.reply.proposal
        return proposal is None or not proposal.by_rule

    def _unsettled(self) -> set[int]:
        return with_new_waits(self._schedule, self._settled_waits, self._is_busy())

    def _is_busy(self) -> bool:
        return self._busy or len(self._schedule.trains) > _MANY_TRAINS

    def _policy_state(self) -> PolicyState:
        reply, before = self._answer.reply if self._answer else None, self._before
        has_waits = any(each.hindered for each in self._schedule.trains)
        if self._answer is not None:
            author = self._policy if self._answer.running_order is not None else DRAFT
        else:
            author = (before.policy.name if before else DRAFT) if has_waits else self._policy
        failure = before.policy.failure if before and has_waits else ""
        return PolicyState(
            author,
            provisional=bool(self._unsettled()),
            answered=reply is not None and reply.finished,
            failure=reply.failure if reply and reply.finished else failure,
            gap=self._answer.gap if self._answer else None,
            settled_waits=self._settled_waits,
            improving=self._prices.owed and self._may_improve(),
        )


def _just_rejected(before: CheckedPlan, snapshot: Snapshot) -> CachedPrice | None:
    """The price of a card that has been rejected since, if that is the only new decision."""
    earlier = before.schedule.situation.snapshot
    new = [key for key, each in snapshot.decisions.items() if earlier.decisions.get(key) != each]
    if len(new) != 1 or snapshot.decisions[new[0]].accepted:
        return None
    return before.prices.known.get(new[0]) if snapshot.incidents == earlier.incidents else None
