"""A request's body, read once and within its limit."""

import io
from collections.abc import AsyncGenerator

from fastapi import Request

from relcast.errors import TooLargeError
from relcast.limits import MEGABYTE, limits


class ReadRequest(Request):
    """What every route gets: a request whose body has arrived. Starlette's parsers read it through these methods."""

    def __init__(self, request: Request, content: bytes) -> None:
        super().__init__(request.scope, request.receive)
        self.content = content

    async def body(self) -> bytes:
        return self.content

    async def stream(self) -> AsyncGenerator[bytes, None]:
        yield self.content
        # The parser of plain forms takes this for the end.
        yield b""


async def read_within_limit(request: Request) -> ReadRequest:
    most = limits().max_request_bytes
    refusal = TooLargeError(
        f"The request is larger than the limit of {most / MEGABYTE:g} MB; split it, or leave out unneeded columns."
    )
    if int(request.headers.get("content-length") or 0) > most:
        raise refusal
    body = io.BytesIO()
    async for chunk in request.stream():
        if body.write(chunk) and body.tell() > most:
            raise refusal
    return ReadRequest(request, body.getvalue())
