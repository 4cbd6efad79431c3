"""What a route is given: the service, the caller, and a way to make something exactly once."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple, TypeVar

from fastapi import Depends, Header, Request, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from sqlalchemy import Select
from sqlalchemy.orm import Session

from relcast.api.bodies import ReadRequest
from relcast.api.responses import json_text
from relcast.api.service import Service
from relcast.errors import InputError
from relcast.schemas.base import Page, Paging
from relcast.schemas.jobs import ResultHeader
from relcast.services import large_changes, results
from relcast.services.jobs import to_job_response
from relcast.services.keys import Caller, Role
from relcast.store import database
from relcast.store.tables import JobRow, ReplyRow, ResultRow

Row = TypeVar("Row")
Shown = TypeVar("Shown")
Result = TypeVar("Result")

# The route has checked the key already. This puts the Authorize button into Swagger UI.
_BEARER = HTTPBearer(
    auto_error=False, scheme_name="key", description="From `relcast keys create`. Not needed until one is made."
)


class Reply(NamedTuple):
    status: int
    body: BaseModel
    location: str | None = None

    @classmethod
    def accepted(cls, job: JobRow) -> "Reply":
        return cls(202, to_job_response(job), f"/v1/jobs/{job.id}")


@dataclass(frozen=True)
class Context:
    service: Service
    caller: Caller
    request: ReadRequest
    idempotency_key: str | None = None
    # The key of the project that is changed, where the path does not name it.
    project: str | None = None

    def admit(self, role: Role) -> AbstractAsyncContextManager[None]:
        """Require a role. One that writes also waits for a place among the writers of the path's project."""
        self.caller.require(role)
        key = self.request.path_params.get("key")
        return self.service.admit_writer(key) if key and role != "read" else nullcontext()

    def reading(self) -> Session:
        return self.service.database.reading()

    def writing(self) -> AbstractContextManager[Session]:
        """For a change that touches few defects or none."""
        return self.service.writing(self._project)

    def change(self, action: Callable[[Session], Result]) -> Result:
        """For a change that may touch many defects. It may run twice: see `large_changes.make_change`."""
        if self._project is None:
            with self.writing() as session:
                return action(session)
        return large_changes.make_change(self.service.database, self._project, action, self._reply_key)

    def once(self, action: Callable[[Session], Reply], *content: str | bytes) -> Response:
        """Makes the change, or repeats its first answer. The answer commits with the change, so a crash loses both or
        none.

        `content` stands for the request where its bytes differ between sendings, as a form's do.
        """

        def answer(session: Session) -> Response:
            record, is_new = self._record(session, content or [self.request.content])
            if is_new:
                record.status, body, record.location = action(session)
                record.body = body.model_dump_json()
            headers = {"Location": record.location} if record.location else {}
            return json_text(
                record.body, record.status, headers if is_new else headers | {"Idempotent-Replayed": "true"}
            )

        return self.change(answer)

    @property
    def _project(self) -> str | None:
        return self.project or self.request.path_params.get("key")

    @property
    def _reply_key(self) -> str | None:
        if not self.idempotency_key:
            return None
        return database.digest(self.caller.key_id or "", self.request.scope["path"], self.idempotency_key)

    def _record(self, session: Session, content: Sequence[str | bytes]) -> tuple[ReplyRow, bool]:
        if (key := self._reply_key) is None:
            return ReplyRow(), True
        asked = database.digest(self.request.scope["query_string"], *content)
        is_new = database.insert_if_absent(session, ReplyRow, key=key, request_digest=asked)
        record = session.get_one(ReplyRow, key)
        if record.request_digest != asked:
            raise InputError(
                "This Idempotency-Key was used for a different request; use a new key for each.", "Idempotency-Key"
            )
        return record, is_new


def paged(
    session: Session, query: Select[Row], paging: Paging, show: Callable[[Sequence[Row]], list[Shown]]
) -> Page[Shown]:
    rows, total = database.fetch_page(session, query, paging.limit, paging.offset)
    return Page(items=show(rows), total=total, limit=paging.limit, offset=paging.offset)


def result_page(session: Session, query: Select[ResultRow], paging: Paging) -> Page[ResultHeader]:
    return paged(session, query, paging, lambda rows: results.to_headers(session, rows))


def _with_role(role: Role) -> Callable[..., AsyncIterator[Context]]:
    async def context(request: Request, _: Annotated[object, Depends(_BEARER)]) -> AsyncIterator[Context]:
        assert isinstance(request, ReadRequest)
        made = Context(request.app.state.service, request.state.caller, request)
        async with made.admit(role):
            yield made

    return context


Reader = Annotated[Context, Depends(_with_role("read"))]
Writer = Annotated[Context, Depends(_with_role("write"))]
Admin = Annotated[Context, Depends(_with_role("admin"))]


async def _creating(
    context: Writer,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key", max_length=255, description="Sent again within a day, it repeats the first answer."
        ),
    ] = None,
) -> Context:
    return replace(context, idempotency_key=idempotency_key)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Creator = Annotated[Context, Depends(_creating)]
TheService = Annotated[Service, Depends(_service)]
