"""The catalogues that dispatchd comes with, as the console takes them."""

from fastapi import APIRouter
from fastapi.responses import JSONResponse

from adapters.formats.languages.shipped import shipped
from dispatchd.engine.outbox import Payload


def shipped_catalogues() -> Payload:
    return {code: each._asdict() for code, each in shipped().items()}


def language_routes() -> APIRouter:
    """Open like the console's other files, for the sign-in form. An area's own are not in it."""
    router = APIRouter()

    @router.get("/static/languages.json", include_in_schema=False)
    def catalogues() -> JSONResponse:
        return JSONResponse(shipped_catalogues())

    return router
