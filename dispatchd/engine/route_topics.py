"""The topics about routes: answers to requests, and those for automatic route setting."""

from dispatchd.advice.routes.answers import RouteAnswer
from dispatchd.advice.routes.route_requests import RouteRequests
from dispatchd.advice.routes.route_setting import (
    Movement,
    SpeedHint,
    movements,
    speed_hints,
    withholding,
)
from dispatchd.engine import messages
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.outbox import Outbox, Payload, level
from dispatchd.engine.publisher import Publisher
from dispatchd.live.decisions import Move
from dispatchd.live.rerouting import same_steps
from dispatchd.live.state import LiveState
from dispatchd.railway.clock import iso
from dispatchd.railway.run import Run, RunId
from dispatchd.railway.sections import Section

_UNCERTAIN = (
    "overdue",
    "lost",
    "unreported",
    "shared_section",
    "deadlock",
    "unsure_tracks",
    "contradiction",
    "off_path",
)
"""The anomalies that put a train's position in doubt."""


class RouteTopics:
    def __init__(
        self, state: LiveState, outbox: Outbox, publisher: Publisher, requests: RouteRequests
    ) -> None:
        self._state, self._outbox = state, outbox
        self._publisher, self._requests = publisher, requests
        self._movements: list[Movement] = []
        self._by_station: dict[str, list[Movement]] = {}
        self._orders: dict[str, Payload] = {}
        self._hints: list[SpeedHint] = []
        self._uncertain: set[str] = set()
        self._said: dict[Move, tuple[Movement, str]] = {}
        """Each route that is issued or withheld, with the reason for withholding it."""
        self._runs: dict[RunId, Run] = {}
        """The runs whose steps those count."""
        self._withdrawn = requests.withdrawn
        self._ever_settled = False

    def follow(self, checked: CheckedPlan) -> None:
        """Take a new plan, and publish its order at each station and its speed hints."""
        by_station, zone = movements(checked.schedule), self._state.area.zone
        self._ever_settled |= checked.policy.answered or not checked.policy.provisional
        self._movements = sorted(each for listed in by_station.values() for each in listed)
        self._uncertain = {t for e in checked.anomalies if e.kind in _UNCERTAIN for t in e.trains}
        self._orders = {
            station: self._orders[station]
            if listed == self._by_station.get(station)
            else {"station": station, "order": list(map(messages.movement, listed))}
            for station, listed in by_station.items()
        }
        self._by_station = by_station
        self._outbox.retain_only("order", self._orders)
        self._hints = hints = list(speed_hints(checked.schedule, self._hints))
        self._outbox.retain_only(
            "speed", {hint.move.run.train: messages.speed_hint(hint, zone) for hint in hints}
        )

    def answer(self, checked: CheckedPlan, plan_is_coming: bool, just_asked: bool = False) -> bool:
        """Answer the open requests. Returns whether a route was set.

        None is set from a first draft, nor while the next plan will bring in a train that asks.
        """
        unplanned = self._requests.runs() - checked.schedule.situation.numbers.keys()
        if not (self._requests and self._ever_settled) or (unplanned and plan_is_coming):
            return False
        self._review_issued()
        found = self._requests.answers(
            checked.section_order, checked.headways, checked.conflicts, just_asked
        )
        answers = list(found)
        for answer in answers:
            self.send_answer(answer)
        return any(answer.decision == "set" for answer in answers)

    def send_answer(self, answer: RouteAnswer) -> None:
        content = messages.route(answer, self._state.area.zone)
        content["revision"] = self._publisher.revision
        self._outbox.send(f"routes/{level(answer.request.id)}", content)

    def issue(self, checked: CheckedPlan, objection: str) -> None:
        """Issue or withhold each route that is due. This advises, and reserves nothing.

        An `objection`, such as a stale feed, withholds them all.
        """
        state, lead_s = self._state, self._state.area.settings.advice.route_lead_s
        said, order = {}, checked.section_order
        self._review_issued()
        for movement in self._movements:
            if movement.time > state.now + lead_s:
                break
            if self._is_ahead(movement.move):
                reason = objection or withholding(state, order, movement, self._uncertain)
                reason = reason or self._withdrawn.objection(movement.move, movement.sections)
                before, why = self._said.get(movement.move, (None, ""))
                same = before and before.sections == movement.sections and why == reason
                if before and same and (reason or state.now < before.time + lead_s):
                    said[movement.move] = before, reason
                else:
                    movement = movement._replace(time=max(movement.time, state.now))
                    said[movement.move] = movement, reason
                    self._send(movement, "withheld" if reason else "issued", reason)
        for move, (movement, reason) in self._said.items():
            is_gone = move.run not in state.register.runs
            if move not in said and not reason and (is_gone or self._is_ahead(move)):
                self._send(movement, "withdrawn", "the plan has changed")
        self._note_said(said, {move.run: state.register.runs[move.run].run for move in said})

    def said(self) -> dict[Move, tuple[Movement, str]]:
        """The routes that are issued, and those that are withheld with the reason."""
        return dict(self._said)

    def resume(self, movement: Movement, reason: str, run: Run) -> None:
        """A route that was issued or withheld before a restart, for this run."""
        said = self._said | {movement.move: (movement, reason)}
        self._note_said(said, self._runs | {run.id: run})

    def _note_said(self, said: dict[Move, tuple[Movement, str]], runs: dict[RunId, Run]) -> None:
        self._said, self._runs, issued = said, runs, dict[RunId, dict[int, Section]]()
        for move, (movement, reason) in said.items():
            if not reason:
                steps = range(move.step + 1 - len(movement.sections), move.step + 1)
                issued.setdefault(move.run, {}).update(zip(steps, movement.sections, strict=True))
        self._state.tracker.issued = issued

    def _review_issued(self) -> None:
        """Note what is on issue. A train on a new path loses the routes that it has not taken."""
        for move, (movement, reason) in list(self._said.items()):
            progress, run = self._state.register.runs.get(move.run), self._runs[move.run]
            if progress and not reason:
                self._withdrawn.note(movement, run)
            if progress and progress.run.train.path != run.train.path:
                del self._said[move]
                step = same_steps(run, progress.run).get(move.step)
                if not reason and (step is None or step > progress.step):
                    self._send(movement, "withdrawn", "the train's path has changed")
        self._withdrawn.review([move for _, move, _ in self._requests.open_requests()])

    def _is_ahead(self, move: Move) -> bool:
        progress = self._state.register.runs.get(move.run)
        return progress is not None and progress.step < move.step <= progress.run.last

    def _send(self, movement: Movement, verdict: str, reason: str) -> None:
        area = self._state.area
        content = messages.movement(movement) | {
            "state": verdict,
            "reason": reason or None,
            "station": movement.station,
            "sections": [section.name for section in movement.sections],
            "needed_at": iso(movement.time, area.zone),
            "expires": iso(movement.time + area.settings.advice.route_lead_s, area.zone),
            "revision": self._publisher.revision,
        }
        self._outbox.send(f"route_setting/{level(movement.station)}", content)
