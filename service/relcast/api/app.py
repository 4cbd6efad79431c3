"""The application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import anyio.to_thread
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from relcast import __version__
from relcast.api import problems
from relcast.api.middleware import Observed
from relcast.api.routes import (
    analyses,
    connections,
    data,
    defects,
    deletions,
    demonstrations,
    fits,
    jobs,
    operations,
    pages,
    plans,
    projects,
    verdicts,
    webhooks,
    whole_projects,
)
from relcast.api.service import Service
from relcast.jobs.pool import MOST_WAITING
from relcast.schemas.problems import Problem

DESCRIPTION = """
How many faults are left, how many failures are coming, and when to release.

**Start with `POST /v1/analyses`**: data in, answer out, nothing stored. The other examples build and use a project
called `example`, so try them from the top down. After `relcast serve --demo`, choose *Demo* for `key` and `name` to use
the Tandem data instead. The [project pages](/projects) show the same results for people.
"""
_IN_ORDER = (
    analyses,
    projects,
    data,
    fits,
    plans,
    jobs,
    verdicts,
    demonstrations,
    defects,
    whole_projects,
    webhooks,
    connections,
    deletions,
    operations,
    pages,
)
# Beyond those that may be waiting for the pool, so that stored reads always find one.
SPARE_THREADS = 40


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    anyio.to_thread.current_default_thread_limiter().total_tokens = MOST_WAITING + SPARE_THREADS
    yield


def routed_app() -> FastAPI:
    """With no service behind it, which is enough for the specification."""
    app = FastAPIOffline(
        title="relcast",
        version=__version__,
        description=DESCRIPTION,
        openapi_tags=[{"name": tag} for module in _IN_ORDER for tag in module.routes.tags],
        redoc_url=None,
        lifespan=_lifespan,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    problems.install(app)
    for module in _IN_ORDER:
        app.include_router(module.routes)
    generate = app.openapi

    def specification() -> dict[str, Any]:
        if app.openapi_schema is None:
            schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}", mode="serialization")
            generate()["components"]["schemas"] |= schema.pop("$defs") | {"Problem": schema}
            # Swagger UI lists operations by path, and deleting these two takes everything else with it.
            for path in ("/v1/projects/{key}/releases/{name}", "/v1/projects/{key}"):
                generate()["paths"][path] = generate()["paths"].pop(path)
        return generate()

    app.openapi = specification  # type: ignore[method-assign]
    return app


def create_app(service: Service) -> FastAPI:
    app = routed_app()
    app.state.service = service
    app.add_middleware(Observed, metrics=service.metrics)
    return app
