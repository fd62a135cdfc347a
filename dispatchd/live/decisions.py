"""What the dispatcher has decided, which every later plan keeps."""

from collections.abc import Mapping
from typing import NamedTuple

from dispatchd.events import RefusedEventError
from dispatchd.live.progress import Progress
from dispatchd.railway.run import RunId


class Move(NamedTuple):
    """A run's entry to one of its steps."""

    run: RunId
    step: int


class Order(NamedTuple):
    """One move happens before another, and at least `gap_s` before it."""

    first: Move
    second: Move
    gap_s: int = 0

    def reversed(self) -> "Order":
        return Order(self.second, self.first)

    def renumbered(self, run: RunId, steps: Mapping[int, int]) -> "Order | None":
        """After one of its runs has got new `steps`. None if that run no longer makes its move."""
        moves = [Move(m.run, steps.get(m.step, -1)) if m.run == run else m for m in self[:2]]
        return Order(moves[0], moves[1], self.gap_s) if min(m.step for m in moves) >= 0 else None

    @property
    def runs(self) -> tuple[RunId, RunId]:
        return self.first.run, self.second.run


class StandingDecision(NamedTuple):
    """A verdict on advice, or a pin. `order` is what it binds the plans to, if anything."""

    runs: tuple[RunId, ...]
    accepted: bool
    order: Order | None = None
    basis: tuple[int, ...] = ()
    """For a rejection: when the runs were expected to end. It lapses if that changes much."""
    time: int = 0
    until: int | None = None
    """For an accepted hold: until when. It lapses if the hold becomes much longer or shorter."""
    is_pin: bool = False
    arrival: Order | None = None
    """For an accepted hold: the order on the line before it, which keeps it at its station."""
    by: str | None = None
    """Who gave the verdict, if the event says."""


def with_decision(
    standing: Mapping[str, StandingDecision], key: str, decision: StandingDecision
) -> dict[str, StandingDecision]:
    """A new decision replaces any earlier one for the opposite order."""
    opposite = decision.order and decision.order.reversed()
    kept = {
        k: e for k, e in standing.items() if not opposite or opposite not in (e.order, e.arrival)
    }
    return kept | {key: decision}


def order_at(first: Progress, second: Progress, call: int, other_call: int) -> Order:
    """The order in which `first` leaves its call ahead of `second`, which is at the same station.

    Where they run against each other, that means onto the link between them.
    """
    ahead = first.run.train.calls[call + 1 : call + 2]
    step = first.run.station_steps[call] + bool(ahead)
    behind = second.run.train.calls[max(other_call - 1, 0) : other_call]
    if ahead and behind and ahead[0].station == behind[0].station:
        other_step = second.run.station_steps[other_call - 1] + 1
    else:
        other_step = min(second.run.station_steps[other_call] + 1, second.run.last)
    if second.step >= other_step and first.step < step:
        raise RefusedEventError(f"{second.run.train.label} has gone first already")
    return Order(Move(first.run.id, step), Move(second.run.id, other_step))


def crossing_at(one: Progress, other: Progress, call: int, other_call: int) -> list[Order]:
    """The orders that make two trains cross at a station: each has the line by which it comes."""
    orders = []
    for first, second, n, m in ((one, other, call, other_call), (other, one, other_call, call)):
        onward = second.run.train.calls[m + 1 : m + 2]
        if n and onward and onward[0].station == first.run.train.calls[n - 1].station:
            orders.append(order_at(first, second, n - 1, m + 1))
    if not orders:
        labels = " and ".join(each.run.train.label for each in (one, other))
        station = one.run.train.calls[call].station
        raise RefusedEventError(f"{labels} do not run against each other at {station}")
    return orders
