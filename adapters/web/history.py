"""The history of decisions, to read and to export."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import JSONResponse

from adapters.formats.history_table import FORMAT, Document, Filter, decisions, history_csv
from adapters.formats.times import moment
from adapters.service.service import Service
from dispatchd.engine.history.entry import KINDS
from dispatchd.live.progress import NO_END
from dispatchd.railway.clock import iso, resolve


def history_routes(service: Service) -> APIRouter:
    router, engine = APIRouter(prefix="/api", tags=["history"]), service.engine

    def seconds(name: str, text: str) -> int:
        try:
            return resolve(moment(text), engine.area.zone, engine.now or None)
        except (ValueError, OverflowError) as error:
            raise HTTPException(422, f"{name} {text!r:.60}: {error}") from error

    async def found(
        text: str = "",
        kind: Annotated[str, Query(alias="type")] = "",
        by: str = "",
        since: str = "",
        until: str = "",
    ) -> list[Document]:
        if kind and kind not in KINDS.values():
            cause = f"should be one of {', '.join(KINDS.values())}"
            raise HTTPException(422, f"type {kind!r:.60}: {cause}")
        start = seconds("since", since) if since else 0
        wanted = Filter(text[:200], kind, by, start, seconds("until", until) if until else NO_END)
        return decisions(engine.history, engine.state, wanted)

    @router.get("/history", summary="Who decided what and when, and what came of it")
    async def history(listed: Annotated[list[Document], Depends(found)]) -> JSONResponse:
        names = {each.by for each in engine.history.entries.values()}
        return JSONResponse(
            {
                "format": FORMAT,
                "time": iso(engine.now, engine.area.zone) if engine.now else None,
                "decisions": listed,
                "names": sorted(filter(None, names)),
                "manual": sorted(engine.state.manual),
            }
        )

    @router.get("/history.csv", summary="The history, with a row for each event")
    async def table(listed: Annotated[list[Document], Depends(found)]) -> Response:
        return Response(history_csv(listed), media_type="text/csv; charset=utf-8")

    return router
