"""The daemon's HTTP application."""

from fastapi import FastAPI

from adapters.daemon.service import Service
from adapters.web.health import health_routes


def create_app(service: Service) -> FastAPI:
    app = FastAPI(title="dispatchd", docs_url=None, redoc_url=None)
    app.include_router(health_routes(service))
    return app
