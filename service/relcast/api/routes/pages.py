"""Pages for people, and signing in to them."""

import re
from typing import Annotated

from fastapi import Form, Query, Request, Response
from fastapi.responses import RedirectResponse

from relcast.api.access import COOKIE, check_same_origin
from relcast.api.context import Reader, TheService
from relcast.api.responses import html
from relcast.api.routing import OpenRoute, router
from relcast.jobs import tasks
from relcast.services import keys, projects, reports
from relcast.web import pages

routes = router(None)
_doors = router(None, OpenRoute)

HOME = "/projects"
# A path of this service, never `//elsewhere`.
_OWN_PATH = re.compile(r"/(projects|v1)(/[\w.~%-]+)*", re.ASCII)
Offset = Annotated[int, Query(ge=0, le=10**9)]


@routes.get("/", include_in_schema=False)
def lead_home() -> Response:
    return RedirectResponse(HOME)


@routes.get(HOME, include_in_schema=False)
def show_projects(context: Reader, offset: Offset = 0) -> Response:
    with context.reading() as session:
        listed = reports.load_project_list(session, context.caller.projects, offset)
    address = str(context.request.base_url).rstrip("/")
    return html(pages.render_project_list(listed, address, signed_in=context.caller.key_id is not None))


@routes.get(f"{HOME}/{{key}}", include_in_schema=False)
def show_project(key: str, context: Reader, offset: Offset = 0) -> Response:
    with context.reading() as session:
        given = reports.load_project_page(session, projects.find(session, key), offset)
    address = str(context.request.base_url).rstrip("/")
    return html(context.service.pool.run(tasks.make_project_html, given, address, context.caller.key_id is not None))


@_doors.get("/sign-in", include_in_schema=False)
def show_sign_in() -> Response:
    return html(pages.render_sign_in(HOME))


@_doors.post("/sign-in", include_in_schema=False)
def sign_in(
    request: Request, service: TheService, key: Annotated[str, Form()] = "", back: Annotated[str, Form()] = HOME
) -> Response:
    check_same_origin(request)
    back = back if _OWN_PATH.fullmatch(back) else HOME
    with service.database.reading() as session:
        caller = keys.identify_by_key(session, key.strip())
    if caller is None or caller.key_id is None:
        return html(pages.render_sign_in(back, refused=True), 401)
    with service.database.writing() as session:
        token = keys.sign_in(session, caller.key_id)
    response = RedirectResponse(back, 303)
    seconds = int(keys.SIGN_IN_LASTS.total_seconds())
    response.set_cookie(COOKIE, token, seconds, httponly=True, samesite="lax", secure=request.url.scheme == "https")
    return response


@_doors.post("/sign-out", include_in_schema=False)
def sign_out(request: Request, service: TheService) -> Response:
    check_same_origin(request)
    if token := request.cookies.get(COOKIE):
        with service.database.writing() as session:
            keys.sign_out(session, token)
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response


routes.include_router(_doors)
