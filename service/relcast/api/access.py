"""Who is calling."""

import ipaddress
from dataclasses import replace
from urllib.parse import urlsplit

from fastapi import Request

from relcast.api.service import Service
from relcast.errors import ForbiddenError, UnidentifiedError
from relcast.services import keys
from relcast.services.keys import Caller

COOKIE = "relcast_sign_in"
_MAKE_A_KEY = "make one with `relcast keys create`"


def identify(service: Service, request: Request, *, on_page: bool = False) -> Caller:
    """A browser sends its cookie unasked, so to the API that only reads. A page's forms prove more, with a token."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    with service.database.engine.connect() as connection:
        if scheme.lower() == "bearer" and (caller := keys.identify_by_key(connection, token.strip())):
            return caller
        cookie = request.cookies.get(COOKIE)
        takes_cookie = not scheme and (on_page or request.method in ("GET", "HEAD"))
        if cookie and takes_cookie and (caller := keys.identify_by_cookie(connection, cookie)):
            return caller if on_page else replace(caller, role="read")
        if keys.any_was_made(connection):
            cause = "That key is not known, or was revoked" if scheme else "This service needs a key"
            raise UnidentifiedError(f"{cause}; send one as `Authorization: Bearer KEY`.")
    _check_is_local(request, allow_open=service.settings.allow_open)
    return keys.ANYONE


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _check_is_local(request: Request, *, allow_open: bool) -> None:
    """A page on the web can reach a loopback port through its visitor's browser, directly or by a name that it
    controls.
    """
    try:
        host = urlsplit(f"//{request.headers.get('host', '')}").hostname
    except ValueError:
        host = None
    if not allow_open and not (is_loopback(host) and request.client and is_loopback(request.client.host)):
        raise ForbiddenError(f"With no key made, the service answers only this machine, as localhost; {_MAKE_A_KEY}.")
    check_same_origin(request)


def check_same_origin(request: Request) -> None:
    origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
    follows_a_link = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
    # The browser's own word comes first, since a proxy may have rewritten Host.
    if site is not None:
        foreign = site not in ("same-origin", "none") and not follows_a_link
    else:
        foreign = origin is not None and origin.partition("://")[2] != request.headers.get("host")
    if foreign:
        raise ForbiddenError(
            "A page from another origin may not use this service; use its own pages, or call it from a program."
        )
