"""Asking Redmine."""

from collections.abc import Collection
from datetime import datetime
from urllib.parse import quote, urlencode

from relcast.text import about_connections
from relcast.trackers.interface import Record, get_object, get_text
from relcast.trackers.pulling.interface import (
    PAGE_SIZE,
    IssuePage,
    Source,
    Target,
    VersionLists,
    format_moment,
    gather_versions,
)


class RedmineSource(Source):
    name, title, needs = "redmine", "Redmine", about_connections.REDMINE_NEEDS
    project_pattern, project_form = r"[a-z0-9_-]+", "the project's identifier, as it stands in its address"

    @classmethod
    def make_headers(cls, target: Target) -> dict[str, str]:
        return {"X-Redmine-API-Key": target.token}

    def check_access(self) -> None:
        """Redmine takes the holder of a bad key for a stranger, and shows them what is public."""
        self.require_records([self.fetch_object("/users/current.json")], "user")
        self.fetch_object(f"/projects/{self.target.project}.json", project=self.target.project)

    def read_issues(self, since: datetime | None, continuation: str | None) -> IssuePage:
        query = {
            "project_id": self.target.project,
            "status_id": "*",
            "include": "relations",
            "sort": "updated_on,id",
            "limit": str(PAGE_SIZE),
            "offset": continuation or "0",
        }
        if since:
            query["updated_on"] = f">={format_moment(since)}"
        document = self.fetch_object("/issues.json", urlencode(query), self.target.project)
        rows = self.require_records(document.get("issues"), "id")
        read = int(continuation or 0) + len(rows)
        remaining = self.count_remaining(document, "total_count", read)
        return IssuePage(
            {str(row["id"]): self._add_severity(row) for row in rows},
            self.read_update_times(rows, "updated_on"),
            str(read) if remaining else None,
            remaining,
            # The listing takes in subprojects, which have versions of their own.
            frozenset(filter(None, (get_text(get_object(row, "project"), "id") for row in rows))),
        )

    def read_versions(self, projects: Collection[str]) -> VersionLists:
        return gather_versions(projects or [self.target.project], self._read_project_versions)

    def _read_project_versions(self, key: str) -> list[Record]:
        document = self.fetch_object(f"/projects/{quote(key, safe='')}/versions.json", project=key)
        return self.require_records(document.get("versions"))

    def _add_severity(self, issue: Record) -> Record:
        for custom in self.require_records(issue.get("custom_fields") or []):
            if self.is_severity_field(custom.get("name")):
                return issue | {"severity": custom.get("value") or ""}
        return issue
