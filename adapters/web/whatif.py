"""The routes that try events or other policies on a copy, and leave the live plan as it is."""

from collections.abc import Mapping
from functools import partial

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from adapters.backends.solver.consult import live_budget, replay_budget
from adapters.service.service import Service
from adapters.web import posted_events
from adapters.web.api import plan_in_force
from adapters.web.policy_pool import PolicyPool
from dispatchd.engine.engine import Engine
from dispatchd.engine.outbox import Payload
from dispatchd.engine.policy_calls import Solve
from dispatchd.engine.scene.marks import incidents
from dispatchd.engine.scene.policy_comparison import compare_now
from dispatchd.engine.scene.trains import changed_lines
from dispatchd.events import Event
from dispatchd.simulation.review.whatif import what_if

_COMPARED = ("fifo", "priority", "qlearning", "search", "cpsat")


def whatif_routes(service: Service, pool: PolicyPool) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["trials"])

    @router.post(
        "/whatif",
        summary="What events would cost against the plan in force. Nothing is taken in",
        openapi_extra=posted_events.OPENAPI,
    )
    async def whatif(request: Request, quick: bool = False) -> JSONResponse:
        engine = service.engine
        supposed = await posted_events.read(request, engine)
        plan_in_force(service)
        job = partial(_what_if_answer, engine.fork(), supposed, quick)
        budget = (replay_budget if quick else live_budget)(engine.area.settings.planning)
        return JSONResponse(await pool.run([engine.policy], budget, job))

    @router.post("/policies", summary="What each policy makes of the present situation")
    async def policies() -> JSONResponse:
        engine = service.engine
        names = list(dict.fromkeys([*_COMPARED, engine.policy]))
        job = partial(compare_now, plan_in_force(service))
        return JSONResponse(await pool.run(names, live_budget(engine.area.settings.planning), job))

    return router


def _what_if_answer(
    fork: Engine, supposed: list[Event], quick: bool, solvers: Mapping[str, Solve]
) -> Payload:
    """What the events would cost, with the lines and the incidents that the graph draws for it."""
    before, known = fork.plan, set(fork.state.incidents)
    answer = what_if(fork, supposed, solvers[fork.policy], quick=quick)
    assert before is not None and fork.plan is not None
    return answer | {
        "lines": changed_lines(before.schedule, fork.plan.schedule),
        "incidents": list(incidents(each for each in fork.state.incidents if each not in known)),
    }
