"""The daemon's HTTP application."""

from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi.responses import FileResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from adapters.service.service import Service
from adapters.web.access import Tokens
from adapters.web.api import console_routes
from adapters.web.exports import export_routes
from adapters.web.health import health_routes
from adapters.web.history import history_routes
from adapters.web.languages import language_routes
from adapters.web.middleware import AccessMiddleware
from adapters.web.policy_pool import PolicyPool
from adapters.web.standalone import STATIC
from adapters.web.stream import SceneStream
from adapters.web.whatif import whatif_routes


def create_app(service: Service, tokens: Tokens) -> FastAPI:
    # This only puts the tokens into the OpenAPI description. The middleware checks them.
    bearer = Depends(HTTPBearer(auto_error=False))
    app = FastAPI(
        title="dispatchd",
        version=version("dispatchd"),
        docs_url=None,
        redoc_url=None,
        dependencies=[bearer] if tokens else [],
    )
    stream, pool = SceneStream(service), PolicyPool()
    app.state.on_stop = [stream.close, pool.close]
    app.add_middleware(AccessMiddleware, tokens=tokens)
    app.include_router(health_routes(service))
    app.include_router(export_routes(service))
    app.include_router(console_routes(service, stream))
    app.include_router(history_routes(service))
    app.include_router(whatif_routes(service, pool))
    app.include_router(language_routes())
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/", include_in_schema=False)
    async def console() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    return app
