"""The console's routes: the plan, the stream of scenes, and posting events."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import JSONResponse, StreamingResponse

from adapters.formats import event_json
from adapters.service.service import Service
from adapters.web import posted_events
from adapters.web.access import Right
from adapters.web.stream import SceneStream
from dispatchd.engine.checked_plan import CheckedPlan
from dispatchd.engine.scene.marks import otherwise
from dispatchd.engine.scene.timetable import runs_of_the_day

_STORING_S = 3


def plan_in_force(service: Service) -> CheckedPlan:
    if service.engine.plan is None:
        raise HTTPException(409, "there is no plan yet")
    return service.engine.plan


def console_routes(service: Service, stream: SceneStream) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["console"])

    @router.get("/plan", summary="The plan in force, with its conflicts and advice")
    async def plan() -> JSONResponse:
        plan_in_force(service)
        return JSONResponse(service.engine.outbox.picture())

    @router.get(
        "/stream",
        summary="The area, the scene, and then each change of it, as server-sent events",
        response_class=StreamingResponse,
        responses={200: {"content": {"text/event-stream": {}}}},
    )
    async def events(request: Request) -> StreamingResponse:
        return StreamingResponse(
            stream.events(may_decide=request.state.right is Right.DECIDE),
            headers={"x-accel-buffering": "no"},
            media_type="text/event-stream",
        )

    @router.get("/advice/{advice}/otherwise", summary="How trains run if advice is not followed")
    async def not_followed(advice: str) -> JSONResponse:
        checked = service.engine.plan
        if checked is None or advice not in checked.advice:
            raise HTTPException(404, f"there is no open advice {advice!r}")
        return JSONResponse({"lines": await asyncio.to_thread(otherwise, checked, advice)})

    @router.get("/timetable", summary="The runs that the timetable has today")
    async def timetable() -> JSONResponse:
        runs = runs_of_the_day(service.engine.area, service.engine.now)
        return JSONResponse({"runs": await asyncio.to_thread(lambda: list(runs))})

    @router.post(
        "/events",
        summary="Take in events, such as a decision or a delay: all of them, or none",
        responses={202: {"description": "Taken, but not yet dealt with or in the journal"}},
        openapi_extra=posted_events.OPENAPI,
    )
    async def take(request: Request) -> JSONResponse:
        taken = await posted_events.read(request, service.engine)
        stored = asyncio.Event()
        service.take(taken)
        service.when_stored(stored.set)
        with suppress(TimeoutError):
            await asyncio.wait_for(stored.wait(), _STORING_S)
        zone = service.engine.area.zone
        content = {"taken": [event_json.unparse(each, zone) for each in taken]}
        return JSONResponse(content, 200 if stored.is_set() else 202)

    return router
