"""What happens around every request: an id, a log line, metrics, and a problem document should a route crash."""

import logging
import re
import time
import uuid
from urllib.parse import unquote

from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from relcast import logs
from relcast.api.metrics import Metrics
from relcast.api.problems import problem

# Stands for a slash within a name while the path is matched. No name can hold a control character.
SLASH_IN_NAME = "\x1f"
_USABLE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
_POLLED = ("/healthz", "/readyz", "/metrics")


class Observed:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = dict(scope["headers"]).get(b"x-request-id", b"")
        request_id = given.decode() if _USABLE_ID.fullmatch(given) else uuid.uuid4().hex[:16]
        logs.request_id.set(request_id)
        _keep_encoded_slashes(scope)
        began, status = time.perf_counter(), 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            return
        except Exception as error:
            logs.event("request crashed", logging.ERROR, error)
            if not status:
                detail = "relcast met a fault of its own; the log has the details under this request_id."
                await problem(Request(scope), 500, detail)(scope, receive, send_with_id)
        self._record(scope, status, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """By the route's pattern, never the path: a key pasted into an address must not reach the log."""
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.record(method, route, status, seconds)
        logs.event(
            "request",
            logging.DEBUG if route in _POLLED and status == 200 else logging.INFO,
            method=method,
            route=route,
            project=scope.get("path_params", {}).get("key") if status < 400 else None,
            status=status,
            milliseconds=round(1000 * seconds, 1),
            key_id=getattr(scope.get("state", {}).get("caller"), "key_id", None),
        )


def _keep_encoded_slashes(scope: Scope) -> None:
    """The server decodes %2F before routing, which would split a name such as `release/2.0`."""
    raw = scope.get("raw_path", b"").decode("latin-1")
    if "%2f" in raw.lower():
        scope["path"] = "/".join(unquote(segment).replace("/", SLASH_IN_NAME) for segment in raw.split("/"))
