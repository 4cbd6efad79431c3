"""Signing in to the pages with a key, and out again."""

import re
from typing import Annotated

from fastapi import Form, Request, Response

from relcast.api.access import COOKIE, check_same_origin
from relcast.api.context import TheService
from relcast.api.pages.visits import HOME, go_to, set_cookie
from relcast.api.responses import html
from relcast.api.routing import OpenRoute, router
from relcast.services import keys
from relcast.web import pages

routes = router(None, OpenRoute)

# A path of this service, never `//elsewhere`.
_OWN_PATH = re.compile(r"/(projects|new-project|v1)(/[\w.~%-]+)*", re.ASCII)


@routes.get("/sign-in", include_in_schema=False)
def show_sign_in() -> Response:
    return html(pages.render_sign_in(HOME))


@routes.post("/sign-in", include_in_schema=False)
def sign_in(
    request: Request, service: TheService, key: Annotated[str, Form()] = "", back: Annotated[str, Form()] = HOME
) -> Response:
    check_same_origin(request)
    back = back if _OWN_PATH.fullmatch(back) else HOME
    with service.database.reading() as session:
        caller = keys.identify_by_key(session.connection(), key.strip())
    if caller is None or caller.key_id is None:
        return html(pages.render_sign_in(back, refused=True), 401)
    with service.database.writing() as session:
        token = keys.sign_in(session, caller.key_id)
    response = go_to(back)
    set_cookie(request, response, COOKIE, token, int(keys.SIGN_IN_LASTS.total_seconds()))
    return response


@routes.post("/sign-out", include_in_schema=False)
def sign_out(request: Request, service: TheService) -> Response:
    check_same_origin(request)
    if token := request.cookies.get(COOKIE):
        with service.database.writing() as session:
            keys.sign_out(session, token)
    response = go_to("/sign-in")
    response.delete_cookie(COOKIE)
    return response
