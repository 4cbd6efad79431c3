"""Routes that check the caller, the query and the body's size before anything is parsed."""

import asyncio
import contextlib
import re
from collections.abc import Awaitable, Callable, Iterator
from functools import cached_property, partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from relcast.api import access
from relcast.api.bodies import read_within_limit
from relcast.api.problems import DOCUMENTED
from relcast.api.service import Service
from relcast.errors import InputError, NotFoundError, RelcastError
from relcast.ingest.formats.json_documents import check_shape
from relcast.jobs.pool import give_memory_back
from relcast.limits import MEGABYTE, limits

# A body up to this size is looked over in less time than a hop to another thread takes.
SMALL_BODY = 64 * 1024
# Each named field may become a validation error, which takes the memory of many values.
FIELD_COST = 12
DISCARD_SECONDS, DISCARD_PAUSE_SECONDS = 3.0, 0.2
_CONTROL = re.compile(r"[\x00-\x1e]")


class OpenRoute(APIRoute):
    """For callers who prove themselves in another way, or need not."""

    async def admit(self, request: Request) -> None:
        pass

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            try:
                await self.admit(request)
                self._check_address(request)
                request = await read_within_limit(request)
            except (RelcastError, SQLAlchemyError):
                await _discard_body(request)
                raise
            size = len(await request.body())
            if self.body_field and "json" in request.headers.get("content-type", "json").lower():
                check = partial(check_shape, await request.body(), limits().max_json_values, FIELD_COST)
                if size > SMALL_BODY:
                    await run_in_threadpool(check)
                else:
                    check()
            response = await handle(request)
            if size > MEGABYTE and response.background is None:
                response.background = BackgroundTask(give_memory_back)
            return response

        return guarded

    @cached_property
    def _query_names(self) -> set[str]:
        return set(_query_names(self.dependant))

    def _check_address(self, request: Request) -> None:
        if _CONTROL.search(request.scope["path"]):
            raise NotFoundError("No name has a control character in it; check the address.")
        # A misspelt `phase` would otherwise send field data over the testing data. Trackers add fields of their own.
        unknown = request.query_params.keys() - self._query_names
        if unknown and self.include_in_schema and isinstance(self, GuardedRoute):
            known = ", ".join(sorted(self._query_names)) or "none"
            raise InputError(f"The query has {min(unknown)[:60]!r}, which this route does not take; it takes: {known}.")


class GuardedRoute(OpenRoute):
    """Needs a key once any has been made, and one for the project where the path names one."""

    async def admit(self, request: Request) -> None:
        service: Service = request.app.state.service
        request.state.caller = await run_in_threadpool(access.identify, service, request)
        request.state.caller.require("read", request.path_params.get("key"))


def router(tag: str | None, route_class: type[APIRoute] = GuardedRoute) -> APIRouter:
    return APIRouter(
        tags=[tag] if tag else [],
        route_class=route_class,
        responses=DOCUMENTED,
        generate_unique_id_function=lambda route: route.name,
    )


def _query_names(dependant: Dependant) -> Iterator[str]:
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        yield from kind.model_fields if isinstance(kind, type) and issubclass(kind, BaseModel) else [parameter.alias]
    for inner in dependant.dependencies:
        yield from _query_names(inner)


async def _discard_body(request: Request) -> None:
    """A client that is still sending when the connection closes sees a reset instead of the refusal."""
    if "expect" in request.headers:
        return
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(DISCARD_SECONDS):
            while (await asyncio.wait_for(request.receive(), DISCARD_PAUSE_SECONDS)).get("more_body"):
                pass
