"""The answer to a route request: the decision, the rivals with their points, and the reason."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Literal, NamedTuple, cast

from dispatchd.advice.claims import claim
from dispatchd.advice.conflicts import Conflict
from dispatchd.advice.headways import Headways
from dispatchd.advice.pricing import Price, price
from dispatchd.advice.routes.obstacles import Obstacle
from dispatchd.advice.routes.section_order import SectionOrder
from dispatchd.events import RouteRequest
from dispatchd.live.decisions import Move, Order
from dispatchd.live.state import LiveState
from dispatchd.railway.clock import duration_text, hhmm
from dispatchd.railway.priority import Score, rank
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import Phrase, all_of, phrase, sentences

Prices = dict[Order, Price | None]
Pricing = Callable[[], Price | None]
"""It touches only a plan, so it may run in any thread."""


class _Reason(NamedTuple):
    text: str
    unpriced: Pricing | None = None


class RouteAnswer(NamedTuple):
    request: RouteRequest
    decision: Literal["set", "wait", "refuse"]
    text: str
    sections: tuple[Section, ...] = ()
    not_before: int | None = None
    points: Score | None = None
    rivals: tuple[Score, ...] = ()
    overruled: bool = False
    unpriced: Pricing | None = None
    """Works out the saving that the text does not give yet."""

    @property
    def gist(self) -> object:
        """What has to change for the answer to be sent again."""
        rivals = {rival.claim.train.id for rival in self.rivals}
        return self.decision, self.sections, rivals, self.not_before and self.not_before // 60

    def priced(self, other: Price | None) -> "RouteAnswer":
        """With the result of `unpriced`."""
        text = self.text
        if isinstance(text, Phrase) and (why := _saving(other)):
            text = sentences(
                decision=cast(str, text.values["decision"]), overruling=_overrules(why)
            )
        return self._replace(text=text, unpriced=None)


def refusal(request: RouteRequest, cause: str) -> RouteAnswer:
    return RouteAnswer(request, "refuse", phrase("Refused: {cause}.", cause=cause))


class CompetingRequests:
    """The open requests, in the order in which they came, against the plan in force."""

    def __init__(
        self,
        state: LiveState,
        section_order: SectionOrder,
        headways: Headways,
        conflicts: list[Conflict],
        requested: list[Move],
        prices: Prices,
        may_price: bool,
    ) -> None:
        """`prices` keeps those that are worked out, for as long as the plan is in force."""
        self._state, self._section_order, self._headways = state, section_order, headways
        self._conflicts, self._prices, self._may_price = conflicts, prices, may_price
        self._places = {move: place for place, move in enumerate(requested)}

    def answer(self, request: RouteRequest, move: Move, obstacle: Obstacle | None) -> RouteAnswer:
        state, slot = self._state, self._section_order.slots.get(move)
        ranked = self._ranked(move, obstacle)
        own = ranked.pop(move)
        time = slot.time if slot and self._headways.schedule.is_shown(slot.time) else None
        said = {"train": _with_points(own), "route": self._route_text(move)}
        if obstacle is None and ranked:
            rivals = all_of(map(_with_points, ranked.values()))
            text = phrase("Set {route} for {train}, ahead of {rivals}.", **said, rivals=rivals)
        elif obstacle is None:
            text = phrase("Set {route} for {train}.", **said)
        elif time and time > state.now:
            text = phrase(
                "{train} waits until {time} for {route}: {why}.",
                **said,
                time=hhmm(time, state.area.zone),
                why=obstacle.text,
            )
        else:
            text = phrase("{train} waits for {route}: {why}.", **said, why=obstacle.text)
        overruling, unpriced = self._overruling(move, own, ranked)
        return RouteAnswer(
            request,
            "wait" if obstacle else "set",
            sentences(decision=text, overruling=overruling),
            self._section_order.route(state.register.runs[move.run], move.step),
            time and max(time, state.now),
            own,
            tuple(ranked.values()),
            overruled=bool(overruling),
            unpriced=unpriced,
        )

    def _ranked(self, move: Move, obstacle: Obstacle | None) -> dict[Move, Score]:
        """The train and its rivals, the one with the most points first."""
        state, runs = self._state, self._state.register.runs
        rivals = {each.run: each for each in reversed(list(self._rivals(move, obstacle)))}
        moves = [each for each in (*rivals.values(), move) if each.run in runs]
        moves.sort(key=lambda each: self._places.get(each, len(self._places)))
        claims = {m: claim(state.area, runs[m.run], m.step, state.now) for m in moves}
        by_claim = {id(each): m for m, each in claims.items()}
        scores = rank(list(claims.values()), state.area.settings.priority)
        return {by_claim[id(score.claim)]: score for score in scores}

    def _rivals(self, move: Move, obstacle: Obstacle | None) -> Iterator[Move]:
        """Those that ask for part of the same route, that it waits for, or that wait for it."""
        runs = self._state.register.runs
        asking = {each for part in self._wants(move) for each in self._askers[part]}
        yield from sorted((e for e in asking if e.run != move.run), key=self._places.__getitem__)
        yield from obstacle.ahead[:1] if obstacle else ()
        for conflict in self._conflicts:
            waiter = conflict.order.second
            progress = runs.get(waiter.run) if conflict.order.first == move else None
            if progress and progress.step < waiter.step <= progress.run.last:
                yield waiter

    @cached_property
    def _askers(self) -> dict[str, list[Move]]:
        """The requested moves that want each line or resource."""
        found = defaultdict(list)
        for move in self._places:
            for part in self._wants(move):
                found[part].append(move)
        return found

    def _wants(self, move: Move) -> set[str]:
        """What a route takes. A single line is taken as a whole."""
        slot, run = self._section_order.slots.get(move), self._state.register.runs[move.run].run
        if slot is None:
            return set()
        line = [f"{slot.section.track} line"] if run.steps[move.step].link else []
        return {*line, *(resource.name for resource in slot.needs)}

    def _route_text(self, move: Move) -> str:
        area, run = self._state.area, self._state.register.runs[move.run].run
        call, slot = run.steps[move.step].call, self._section_order.slots.get(move)
        here = area.station_name(run.train.calls[call].station)
        if run.steps[move.step].link is not None:
            there = area.station_name(run.train.calls[call + 1].station)
            return phrase("the route from {start} to {end}", start=here, end=there)
        if slot is None:
            return phrase("the route into {station}", station=here)
        return phrase(
            "the route into {station} track {track}", station=here, track=slot.section.track
        )

    def _overruling(self, move: Move, own: Score, rivals: dict[Move, Score]) -> _Reason:
        for other, rival in rivals.items():
            slots = self._section_order.slots
            if move not in slots or other not in slots or rival.total == own.total:
                continue
            goes_first = self._headways.schedule.keeps(Order(move, other))
            if goes_first != (own.total > rival.total):
                order = Order(move, other) if goes_first else Order(other, move)
                why, unpriced = self._why(order)
                return _Reason(_overrules(why), unpriced)
        return _Reason("")

    def _why(self, order: Order) -> _Reason:
        first = self._state.register.runs[order.first.run]
        label, link = first.run.train.label, first.run.steps[order.first.step].link
        sets_out = first.run.departure_step(order.first.step) if link else order.first.step
        order = order._replace(first=Move(order.first.run, sets_out))
        if first.step >= sets_out:
            return _Reason(phrase("{train} is on its way already", train=label))
        if sets_out in self._headways.schedule.situation.snapshot.runs[order.first.run].routes:
            return _Reason(phrase("the route is set for {train} already", train=label))
        if any(decision.order == order for decision in self._state.decisions.standing.values()):
            return _Reason(phrase("the dispatcher has decided so"))
        planned = phrase("the plan in force has {train} first", train=label)
        pricing = partial(price, self._headways.schedule, order)
        if not self._may_price:
            return _Reason(planned, pricing)
        if order not in self._prices:
            self._prices[order] = pricing()
        return _Reason(_saving(self._prices[order]) or planned)


def _saving(other: Price | None) -> str:
    if other is None:
        return phrase("the other order would deadlock")
    if other.delay_s <= 0:
        return ""
    return phrase("this order saves {duration} of delay", duration=duration_text(other.delay_s))


def _overrules(why: str) -> str:
    return phrase("The plan overrules the points: {why}.", why=why)


def _with_points(score: Score) -> str:
    return phrase("{train} ({points} points)", train=score.claim.train.label, points=score.total)
