"""The plan in force, for spreadsheets and journey planners, and the console's catalogues."""

import asyncio
from collections.abc import Callable

from fastapi import APIRouter, HTTPException, Response

from adapters.feeds.gtfs.trip_updates import trip_updates
from adapters.formats.plan_table import plan_csv
from adapters.service.service import Service
from dispatchd.engine.outbox import Payload
from dispatchd.railway.area import Area
from dispatchd.railway.clock import iso


def export_routes(service: Service) -> APIRouter:
    router = APIRouter(tags=["exports"])

    async def exported(convert: Callable[[Payload, Area], bytes], media_type: str) -> Response:
        """A plan that has not changed holds as of now, or readers would take it for stale."""
        engine = service.engine
        if (plan := engine.outbox.retained.get("plan")) is None:
            raise HTTPException(503, "there is no plan yet")
        current = plan | {"time": iso(engine.now, engine.area.zone)}
        return Response(
            await asyncio.to_thread(convert, current, engine.area), media_type=media_type
        )

    @router.get("/plan.csv", summary="The plan as a timetable")
    async def timetable() -> Response:
        return await exported(plan_csv, "text/csv; charset=utf-8")

    @router.get("/gtfs-rt/trip-updates", summary="The plan as GTFS-Realtime TripUpdates")
    async def updates() -> Response:
        return await exported(trip_updates, "application/x-protobuf")

    return router
