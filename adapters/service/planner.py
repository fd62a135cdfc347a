"""Planning beside the event loop.

Rounds run in a thread, one after another, and never wait for the policy. The policy works in its
own process on one question at a time, and each of its replies sets off another round.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import structlog

from adapters.backends.solver.consult import live_budget, price_budget
from adapters.backends.solver.process import SolverProcess
from adapters.service.metrics import Metrics
from dispatchd.engine import messages
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Payload
from dispatchd.engine.policy_calls import Question, Reply
from dispatchd.engine.round import Round

_POLICY_START_S = 8
"""Seconds to wait for the policy to start, before drafts are published without it."""
_FIRST_ANSWERS = 4
"""The start ends when the policy has no question left, or on a busy railway after so many."""
_RETRY_S = 1
_ASK_AGAIN_S = 5, 60
"""The first and the longest pause before a policy that has failed is asked again."""
_STUCK_S = 120
_BUSY_EVENTS_A_SECOND = 200
_LONGEST_REST_S = 0.15
log = structlog.get_logger()

Replied = tuple[Question, Reply]


class Planner:
    def __init__(
        self, engine: Engine, metrics: Metrics, publish: Callable[[], None], state: Path | None
    ) -> None:
        self._engine, self._metrics, self._publish, self._state = engine, metrics, publish, state
        self._wanted, self._asked = asyncio.Event(), asyncio.Event()
        self._stirred, self._has_news = asyncio.Event(), False
        self._question: Question | None = None
        self._asked_about = engine.state
        self._replied: Replied | None = None
        self._must_ask_again = False
        """A question has gone unanswered while the policy was starting, perhaps more than once."""
        self._last_failure = ""
        """It stays the reason while the policy's process is started afresh."""
        self._failed, self._ask_again_s = asyncio.Event(), _ASK_AGAIN_S[0]
        self._round_began: float | None = None
        self._events, self._counted_since = 0, time.perf_counter()
        self.solver: SolverProcess | None = None

    def wake(self) -> None:
        self._wanted.set()
        self._stirred.set()

    def note_load(self, events: int, is_news: bool = True) -> None:
        """GPS positions and route requests are no news: they mostly bear the plan out."""
        self._events += events
        self._has_news |= is_news and events > 0

    @property
    def needs_round(self) -> bool:
        return self._engine.needs_plan or self._replied is not None

    @property
    def is_stuck(self) -> bool:
        return self._round_began is not None and time.perf_counter() > self._round_began + _STUCK_S

    async def run(self) -> None:
        self._engine.route_requests.may_price = False
        self._engine.status.is_starting = True
        with SolverProcess(self._engine.policy, self._state) as self.solver:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._consult(self.solver))
                tasks.create_task(self._ask_after_failures())
                while True:
                    await self._wanted.wait()
                    self._wanted.clear()
                    self._round_began = began = time.perf_counter()
                    if self._engine.now and self.needs_round and not self._engine.is_behind:
                        await self._round()
                    await self._price_route()
                    self._round_began = None
                    await self._rest(time.perf_counter() - began)

    async def _rest(self, round_s: float) -> None:
        """Rounds share the interpreter with the event loop, so they leave it most of the time.

        A route request that waits for a plan ends the rest. So does news, unless under load.
        """
        now = time.perf_counter()
        is_busy = self._events > max(10, _BUSY_EVENTS_A_SECOND * (now - self._counted_since))
        self._events, self._counted_since = 0, now
        with suppress(TimeoutError):
            async with asyncio.timeout(min(4 * round_s, _LONGEST_REST_S)):
                while not self._engine.route_requests.runs() and (is_busy or not self._has_news):
                    self._stirred.clear()
                    await self._stirred.wait()

    async def _round(self) -> None:
        engine, replied, self._replied = self._engine, self._replied, None
        self._has_news = False
        if self._asked_about is not engine.state:
            replied = None
        idle, began = self._question is None, time.perf_counter()
        try:
            begin, state = engine.begin_round(quick=True), engine.state
            planning, checked, plan = await asyncio.to_thread(_plan, begin, replied)
            if engine.state is not state:  # The host's clock was changed meanwhile.
                return
            engine.status.troubles.pop("round", None)
            engine.adopt(checked, plan)
            if engine.plan is not checked:  # A route was set meanwhile. The answer still applies.
                self._replied, idle = self._replied or replied, False
            elif checked.policy.failure and checked.policy.answered:
                self._failed.set()
            self._publish()
            self._metrics.round_seconds.observe(time.perf_counter() - began)
            if idle and (question := await asyncio.to_thread(_next_question, planning, replied)):
                self._question, self._asked_about = question, state
                self._asked.set()
            elif idle and self.solver and self.solver.is_ready:
                engine.status.is_starting = False
        except Exception:
            log.exception("no new plan could be made")
            engine.status.troubles["round"] = (
                "no new plan could be made, so the last one may be outdated"
            )
            await asyncio.sleep(_RETRY_S)
            engine.needs_plan = True
            self._publish()

    async def _price_route(self) -> None:
        """Work out one saving that a route answer has gone out without."""
        engine, requests = self._engine, self._engine.route_requests
        if (pricing := requests.unpriced()) is None:
            return
        try:
            requests.take_price(pricing, await asyncio.to_thread(pricing))
            engine.answer_requests()
        except Exception:
            log.exception("a route could not be priced")
            await asyncio.sleep(_RETRY_S)
        self._publish()

    async def _consult(self, solver: SolverProcess) -> None:
        answers = 0
        while True:
            if not solver.is_ready:
                await self._start(solver)
                continue
            await self._asked.wait()
            assert self._question is not None
            budget_of = price_budget if self._question.price_of else live_budget
            budget = budget_of(self._engine.area.settings.planning)
            replies = solver.replies(self._question.problem, budget, self._question.start)
            with self._metrics.solve_seconds.time():
                while reply := await asyncio.to_thread(next, replies, None):
                    self._last_failure = reply.failure
                    self._pass_on(reply)
            answers += 1
            if self._last_failure or answers >= _FIRST_ANSWERS:
                self._engine.status.is_starting = False

    async def _ask_after_failures(self) -> None:
        """On a quiet line, no event would lead to another question."""
        while True:
            await self._failed.wait()
            await asyncio.sleep(self._ask_again_s)
            self._failed.clear()
            plan = self._engine.plan
            if plan and plan.policy.failure and self.solver and self.solver.is_ready:
                self._ask_again_s = min(2 * self._ask_again_s, _ASK_AGAIN_S[1])
                self._engine.ask_again()
                self._publish()
            elif plan and plan.policy.failure:
                self._failed.set()

    async def _start(self, solver: SolverProcess) -> None:
        """Kernels take a while to compile on the first start. Meanwhile drafts go out."""
        starting = asyncio.ensure_future(asyncio.to_thread(solver.await_ready))
        await asyncio.wait([starting], timeout=_POLICY_START_S)
        while not starting.done():
            if self._question is not None:
                self._must_ask_again = True
                why = self._last_failure or f"the policy {solver.name} is still starting"
                self._pass_on(Reply(None, failure=why))
            await asyncio.wait([starting], timeout=0.1)
        if failure := starting.result():
            self._engine.status.is_starting = False
            self._engine.status.troubles["policy"] = self._last_failure = failure
            self._must_ask_again |= self._question is not None
            log.warning("policy not ready", why=failure)
            self._pass_on(Reply(None, failure=failure))
            await asyncio.sleep(_RETRY_S)
            return
        self._engine.status.troubles.pop("policy", None)
        has_work = self._must_ask_again or self._question or self._round_began or self.needs_round
        self._engine.status.is_starting &= bool(self._engine.now and has_work)
        log.info("policy ready", policy=solver.name, pid=solver.pid)
        if self._must_ask_again:
            self._replied, self._must_ask_again = None, False
            self._engine.ask_again()
            self.wake()

    def _pass_on(self, reply: Reply) -> None:
        if self._question is None:
            return
        self._replied, self._has_news = (self._question, reply), True
        if reply.finished:
            self._question = None
            self._asked.clear()
        if reply.failure:
            self._metrics.policy_failures.inc()
        elif reply.finished and not self._replied[0].price_of:
            self._ask_again_s = _ASK_AGAIN_S[0]
        self.wake()


def _plan(
    begin: Callable[[], Round], replied: Replied | None
) -> tuple[Round, CheckedPlan, Payload]:
    planning = begin()
    if replied is not None:
        question, reply = replied
        planning.take(question.answer(reply))
    checked = planning.result()
    return planning, checked, messages.plan(checked)


def _next_question(planning: Round, replied: Replied | None) -> Question | None:
    questions = [planning.question, planning.price_question]
    if replied is not None and not replied[0].price_of:
        questions.reverse()  # They take turns, so that a busy railway still gets its cards priced.
    return next(filter(None, (ask() for ask in questions)), None)
