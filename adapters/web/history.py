"""The history of decisions, to read and to export."""

import re
from collections.abc import Sequence
from typing import Annotated, get_args

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import JSONResponse

from adapters.formats.history_table import FORMAT, Filter, decisions, history_csv
from adapters.formats.times import moment
from adapters.service.service import Service
from dispatchd.engine.history.entry import KINDS, Entry, State
from dispatchd.live.progress import NO_END
from dispatchd.railway.clock import iso, resolve


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value and value not in choices:
        raise HTTPException(422, f"{name} {value!r:.60}: should be one of {', '.join(choices)}")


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
        state: str = "",
        since: str = "",
        until: str = "",
    ) -> list[Entry]:
        _check_choice("type", kind, list(KINDS.values()))
        _check_choice("state", state, get_args(State))
        start = seconds("since", since) if since else 0
        end = seconds("until", until) if until else NO_END
        wanted = Filter(text[:200], kind, by, state, start, end)
        return [e for e in engine.history.entries.values() if wanted.admits(e, engine.area)][::-1]

    @router.get("/history", summary="Who decided what and when, and what came of it")
    async def history(
        listed: Annotated[list[Entry], Depends(found)], limit: str = ""
    ) -> JSONResponse:
        if not re.fullmatch(r"[0-9]{0,9}", limit):
            raise HTTPException(422, f"limit {limit!r:.60}: should be a whole number")
        shown = listed[: int(limit)] if limit else listed
        names = {each.by for each in engine.history.entries.values()}
        return JSONResponse(
            {
                "format": FORMAT,
                "time": iso(engine.now, engine.area.zone) if engine.now else None,
                "total": len(listed),
                "decisions": decisions(shown, engine.history, engine.state),
                "names": sorted(filter(None, names)),
                "manual": sorted(engine.state.manual),
            }
        )

    @router.get("/history.csv", summary="The history, with a row for each event")
    async def table(listed: Annotated[list[Entry], Depends(found)]) -> Response:
        content = history_csv(decisions(listed, engine.history, engine.state))
        return Response(content, media_type="text/csv; charset=utf-8")

    return router
