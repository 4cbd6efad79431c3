"""Asking Jira Cloud, or Jira Data Center."""

import base64
import contextlib
import json
import re
from collections.abc import Collection
from datetime import datetime
from functools import cached_property
from typing import ClassVar
from urllib.parse import quote, urlencode

from relcast.errors import InputError
from relcast.remote.failures import PullError
from relcast.remote.transport import Reply
from relcast.text import about_connections
from relcast.trackers.interface import Record
from relcast.trackers.pulling.interface import PAGE_SIZE, IssuePage, Source, Target, VersionLists, gather_versions

_FIELDS = "created,updated,issuetype,status,resolution,priority,labels,components,versions,fixVersions"
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\\.""")
_FAILED_LOGINS = ("AUTHENTICATED_FAILED", "AUTHENTICATION_DENIED")


def extract_condition(jql: str) -> str:
    """Give a JQL without its ordering. It must be whole, since it is put in brackets beside another condition.

    >>> extract_condition('summary ~ "order by (" ORDER BY rank')
    'summary ~ "order by ("'
    """
    bare = _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), jql)
    ordering = re.search(r"\border\s+by\b", bare, re.IGNORECASE)
    end, depth = ordering.start() if ordering else len(jql), 0
    for character in bare[:end]:
        if (depth := depth + (character == "(") - (character == ")")) < 0:
            break
    if depth or re.search("[\"']", bare[:end]):
        raise InputError("jql has a bracket or a quote without its partner; correct it.", "jql")
    if not jql[:end].strip():
        raise InputError("jql selects nothing in particular; add a condition such as project = SHOP.", "jql")
    return jql[:end].strip()


class _JiraSource(Source):
    project_pattern, project_form = r"(?a)[A-Za-z]\w*", "the project's key, such as SHOP, or give jql instead"
    takes_jql = True
    api: ClassVar[str]
    is_cloud: ClassVar[bool]

    @classmethod
    def check_target(cls, target: Target) -> None:
        super().check_target(target)
        if target.jql:
            extract_condition(target.jql)

    def check_reply(self, reply: Reply, project: str | None) -> None:
        """Where strangers may search, Jira answers a bad token with 200 and whatever they would see."""
        if any(each in reply.headers.get("x-seraph-loginreason", "") for each in _FAILED_LOGINS):
            raise self.describe_refused_token()
        super().check_reply(reply, project)

    def check_access(self) -> None:
        account = self.fetch_object(f"{self.api}/myself")
        if not account.get("accountId") and not account.get("name"):
            raise self.describe_refused_token()
        if self.target.project:
            self.fetch_object(f"{self.api}/project/{self.target.project}", project=self.target.project)

    def test(self) -> None:
        kind = None
        # Where this is kept from strangers, the check of the token says more.
        with contextlib.suppress(ValueError, RecursionError, AttributeError):
            kind = json.loads(self.client.get("/rest/api/2/serverInfo").content).get("deploymentType")
        if kind and (kind == "Cloud") != self.is_cloud:
            other = JiraDataCenterSource.name if self.is_cloud else JiraCloudSource.name
            raise PullError(
                about_connections.OTHER_JIRA(host=self.client.host, tracker=self.title, other=other), "tracker"
            )
        super().test()

    def round_down(self, moment: datetime) -> datetime:
        """JQL's dates are promised only to the minute."""
        return moment.replace(second=0, microsecond=0)

    def read_versions(self, projects: Collection[str]) -> VersionLists:
        return gather_versions({*projects, self.target.project} - {""}, self._read_project_versions)

    def _read_project_versions(self, key: str) -> list[Record]:
        return self.require_records(self.fetch(f"{self.api}/project/{quote(key, safe='')}/versions", project=key)[0])

    @cached_property
    def _severity_ids(self) -> list[str]:
        fields = self.require_records(self.fetch(f"{self.api}/field")[0], "id")
        return [str(each["id"]) for each in fields if self.is_severity_field(each["id"], each.get("name"))]

    def _search(self, path: str, since: datetime | None, paging: dict[str, str]) -> Record:
        condition = extract_condition(self.target.jql) if self.target.jql else f'project = "{self.target.project}"'
        # A bare number is milliseconds since 1970. A date would be read in the account's time zone.
        recent = f" AND updated >= {int(since.timestamp()) * 1000}" if since else ""
        query = {
            "jql": f"({condition}){recent} ORDER BY updated ASC, key ASC",
            "fields": ",".join([_FIELDS, *self._severity_ids]),
            "maxResults": str(PAGE_SIZE),
        }
        return self.fetch_object(self.api + path, urlencode(query | paging))

    def _to_page(self, rows: list[Record], continuation: str | None, remaining: int | None = None) -> IssuePage:
        fields = self.require_records([row.get("fields") for row in rows])
        for each in fields if self._severity_ids else ():
            # Team-managed projects each have their own field of that name.
            each["severity"] = next(filter(None, map(each.get, self._severity_ids)), "")
        issues = {str(row["key"]): row for row in rows}
        projects = frozenset(key.rpartition("-")[0] for key in issues)
        return IssuePage(issues, self.read_update_times(fields, "updated"), continuation, remaining, projects)


class JiraCloudSource(_JiraSource):
    name, title, needs = "jira_cloud", "Jira Cloud", about_connections.JIRA_CLOUD_NEEDS
    api, is_cloud, takes_email = "/rest/api/3", True, True

    @classmethod
    def make_headers(cls, target: Target) -> dict[str, str]:
        return {"Authorization": "Basic " + base64.b64encode(f"{target.email}:{target.token}".encode()).decode()}

    def read_issues(self, since: datetime | None, continuation: str | None) -> IssuePage:
        document = self._search("/search/jql", since, {"nextPageToken": continuation} if continuation else {})
        rows, following = self.require_records(document.get("issues"), "key"), document.get("nextPageToken")
        if document.get("isLast") is False and not following:
            raise self.describe_wrong_api()
        return self._to_page(rows, str(following) if following and not document.get("isLast") else None)


class JiraDataCenterSource(_JiraSource):
    name, title, needs = "jira_data_center", "Jira Data Center", about_connections.JIRA_DATA_CENTER_NEEDS
    api, is_cloud = "/rest/api/2", False

    @classmethod
    def make_headers(cls, target: Target) -> dict[str, str]:
        return {"Authorization": f"Bearer {target.token}"}

    def read_issues(self, since: datetime | None, continuation: str | None) -> IssuePage:
        document = self._search("/search", since, {"startAt": continuation or "0"})
        rows = self.require_records(document.get("issues"), "key")
        # An administrator's cap shortens pages without a word, so the offset goes by the rows that came.
        read = int(continuation or 0) + len(rows)
        remaining = self.count_remaining(document, "total", read)
        return self._to_page(rows, str(read) if remaining else None, remaining)
