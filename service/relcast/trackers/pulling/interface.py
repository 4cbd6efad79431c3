"""What relcast needs in order to ask a tracker for its issues and versions."""

import contextlib
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, ClassVar

from httpx2 import URL

from relcast.errors import InputError
from relcast.remote.failures import PullError
from relcast.remote.pacing import PacedClient
from relcast.remote.transport import Reply
from relcast.text import about_connections
from relcast.text.folding import fold_to_key
from relcast.text.messages import Wording
from relcast.trackers.interface import Record

PAGE_SIZE = 100


@dataclass(frozen=True)
class Target:
    """Which issues to read, and as whom."""

    token: str = field(repr=False)
    project: str = ""
    jql: str = ""
    email: str = ""
    severity_fields: Sequence[str] = ()


@dataclass(frozen=True)
class IssuePage:
    # By the id under which each is stored, less any prefix.
    issues: dict[str, Record]
    # Of every row in the tracker's order, those that are no issues too.
    update_times: list[datetime]
    # What fetches the next page of the same query. None on the last.
    continuation: str | None
    # The rows after this page, where the tracker says.
    remaining: int | None = None
    # The tracker's projects that these issues are in, where a connection can span several.
    projects: frozenset[str] = frozenset()


@dataclass
class VersionLists:
    # To be stored in turn, so that a later list can date the releases that an earlier one made.
    lists: list[list[Record]]
    warnings: list[str] = field(default_factory=list)


