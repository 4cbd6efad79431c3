"""Answers other than a plain model: ready-made JSON, pages, pictures and downloads."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from fastapi import Response

# Pages need no script and nothing from elsewhere, so even markup that slipped through could do nothing.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"
_PAGE_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-store", "Referrer-Policy": "same-origin"}
CSV, SVG = "text/csv", "image/svg+xml"


def json_text(text: str, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(text, status, headers, "application/json")


def html(text: str, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(text, status, {**_PAGE_HEADERS, **(headers or {})}, "text/html")


def svg(text: str) -> Response:
    return Response(text, 200, _PAGE_HEADERS, SVG)


def download(content: bytes, *name: str) -> Response:
    return Response(content, 200, _name_attachment(name, "csv"), CSV)


def download_page(text: str, *name: str) -> Response:
    return html(text, 200, _name_attachment(name, "html"))


def _name_attachment(parts: Sequence[str], extension: str) -> dict[str, str]:
    stem = re.sub(r"[^A-Za-z0-9._-]+", "_", "-".join(parts))[:120]
    return {"Content-Disposition": f'attachment; filename="{stem}.{extension}"'}


def documented_as(media_type: str) -> dict[str, Any]:
    """A route's arguments, for one that answers with something other than JSON."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {"schema": {"type": "string"}}}}}}


def make_path(key: str, release: str | None = None) -> str:
    return f"/v1/projects/{key}" + (f"/releases/{quote(release, safe='')}" if release else "")
