"""Every error as a problem document, or as a page where a person is browsing."""

import errno
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import OperationalError, SQLAlchemyError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from relcast import errors, logs
from relcast.api.responses import html
from relcast.jobs.pool import PoolUnavailableError
from relcast.schemas.problems import FieldError, Problem, explain_errors
from relcast.store.faults import explain_fault
from relcast.web import pages

MEDIA_TYPE = "application/problem+json"
STATUS_OF = {
    errors.UnidentifiedError: 401,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.TooLargeError: 413,
    errors.InputError: 422,
    errors.BusyError: 429,
}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}, 503: {"Retry-After": "5"}}
# For the specification: a router's `responses`.
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {"description": description, "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}
    for status, description in (
        ("4XX", "Refused. `detail` says what is wrong and what to do."),
        (503, "Not available just now."),
    )
}


def problem(
    request: Request,
    status: int,
    detail: str,
    fields: Sequence[FieldError] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    detail = detail.encode(errors="replace").decode()
    headers = {**_HEADERS.get(status, {}), **(headers or {})}
    title = HTTPStatus(status).phrase
    if (
        request.headers.get("accept", "").startswith("text/html")
        and "authorization" not in request.headers
        and _is_a_visit(request)
    ):
        path = request.scope["raw_path"].decode("latin-1")
        return html(pages.render_sign_in(path) if status == 401 else pages.render_error(title, detail), status, headers)
    document = Problem(title=title, status=status, detail=detail, errors=list(fields), request_id=logs.request_id.get())
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def _is_a_visit(request: Request) -> bool:
    """A browser going to an address, rather than a program that asked for a page."""
    return "application/xhtml+xml" in request.headers["accept"]


async def _refusal(request: Request, error: Exception) -> Response:
    assert isinstance(error, errors.RelcastError)
    detail = error.message.encode(errors="replace").decode()
    return problem(
        request, STATUS_OF[type(error)], detail, [FieldError(field=error.field, detail=detail)] if error.field else []
    )


async def _invalid(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    found = error.errors()
    if found[0]["type"] == "json_invalid":
        return problem(
            request, 422, f"The body is not valid JSON at character {found[0]['loc'][-1]}; correct it there."
        )
    fields = explain_errors(found)
    more = f" {len(found) - 1} more found; see errors." if found[1:] else ""
    return problem(request, 422, fields[0].detail + more, fields)


async def _unrouted(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if error.status_code == 404:
        return problem(request, 404, "There is nothing at this address; /docs lists the routes.")
    if error.status_code == 405:
        # The router names only the methods of the first route that matched.
        paths = request.app.openapi()["paths"].items()
        methods = [
            method.upper()
            for path, item in paths
            if compile_path(path)[0].match(request.scope["path"])
            for method in item
        ]
        allowed = ", ".join(dict.fromkeys(methods)) or (error.headers or {}).get("Allow", "GET")
        return problem(
            request, 405, f"This address does not take {request.method}; use {allowed}.", headers={"Allow": allowed}
        )
    return problem(request, 422, f"The body cannot be read ({error.detail}); send UTF-8 JSON, or a well-formed form.")


async def _database_failed(request: Request, error: Exception) -> Response:
    assert isinstance(error, SQLAlchemyError)
    cause = explain_fault(error)
    logs.event("the database failed", logging.WARNING, cause=cause, kind=type(getattr(error, "orig", error)).__name__)
    return problem(request, 503, cause)


async def _no_process(request: Request, error: Exception) -> Response:
    return problem(request, 503, str(error))


async def _no_room(request: Request, error: Exception) -> Response:
    """A large upload passes through temporary files."""
    assert isinstance(error, OSError)
    if error.errno not in _NO_ROOM:
        raise error
    logs.event("the temporary folder is full", logging.WARNING, cause=error.strerror)
    return problem(
        request, 503, "The disk of the service's temporary folder is full; free some space there, and try again."
    )


def install(app: FastAPI) -> None:
    app.add_exception_handler(errors.RelcastError, _refusal)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(HTTPException, _unrouted)
    app.add_exception_handler(OperationalError, _database_failed)
    app.add_exception_handler(PoolTimeoutError, _database_failed)
    app.add_exception_handler(PoolUnavailableError, _no_process)
    app.add_exception_handler(OSError, _no_room)
