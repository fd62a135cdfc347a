"""The prices of advice. Each takes two schedules, so they are kept from one round to the next."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dispatchd.advice.headways import Headways
from dispatchd.advice.meetings import Meeting
from dispatchd.advice.pricing import Price, price
from dispatchd.live.decisions import Order

_LASTS_S = 300
_HOLDS_WITHIN_S = 20


class CachedPrice(NamedTuple):
    """A price, and the time, hold and order for which it was worked out."""

    time: int
    hold_s: int
    order: Order
    price: Price | None
    by_policy: bool = False
    """The policy has planned the other order, as it would after a rejection."""
    declined_at: int = 0
    """When it was last found not to be worth a card."""
    earlier: Price | None = None
    """The policy's last price of the same order."""

    @property
    def shown(self) -> Price | None:
        """Until the policy has answered again, its last price is nearer than a rough new one."""
        return self.price if self.by_policy else self.earlier or self.price

    def is_declined(self, meeting: Meeting, now: int) -> bool:
        """It is looked at again when half the time to its deadline has passed."""
        return now - self.declined_at < meeting.decide_by - now

    def is_stale(self, meeting: Meeting, now: int) -> bool:
        """The nearer the deadline, the sooner it is."""
        to_go = meeting.decide_by - now
        moved = abs(self.hold_s - meeting.hold_s) > max(_HOLDS_WITHIN_S, to_go // 60)
        return (
            moved or self.order != meeting.contested or now - self.time > max(_LASTS_S, to_go // 2)
        )


class PriceCache:
    def __init__(self, known: Mapping[str, CachedPrice], most: int | None) -> None:
        """`most` is how many prices this round may work out."""
        self.known, self._left = dict(known), most
        self.owed = False
        """Some price had to be left to the next round."""

    def fresh(
        self, headways: Headways, meeting: Meeting, insist: bool = False
    ) -> CachedPrice | None:
        """A meeting's price, worked out again if stale. None if this round may do no more."""
        cached, situation = self.known.get(meeting.id), headways.schedule.situation
        if situation.find(meeting.order.first) is None:
            cached = CachedPrice(situation.now, meeting.hold_s, meeting.contested, None, True)
        elif cached is None or cached.is_stale(meeting, situation.now):
            if self._left == 0 and not insist:
                self.owed = True
                return None
            self._left = self._left and self._left - 1
            known = cached.price if cached and cached.by_policy else None
            found = price(headways.schedule, meeting.contested, known)
            is_same = cached and cached.order == meeting.contested
            earlier = (known or cached.earlier) if cached and is_same else None
            cached = CachedPrice(
                situation.now, meeting.hold_s, meeting.contested, found, earlier=earlier
            )
        self.known[meeting.id] = cached
        return cached

    def outdate(self, ids: Iterable[str]) -> None:
        """Mark prices stale, since the plan has changed."""
        self.known |= {key: self.known[key]._replace(time=0) for key in ids if key in self.known}
