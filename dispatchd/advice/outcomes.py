"""How a card ended: followed, rejected, or overtaken by events."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from dispatchd.advice.advice import Advice
from dispatchd.live.decisions import Move, Order
from dispatchd.live.snapshot import Snapshot
from dispatchd.railway.clock import hhmm
from dispatchd.railway.run import RunId
from dispatchd.railway.wording import phrase
from dispatchd.scheduling.schedule import Schedule

Ending = Literal["followed", "rejected", "overtaken"]
_EARLY_S = 60
"""A train that leaves less than this before the end of its hold has kept it."""


class CardOutcome(NamedTuple):
    """A card as it was last shown, how it ended, and why, as a sentence."""

    advice: Advice
    outcome: Ending
    why: str


def outcomes(
    before: Mapping[str, Advice], after: Mapping[str, Advice], schedule: Schedule
) -> Iterator[CardOutcome]:
    """Of the cards that a new plan no longer shows, or no longer shows as accepted."""
    for key, card in before.items():
        decision = schedule.situation.snapshot.decisions.get(key)
        if key in after:
            if card.accepted and not after[key].accepted:
                yield CardOutcome(
                    card, "overtaken", phrase("The hold can no longer be kept as accepted.")
                )
        elif decision and not decision.accepted:
            yield CardOutcome(card, "rejected", phrase("The dispatcher rejected it."))
        elif order := card.accept.order:
            yield CardOutcome(card, *_of_order(order, card, after, schedule))
        else:
            yield CardOutcome(card, *_of_notice(card, bool(decision), schedule.situation.snapshot))


def _label(snapshot: Snapshot, run: RunId) -> str:
    progress = snapshot.runs.get(run)
    return progress.run.train.label if progress else run.train


def _made_at(snapshot: Snapshot, move: Move) -> int | None:
    progress = snapshot.runs.get(move.run)
    passage = progress and progress.passed.get(move.step)
    return passage.time if passage else None


def _of_order(
    order: Order, card: Advice, after: Mapping[str, Advice], schedule: Schedule
) -> tuple[Ending, str]:
    snapshot = schedule.situation.snapshot
    first, second = (_label(snapshot, run) for run in order.runs)
    led, followed = _made_at(snapshot, order.first), _made_at(snapshot, order.second)
    if led is not None and (followed is None or led <= followed):
        return "followed", phrase("{train} has gone first.", train=first)
    if followed is not None:
        return "overtaken", phrase("{train} has gone first.", train=second)
    if gone := [run for run in order.runs if run not in schedule.situation.numbers]:
        return "overtaken", phrase(
            "{train} is no longer expected.", train=_label(snapshot, gone[0])
        )
    if not schedule.keeps(order):
        return "overtaken", phrase("It is now better that {train} goes first.", train=second)
    for other in after.values():
        if other.accept.order and other.runs == card.runs:
            station = snapshot.area.station_name(other.station)
            return "overtaken", phrase(
                "{train} now waits for {other} at {station}.",
                train=second,
                other=first,
                station=station,
            )
    return "overtaken", phrase(
        "{train} no longer has to be held for {other} here.", train=second, other=first
    )


def _of_notice(card: Advice, accepted: bool, snapshot: Snapshot) -> tuple[Ending, str]:
    progress = snapshot.runs.get(card.runs[0]) if card.runs else None
    if progress and card.accept.track:
        move, track = card.accept.track
        if passage := progress.passed.get(move.step):
            label, taken = progress.run.train.label, passage.section.track
            used = phrase("{train} has taken track {track}.", train=label, track=taken)
            return "followed" if passage.section == track else "overtaken", used
    if progress and card.until:
        if snapshot.now >= card.until - _EARLY_S:
            time = hhmm(card.until, snapshot.area.zone)
            return "followed", phrase("The hold until {time} is over.", time=time)
        if progress.step >= 0 and card.station not in _stations_ahead(snapshot, card.runs[0]):
            return "overtaken", phrase("{train} has left.", train=progress.run.train.label)
    if accepted and not card.until:
        return "followed", phrase("The dispatcher accepted it.")
    return "overtaken", phrase("It is no longer needed.")


def _stations_ahead(snapshot: Snapshot, run: RunId) -> set[str]:
    """Those that a train has yet to leave."""
    progress = snapshot.runs[run]
    steps = (step for step in progress.run.station_steps if step >= progress.step)
    return {progress.run.call(step).station for step in steps}
