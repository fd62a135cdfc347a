"""The one engine behind the daemon, replay, what-if and the simulator.

Its driver hands it the time and events, and publishes what collects in its outbox. It does no
I/O, so the same input gives the same output. Whenever it `needs_plan`, the driver runs a round:

1. `begin_round`: take a snapshot of the live state.
2. `Round(...)`: carry the order of trains in force over to that snapshot.
3. `Round.question`, `price_question` and `take`: ask the policy for a better order, and for what
   each card saves.
4. `Round.result`: check the plan, and work out its conflicts, advice and forecast.
5. `adopt`: put the plan in force, and publish it.

`replan` does all five at once. The daemon runs steps 2 to 4 in a thread.
"""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

from dispatchd import events
from dispatchd.advice.routes.route_requests import RouteRequests
from dispatchd.engine import messages, timetable_change
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.ended_cards import EndedCards
from dispatchd.engine.expected_reports import BEHIND_PLAN_S, expect, next_report_due
from dispatchd.engine.feed import Feed
from dispatchd.engine.handovers import Handovers
from dispatchd.engine.history.history import History
from dispatchd.engine.history.recorder import Recorder
from dispatchd.engine.outbox import Outbox, Payload
from dispatchd.engine.policy_calls import Solve
from dispatchd.engine.publisher import Publisher
from dispatchd.engine.round import Round
from dispatchd.engine.round_pacing import RoundPacing, bears_out
from dispatchd.engine.route_topics import RouteTopics
from dispatchd.engine.status import Status
from dispatchd.engine.verdicts import decide, lapse_slid
from dispatchd.live.limits import check_room
from dispatchd.live.state import LiveState
from dispatchd.railway.area import Area
from dispatchd.scheduling.forecast.forecaster import Forecaster

_ROUTINE = (
    events.StationReport,
    events.SectionReport,
    events.GpsReport,
    events.DelayReport,
    events.Mode,
)
"""Events that change when trains run, but not which plans are allowed."""