class Source(ABC):
    # As it stands in a connection's `tracker`.
    name: ClassVar[str]
    title: ClassVar[str]
    # The token to use, for the messages that refuse one.
    needs: ClassVar[Wording]
    project_pattern: ClassVar[str]
    project_form: ClassVar[str]
    takes_jql: ClassVar[bool] = False
    takes_email: ClassVar[bool] = False

    def __init__(self, target: Target, client: PacedClient) -> None:
        self.target, self.client = target, client

    @classmethod
    def check_target(cls, target: Target) -> None:
        if target.jql and not cls.takes_jql:
            raise InputError(f"{cls.title} has no JQL; leave jql out, and give project.", "jql")
        if target.jql and target.project:
            raise InputError("project and jql are both given; give only one.", "jql")
        if not target.jql and not re.fullmatch(cls.project_pattern, target.project):
            raise InputError(f"The tracker's project is missing or malformed; give {cls.project_form}.", "project")
        if bool(target.email) != cls.takes_email:
            cure = "needs the email of the token's account; give it" if cls.takes_email else "takes no email; remove it"
            raise InputError(f"{cls.title} {cure}.", "email")

    @classmethod
    def find_api(cls, url: URL) -> URL:
        """Give the root of the API, from the address that people know. The token goes to its host alone."""
        return url

    @classmethod
    @abstractmethod
    def make_headers(cls, target: Target) -> dict[str, str]:
        """Give the headers that carry the token."""

    @abstractmethod
    def check_access(self) -> None:
        """Raise unless the tracker knows the token and shows it the project. A listing alone may not tell."""

    @abstractmethod
    def read_issues(self, since: datetime | None, continuation: str | None) -> IssuePage:
        """Give a page of the issues of every type and state that changed at or after a moment, oldest change first."""

    @abstractmethod
    def read_versions(self, projects: Collection[str]) -> VersionLists:
        """`projects` are those that pages of issues have named."""

    def round_down(self, moment: datetime) -> datetime:
        """Give the latest `since` that is sure to include a change made at this moment."""
        return moment.replace(microsecond=0)

    def test(self) -> None:
        """Try a new connection."""
        self.check_access()
        self.read_issues(None, None)

    def check_reply(self, reply: Reply, project: str | None) -> None:
        """`project` is what a 404 says is missing. With none, the address is at fault."""
        if reply.status == 401:
            raise self.describe_refused_token()
        if reply.status == 403:
            raise PullError(about_connections.TOKEN_LACKS_RIGHTS(tracker=self.title, needs=self.needs()), "token")
        if reply.status in (404, 410) and project:
            reason = about_connections.PROJECT_NOT_FOUND(tracker=self.title, host=self.client.host, project=project)
            raise PullError(reason, "project")
        if reply.status in (400, 422) and (detail := self._quote_refusal(reply)):
            reason = about_connections.REQUEST_REFUSED(tracker=self.title, status=reply.status, detail=detail)
            raise PullError(reason, "jql" if self.target.jql else "project")
        if reply.status != 200:
            raise self.describe_wrong_api()

    def fetch(self, path: str, query: str = "", project: str | None = None) -> tuple[Any, Reply]:
        reply = self.client.get(path, query)
        self.check_reply(reply, project)
        try:
            return json.loads(reply.content), reply
        except (ValueError, RecursionError):
            raise self.describe_wrong_api() from None

    def fetch_object(self, path: str, query: str = "", project: str | None = None) -> Record:
        return self.require_records([self.fetch(path, query, project)[0]])[0]

    def require_records(self, found: object, *names: str) -> list[Record]:
        """An answer of another shape must not pass for an empty list."""
        if not isinstance(found, list) or not all(
            isinstance(each, dict) and all(each.get(name) for name in names) for each in found
        ):
            raise self.describe_wrong_api()
        return found

    def read_update_times(self, records: Sequence[Record], name: str) -> list[datetime]:
        try:
            return [datetime.fromisoformat(record[name]).astimezone(UTC) for record in records]
        except (KeyError, TypeError, ValueError, OverflowError):
            raise self.describe_wrong_api() from None

    def count_remaining(self, document: Record, name: str, read: int) -> int:
        if not isinstance(total := document.get(name), int):
            raise self.describe_wrong_api()
        return max(total - read, 0)

    def is_severity_field(self, *names: object) -> bool:
        wanted = set(map(fold_to_key, self.target.severity_fields or ["Severity"]))
        return any(fold_to_key(str(name)) in wanted for name in names)

    def describe_refused_token(self) -> PullError:
        return PullError(about_connections.TOKEN_REFUSED(tracker=self.title, needs=self.needs()), "token")

    def describe_wrong_api(self) -> PullError:
        return PullError(about_connections.NOT_THE_API(host=self.client.host, tracker=self.title))

    def _quote_refusal(self, reply: Reply) -> str:
        """The tracker's own words, which say what is wrong with a JQL. They may quote the request's headers."""
        found: object = None
        with contextlib.suppress(ValueError, RecursionError, AttributeError):
            document = json.loads(reply.content)
            found = next(filter(None, map(document.get, ("errorMessages", "message", "errors", "error"))), None)
        text = " ".join(map(str, found)) if isinstance(found, list) else str(found or "")
        credentials = [value.split()[-1] for value in self.make_headers(self.target).values()]
        for secret in (*credentials, self.target.token):
            text = text.replace(secret, "[token]")
        return "".join(each if each.isprintable() else " " for each in text[:300])


def is_denial(error: PullError) -> bool:
    """Whether the tracker knows the token, but keeps something from it."""
    reasons = (about_connections.TOKEN_LACKS_RIGHTS, about_connections.PROJECT_NOT_FOUND)
    return any(reason.made(error.reason) for reason in reasons)


def gather_versions(projects: Collection[str], read: Callable[[str], list[Record]]) -> VersionLists:
    """A project that has gone, or that the token has lost, must not stop the sync of the others."""
    versions: list[Record] = []
    warnings: list[str] = []
    for project in sorted(projects):
        try:
            versions += read(project)
        except PullError as error:
            if not is_denial(error):
                raise
            warnings.append(about_connections.VERSIONS_UNREADABLE(what="versions", project=project))
    return VersionLists([versions], warnings)


def format_moment(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
