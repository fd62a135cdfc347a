"""What the console asks for, and what it sends."""

import asyncio

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import JSONResponse, StreamingResponse

from adapters import wire
from adapters.daemon.service import Service
from adapters.web import bodies
from adapters.web.access import Right
from adapters.web.stream import Stream
from dispatchd.scene.marks import otherwise


def console_routes(service: Service, stream: Stream) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["console"])

    @router.get("/plan", summary="The plan in force, with its conflicts and advice")
    async def plan() -> JSONResponse:
        if service.engine.outlook is None:
            raise HTTPException(409, "there is no plan yet")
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
        outlook = service.engine.outlook
        if outlook is None or advice not in outlook.advice:
            raise HTTPException(404, f"there is no open advice {advice!r}")
        return JSONResponse({"lines": await asyncio.to_thread(otherwise, outlook, advice)})

    @router.post(
        "/events",
        summary="Take in events, such as a decision or a delay: all of them, or none",
        status_code=202,
        openapi_extra=bodies.DESCRIPTION,
    )
    async def take(request: Request) -> JSONResponse:
        taken = await bodies.events_in(request, service.engine)
        service.take(taken)
        zone = service.engine.area.zone
        return JSONResponse({"taken": [wire.unparse(each, zone) for each in taken]}, 202)

    return router