class Engine:
    """Advises on one area. `policy` is the name that its plans are published under."""

    def __init__(self, area: Area, policy: str, state: LiveState | None = None) -> None:
        self.area, self.policy = area, policy
        self.outbox = Outbox(area)
        self.ended_cards = EndedCards(self.outbox)
        self.history = History()
        self.is_behind = False
        """Set by the driver while older events are still to come. Meanwhile routes wait."""
        self._begin(state or LiveState(area))

    def _begin(self, state: LiveState) -> None:
        self.state, self.outbox.now = state, state.now
        self.feed = Feed(self.state, self.outbox)
        self.status = Status(self.feed, self.outbox, self.policy)
        self.publisher = Publisher(self.state, self.outbox)
        self.route_requests = RouteRequests(self.state)
        self.recorder = Recorder(self.state, self.history, self.ended_cards)
        self.handovers = Handovers(self.state)
        self.route_topics = RouteTopics(
            self.state, self.outbox, self.publisher, self.route_requests
        )
        self.plan: CheckedPlan | None = None
        """The plan in force."""
        self.needs_plan = False
        self._replan_at, self._pacing = 0, RoundPacing()
        # Changes to what plans must keep: so far, at the latest snapshot, and in the plan in force.
        self._changes = self._changes_in_round = self._changes_planned = 0

    @cached_property
    def forecaster(self) -> Forecaster:
        return Forecaster(self.area)

    @property
    def now(self) -> int:
        """The engine's time, in seconds since the epoch."""
        return self.state.now

    def advance(self, now: int) -> None:
        """Let time pass. It never goes back."""
        self.state.advance(now)
        self.outbox.now = self.now
        if not self.feed.started:
            self.feed.started = now
            self.state.occupancy.changed.update(self.area.network.sections.values())
        self.needs_plan |= self.now >= self._replan_at

    def receive(self, batch: Iterable[events.Event]) -> None:
        """Take in events that came together. One that makes no sense goes to `rejected`."""
        reported = set[str]()
        for event in filter(self.feed.admit, batch):
            try:
                check_room(self.state, event)
                self._apply(event)
            except events.RefusedEventError as error:
                self.feed.refuse(event, str(error))
            if isinstance(event, events.StationReport | events.SectionReport):
                reported.add(event.train)
                self._pacing.note_report(self.now)
            else:
                self.needs_plan = True
        if reported and not self.needs_plan:
            self.needs_plan = not self._may_wait(reported)

    def replan(self, solve: Solve, quick: bool = False) -> None:
        """A whole round, for a driver that can wait for the policy."""
        carry_over = self.begin_round(quick)
        planning = carry_over()
        if question := planning.question():
            planning.take(question.answer(solve(question.problem, question.start)))
        while question := planning.price_question():
            planning.take(question.answer(solve(question.problem, question.start)))
        self.adopt(planning.result())

    def begin_round(self, quick: bool = False) -> Callable[[], Round]:
        """Take a snapshot. What is returned touches only that, and may run in another thread."""
        self.state.review()
        self.forecaster.learn(self.state.register.runs)
        self.needs_plan, self._changes_in_round = False, self._changes
        self._replan_at = self.now + BEHIND_PLAN_S
        self._pacing.last_round = self.now
        before = self.recorder.begin_round() or self.plan
        if before is not None and self._changes != self._changes_planned:
            before = before.unsettled()
        experience = self.forecaster.experience
        busy = self._pacing.is_busy(self.now)
        return partial(Round, self.state.snapshot(), experience, self.policy, before, quick, busy)

    def adopt(self, checked: CheckedPlan, payload: Payload | None = None) -> None:
        """Put the result of the latest round in force. `payload` is its message, if made."""
        if not checked.keeps_set_routes(self.state.register.runs):
            self.needs_plan = True
            return
        if self.plan is not None:
            self.recorder.note_ended_cards(self.plan, checked)
        self.plan, self._changes_planned = checked, self._changes_in_round
        self.needs_plan |= checked.prices.owed
        self._replan_at = self._pacing.next_round(expect(self.state, checked.schedule), self.now)
        self.forecaster.note(checked.forecast, checked.schedule)
        self.publisher.plan(checked, payload or messages.plan(checked))
        self.route_topics.follow(checked)
        with self.recorder.adopting():
            if lapse_slid(self.state, checked):
                self.ask_again()
        self.respond()

    def respond(self) -> None:
        """Publish all that need not wait for a new plan: routes, sections and the status."""
        self.state.occupancy.expire(self.now)
        if self.plan is not None and not self.is_behind:
            in_step, staleness = self.is_in_step, self.feed.staleness()
            if in_step:
                self.needs_plan |= self.route_topics.answer(self.plan, self.needs_plan)
            if in_step or staleness:
                self.route_topics.issue(self.plan, staleness)
                self.needs_plan |= self.route_requests.withdrawn.reserve()
        self.publisher.sections(self.route_requests.reserved())
        self.status.publish(self.plan.policy.failure if self.plan else "")

    def answer_requests(self) -> None:
        """The part of `respond` that a train which has just asked for a route waits for."""
        if self.plan is not None and self.is_in_step and not self.is_behind:
            self.needs_plan |= self.route_topics.answer(self.plan, self.needs_plan, just_asked=True)
            self.needs_plan |= self.route_requests.withdrawn.reserve()
            self.publisher.sections(self.route_requests.reserved())

    @property
    def is_in_step(self) -> bool:
        """Whether the plan still describes the railway. If not, routes wait for the next one."""
        if self.plan is None or self._changes != self._changes_planned:
            return False
        return self.plan.describes(self.state.register.runs)

    def ask_again(self) -> None:
        """Have the next round put its question to the policy, even if nothing has changed."""
        self._changes += 1
        self.needs_plan = True

    def change_area(self, area: Area) -> None:
        """Take a new timetable, against which `timetable_change.objection` has nothing to say."""
        self.area = area
        self.forecaster.change_area(area)
        timetable_change.renew(self.state, area)
        self.ask_again()

    def start_over(self) -> None:
        """Forget the time and the railway. What was published stands until it is replaced."""
        troubles, may_price = self.status.troubles, self.route_requests.may_price
        self._begin(LiveState(self.area))
        self.status.troubles, self.route_requests.may_price = troubles, may_price
        self.forecaster = Forecaster(self.area)

    def fork(self) -> "Engine":
        """A copy to try things on, in any thread. It has the plan, but no open requests."""
        twin = Engine(self.area, self.policy, self.state.copy())
        twin.history.follow(self.history)
        twin.plan, twin.publisher.revision = self.plan, self.publisher.revision
        twin.feed.started, twin.forecaster = self.feed.started, self.forecaster.copy()
        return twin

    def _may_wait(self, trains: set[str]) -> bool:
        """Whether the reports of some trains need no round yet. If so, it fixes one for later."""
        if not (self.plan and self._pacing.is_busy(self.now) and self.is_in_step):
            return False
        planned = self.plan.schedule.situation.snapshot.runs
        moved = [
            each
            for run, each in self.state.register.runs.items()
            if run.train in trains and each is not planned.get(run) and each.step >= 0
        ]
        if {each.run.id.train for each in moved} != trains or not bears_out(self.plan, moved):
            return False
        due = next_report_due(self.state, self.plan.schedule)
        self._replan_at = self._pacing.next_round(due, self.now)
        return self.now < self._replan_at

    def _apply(self, event: events.Event) -> None:
        if isinstance(event, events.RouteRequest):
            if refusal := self.route_requests.ask(event):
                self.route_topics.send_answer(refusal)
            elif self.plan and self.route_requests.has_new_wish(self.plan.section_order):
                self._changes += 1
            return
        if isinstance(event, events.Undo):
            self.recorder.undo(event, self.plan)
        elif isinstance(event, events.Decision):
            self.recorder.apply(event, self.plan, partial(decide, self.state, event, self.plan))
        else:
            self.recorder.apply(event, self.plan, partial(self.state.apply, event))
        self._changes += not isinstance(event, _ROUTINE)
