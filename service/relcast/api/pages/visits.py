"""What a page's route is given: who is visiting, and the form that they sent, once it is known to be genuine."""

import hmac
import secrets
from collections.abc import AsyncIterator, Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from relcast.api import access
from relcast.api.bodies import ReadRequest
from relcast.api.context import Context
from relcast.api.responses import html
from relcast.api.routing import OpenRoute
from relcast.errors import ConflictError, ForbiddenError, InputError, RelcastError
from relcast.limits import limits
from relcast.services.keys import Role
from relcast.web.forms import Form, Viewer
from relcast.web.rendering import render

HOME = "/projects"
PROJECT = "/projects/{key}"
RELEASE = "/projects/{key}/releases/{name}"
# Stands in for the sign-in's cookie where nobody has to sign in.
FORM_COOKIE = "relcast_forms"
# The counting rules have the most: two for each word.
MOST_FIELDS = 2_000
REFRESH_SECONDS = 2
# What a person can mend in the form itself.
MENDABLE = (InputError, ConflictError)
Offset = Annotated[int, Query(ge=0, le=10**9)]


@dataclass
class Visit:
    context: Context
    # A cookie's value, which no other site can read, and from which the forms' token is made.
    secret: str
    fields: dict[str, str] = field(default_factory=dict)
    file: tuple[str, bytes] | None = None

    @property
    def viewer(self) -> Viewer:
        caller = self.context.caller
        token = hmac.new(self.secret.encode(), b"relcast forms", "sha256").hexdigest()
        return Viewer(caller.role, caller.key_id is not None, token)

    def get(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def is_ticked(self, name: str) -> bool:
        return self.get(name) == "true"

    def show(
        self, template: str, filled: Mapping[str, str] | None = None, error: RelcastError | None = None, **values: Any
    ) -> Response:
        """The fields hold what was typed into them, or else what is `filled` in."""
        form = Form({**(filled or {}), **self.fields})
        if error:
            form = Form(form.values, error.message, (error.field or "").rpartition(".")[2])
        status = 200 if error is None else 409 if isinstance(error, ConflictError) else 422
        page = render(template, form=form, viewer=self.viewer, **values)
        response, request = html(page.encode(errors="replace").decode(), status), self.context.request
        if self.secret not in request.cookies.values():
            set_cookie(request, response, FORM_COOKIE, self.secret)
        return response


def set_cookie(request: Request, response: Response, name: str, value: str, seconds: int | None = None) -> None:
    response.set_cookie(name, value, seconds, httponly=True, samesite="lax", secure=request.url.scheme == "https")


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


def keep_refreshing(response: Response) -> Response:
    """For a page that only waits, and so has nothing to type into."""
    response.headers["Refresh"] = str(REFRESH_SECONDS)
    return response


class _PageRoute(OpenRoute):
    async def admit(self, request: Request) -> None:
        service = request.app.state.service
        request.state.caller = await run_in_threadpool(access.identify, service, request, on_page=True)
        request.state.caller.require("read", request.path_params.get("key"))
        if request.method == "POST":
            access.check_same_origin(request)


async def _open_visit(request: Request) -> Visit:
    assert isinstance(request, ReadRequest)
    secret = request.cookies.get(access.COOKIE) or request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe(32)
    visit = Visit(Context(request.app.state.service, request.state.caller, request), secret)
    if request.method == "POST":
        await _read_form(request, visit)
        if not hmac.compare_digest(visit.fields.pop("form_token", "").encode(), visit.viewer.form_token.encode()):
            raise ForbiddenError(
                "This form is out of date, or did not come from this service's own page. Go back, load the page again "
                "with cookies allowed, and send it once more."
            )
    return visit


async def _read_form(request: ReadRequest, visit: Visit) -> None:
    """Of two fields with one name the last counts, which is how a checkbox overrules its hidden `false`."""
    async with request.form(max_files=1, max_fields=MOST_FIELDS, max_part_size=limits().max_request_bytes) as form:
        # The form holds it all now, and a file may be large.
        request.content = b""
        for name, value in form.multi_items():
            if not isinstance(value, UploadFile):
                visit.fields[name] = value.encode(errors="replace").decode()
            elif value.filename:
                visit.file = value.filename, await value.read()


def make_page_router() -> APIRouter:
    """Here a sign-in has its key's whole role, so the router checks every form's token, whatever a route asks for."""
    return APIRouter(route_class=_PageRoute, dependencies=[Depends(_open_visit)], include_in_schema=False)


def _with_role(role: Role) -> Callable[..., AsyncIterator[Visit]]:
    async def check_role(visit: Annotated[Visit, Depends(_open_visit)]) -> AsyncIterator[Visit]:
        async with visit.context.admit(role):
            yield visit

    return check_role


ReaderVisit = Annotated[Visit, Depends(_with_role("read"))]
WriterVisit = Annotated[Visit, Depends(_with_role("write"))]
AdminVisit = Annotated[Visit, Depends(_with_role("admin"))]
