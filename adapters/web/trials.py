"""Trying things out beside the live plan."""

from functools import partial

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse

from adapters.daemon.service import Service
from adapters.solver.consult import live_budget
from adapters.web.workshop import Workshop
from dispatchd.engine.outlook import Outlook
from dispatchd.scene.rivals import compare_now

_COMPARED = ("fifo", "priority", "qlearning", "search", "cpsat")


def trial_routes(service: Service, workshop: Workshop) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["trials"])

    def in_force() -> Outlook:
        if service.engine.outlook is None:
            raise HTTPException(409, "there is no plan yet")
        return service.engine.outlook

    @router.post("/policies", summary="What each policy makes of the present situation")
    async def policies() -> JSONResponse:
        engine = service.engine
        names = list(dict.fromkeys([*_COMPARED, engine.policy]))
        budget = live_budget(engine.area.settings.planning)
        return JSONResponse(await workshop.run(names, budget, partial(compare_now, in_force())))

    return router
