"""Route requests. Each is answered at once, and again whenever its answer changes.

A route that is set stays set, and every later plan keeps it, until the train has taken it. It is
taken back only if its track is no longer clear, or its train is reported delayed, failed or lost.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from dispatchd.advice.conflicts import Conflict
from dispatchd.advice.headways import Headways
from dispatchd.advice.pricing import Price
from dispatchd.advice.routes.answers import CompetingRequests, Prices, Pricing, RouteAnswer, refusal
from dispatchd.advice.routes.obstacles import Obstacle, find_obstacle, on_the_track
from dispatchd.advice.routes.section_order import SectionOrder, moves_of
from dispatchd.advice.routes.withdrawn_routes import WithdrawnRoutes
from dispatchd.events import RefusedEventError, RouteRequest
from dispatchd.live import matching
from dispatchd.live.decisions import Move
from dispatchd.live.progress import Progress
from dispatchd.live.rerouting import same_steps
from dispatchd.live.state import LiveState
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section
from dispatchd.railway.wording import phrase

_MOST_OPEN = 2000
_MOST_FOR_ONE_ROUTE = 3


@dataclass(slots=True)
class _Open:
    request: RouteRequest
    move: Move
    track: Section | None
    run: Run | None = None
    """The run whose steps `move` counts."""
    answer: RouteAnswer | None = None
    repeated: bool = False
    was_set: bool = False
    is_fuller: bool = False
    """Its answer has gained a saving since it went out."""


class RouteRequests:
    """The open requests. A route that is set is noted in its train's progress."""

    def __init__(self, state: LiveState) -> None:
        self._state = state
        self.withdrawn = WithdrawnRoutes(state)
        self._open: dict[str, _Open] = {}
        self._priced: SectionOrder | None = None
        self._prices: Prices = {}
        self.may_price = True
        """If not, an answer goes out without its saving, and again after `take_price`."""

    def __bool__(self) -> bool:
        return bool(self._open)

    def ask(self, request: RouteRequest) -> RouteAnswer | None:
        """Take a request in. Only a refusal is returned; other answers come from `answers`."""
        if request.lifted:
            return self._withdraw(request)
        known = self._open.get(request.id)
        if known and replace(known.request, time=request.time, seq=request.seq) == request:
            known.repeated = True
            self._still_waits(known.move, request.time)
            return None
        try:
            self._open[request.id] = self._opened(request)
        except RefusedEventError as error:
            return refusal(request, error.args[0])
        if len(self._open) > _MOST_OPEN:
            del self._open[next(iter(self._open))]
        return None

    def open_requests(self) -> list[tuple[RouteRequest, Move, Section | None]]:
        """Those that are open, each with its move and the track that it asks for."""
        return [(each.request, each.move, each.track) for each in self._open.values()]

    def reopen(self, request: RouteRequest, move: Move, track: Section | None) -> None:
        """A request from before a restart."""
        known = self._state.register.runs.get(move.run)
        self._open[request.id] = _Open(request, move, track, known.run if known else None)

    def has_new_wish(self, section_order: SectionOrder) -> bool:
        """Whether a train has asked for another track than the plan gives it."""
        fresh = (each for each in self._open.values() if each.track and each.answer is None)
        return any(
            e.move in section_order.slots and section_order.slots[e.move].section != e.track
            for e in fresh
        )

    def runs(self) -> set[RunId]:
        return {each.move.run for each in self._open.values() if each.answer is None}

    def reserved(self) -> dict[Section, str]:
        """The train for which each section is set."""
        runs = (self._state.register.runs.get(each.move.run) for each in self._open.values())
        return {s: each.run.id.train for each in runs if each for s in each.routes.values()}

    def unpriced(self) -> Pricing | None:
        """Of the oldest answer that has gone out without its saving."""
        answers = (each.answer for each in self._open.values() if each.answer)
        return next((each.unpriced for each in answers if each.unpriced), None)

    def take_price(self, pricing: Pricing, found: Price | None) -> None:
        for each in self._open.values():
            if (sent := each.answer) and sent.unpriced is pricing:
                each.answer = sent.priced(found)
                each.is_fuller = each.answer.text != sent.text

    def answers(
        self,
        section_order: SectionOrder,
        headways: Headways,
        conflicts: list[Conflict],
        just_asked: bool = False,
    ) -> Iterator[RouteAnswer]:
        """The answers that are new or have changed, or only those that were `just_asked` for."""
        yield from self._close()
        moves = list(dict.fromkeys(each.move for each in self._open.values()))
        if section_order is not self._priced:
            self._priced, self._prices = section_order, {}
        competing = CompetingRequests(
            self._state, section_order, headways, conflicts, moves, self._prices, self.may_price
        )
        for each in list(self._open.values()):
            if just_asked and each.answer and not (each.repeated or each.is_fuller):
                continue
            answer = self._answer(each, section_order, competing)
            if each.repeated or each.answer is None or answer.gist != each.answer.gist:
                yield answer
                each.answer, each.repeated = answer, False
            elif each.is_fuller:
                yield each.answer
            each.is_fuller = False
            if answer.decision == "refuse":
                del self._open[each.request.id]
        self._thin_out()

    def _withdraw(self, request: RouteRequest) -> RouteAnswer | None:
        """The routes beyond it go too, since the train cannot reach them."""
        if (known := self._open.pop(request.id, None)) is None:
            return None
        move = known.move
        self._open = {key: each for key, each in self._open.items() if each.move != move}
        if (progress := self._state.register.runs.get(move.run)) and progress.step < move.step:
            kept = {n: each for n, each in progress.routes.items() if max(n, 1) < move.step}
            self._state.register.put(replace(progress, routes=kept))
        return refusal(known.request, phrase("the request is withdrawn"))

    def _still_waits(self, move: Move, time: int) -> None:
        """A train that asks again for its very next route is where it is thought to be."""
        progress = self._state.register.runs.get(move.run)
        if progress is None or move.step > progress.run.last or move.step in progress.routes:
            return
        if _route_before(progress.run, move.step) <= max(progress.step, 0):
            self._state.register.put(replace(progress, heard=max(progress.heard, time)))

    def _issued_before(self, progress: Progress, step: int) -> dict[int, Section]:
        """A train that asks for a later route has those that were issued for it and are due."""
        state, asked = self._state, {each.move for each in self._open.values()}
        return {
            n: section
            for n, section in state.tracker.issued.get(progress.run.id, {}).items()
            if progress.step < n < step and Move(progress.run.id, max(n, 1)) not in asked
            if step > 1 and progress.unhindered(last=n)[-1] <= state.now
        }

    def _thin_out(self) -> None:
        """A client may ask for one route again and again, each time under a new id."""
        later: Counter[Move] = Counter()
        for key, each in reversed(list(self._open.items())):
            later[each.move] += 1
            if later[each.move] > _MOST_FOR_ONE_ROUTE:
                del self._open[key]

    def _opened(self, request: RouteRequest) -> _Open:
        state = self._state
        progress = state.find(request)
        if progress is None:
            raise RefusedEventError(phrase("{train} is not in the timetable", train=request.train))
        run, call = progress.run, _requested_call(progress, request)
        station, step = state.area.network.stations[request.station], run.station_steps[call]
        inward = request.route == "in" or (request.route is None and max(progress.step, 0) < step)
        if progress.cancelled:
            raise RefusedEventError(phrase("{train} is cancelled", train=run.train.label))
        if (step := step + (not inward)) <= progress.step or step > run.last:
            raise RefusedEventError(
                phrase(
                    "{train} has no route left at {station}",
                    train=run.train.label,
                    station=station.name,
                )
            )
        track = (
            state.area.network.track_named(station, request.track)
            if inward or progress.step < 0
            else None
        )
        at = run.station_steps[call]
        if request.track and (inward or progress.step < 0):
            if track is None or track not in run.steps[at].sections:
                cause = phrase(
                    "{train} cannot use track {track} at {station}",
                    train=run.train.label,
                    track=request.track,
                    station=station.name,
                )
                raise RefusedEventError(cause)
            progress = replace(progress, wishes={**progress.wishes, at: track})
        routes = {**self._issued_before(progress, step), **progress.routes}
        state.register.put(progress := replace(progress, asks_routes=True, routes=routes))
        if progress.lost and progress.passed:
            state.tracker.reach(progress, progress.step, max(request.time, progress.heard), None)
        else:
            state.register.put(
                replace(progress, heard=max(progress.heard, request.time), lost=False)
            )
        return _Open(request, Move(run.id, step), track if inward else None, run)

    def _close(self) -> Iterator[RouteAnswer]:
        """Forget the requests of trains that have moved on, and refuse those that cannot."""
        for key, each in list(self._open.items()):
            progress = self._state.register.runs.get(each.move.run)
            if progress and each.run and each.run is not progress.run:
                step = same_steps(each.run, progress.run).get(each.move.step, progress.run.last + 1)
                each.move, each.run = each.move._replace(step=step), progress.run
            if progress and progress.step >= each.move.step:
                del self._open[key]
                if each.answer is None:
                    yield refusal(each.request, phrase("the train has taken the route already"))
            elif progress is None or not progress.active or each.move.step > progress.run.last:
                del self._open[key]
                yield refusal(each.request, phrase("the train is no longer expected there"))

    def _answer(
        self, each: _Open, section_order: SectionOrder, competing: CompetingRequests
    ) -> RouteAnswer:
        state, step = self._state, each.move.step
        progress = state.register.runs[each.move.run]
        slot, obstacle = (
            section_order.slots.get(each.move),
            find_obstacle(state, section_order, progress, step),
        )
        if obstacle is None and self.withdrawn.may_be_taken:
            sections = tuple(section_order.slots[m].section for m in moves_of(progress, step))
            doubt = self.withdrawn.objection(each.move, sections)
            obstacle = Obstacle(doubt) if doubt else None
        own = (move.step for move in moves_of(progress, step) if move.step in progress.routes)
        is_blocked = any(on_the_track(state, progress, n, progress.routes[n]) for n in own)
        if step in progress.routes and not is_blocked:
            if each.answer and each.answer.decision == "set":
                return each.answer
            obstacle = None
        elif each.was_set and not obstacle and not self._is_about_to_go(progress, step):
            obstacle = Obstacle(phrase("it is not ready to leave"))
        each.was_set |= obstacle is None
        if slot and each.track and slot.section != each.track:
            cause = phrase(
                "{section} is not free for it; the plan takes it into {other}",
                section=each.track.name,
                other=slot.section.name,
            )
            return refusal(each.request, cause)
        routes = {n: section for n, section in progress.routes.items() if n != step}
        if obstacle is None:
            routes |= {m.step: section_order.slots[m].section for m in moves_of(progress, step)}
        if routes != progress.routes:
            state.register.put(replace(progress, routes=routes))
        return competing.answer(each.request, each.move, obstacle)

    def _is_about_to_go(self, progress: Progress, step: int) -> bool:
        now, lead_s = self._state.now, self._state.area.settings.advice.route_lead_s
        return progress.unhindered(now, step)[-1] <= now + lead_s


def _requested_call(progress: Progress, request: RouteRequest) -> int:
    """The first visit to the station at which the train still has such a route to take, unless
    the routes that are set for it lead all the way up to a later one."""
    run, calls = progress.run, matching.calls_at(progress, request.station)
    if request.route is None:
        return matching.next_call(progress, request.station)
    steps = {call: run.station_steps[call] + (request.route == "out") for call in calls}
    ahead = [n for n in calls if max(progress.step, 0) < steps[n] <= run.last]
    led_to = [n for n in ahead if _route_before(run, steps[n]) in progress.routes]
    return led_to[-1] if led_to else (ahead or calls[-1:])[0]


def _route_before(run: Run, step: int) -> int:
    """The arrival before a departure, or the departure before an arrival."""
    return step - 1 if run.is_departure(step) else run.departure_step(step - 1)
