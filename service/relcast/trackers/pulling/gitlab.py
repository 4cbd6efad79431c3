"""Asking GitLab."""

from datetime import datetime
from urllib.parse import quote, urlencode

from httpx2 import URL

from relcast.text import about_connections
from relcast.trackers.pulling.interface import PAGE_SIZE, IssuePage, Target, format_moment
from relcast.trackers.pulling.repositories import RepositorySource


class GitLabSource(RepositorySource):
    name, title, needs = "gitlab", "GitLab", about_connections.GITLAB_NEEDS
    project_pattern, project_form = r"(?a)\d+|\w[\w.-]*(/[\w.+-]+)+", "the project's path as GROUP/NAME, or its number"
    milestone_filter = {"include_ancestors": "true"}

    @property
    def path(self) -> str:
        return f"/projects/{quote(self.target.project, safe='')}"

    @classmethod
    def find_api(cls, url: URL) -> URL:
        return URL(str(url).removesuffix("/api/v4") + "/api/v4")

    @classmethod
    def make_headers(cls, target: Target) -> dict[str, str]:
        return {"PRIVATE-TOKEN": target.token}

    def check_access(self) -> None:
        self.require_records([self.fetch_object("/user")], "id")
        self.fetch_object(self.path, project=self.target.project)

    def read_issues(self, since: datetime | None, continuation: str | None) -> IssuePage:
        query = {"scope": "all", "state": "all", "order_by": "updated_at", "sort": "asc", "per_page": str(PAGE_SIZE)}
        if since:
            query["updated_after"] = format_moment(since)
        found, reply = self.fetch(f"{self.path}/issues", continuation or urlencode(query), self.target.project)
        rows = self.require_records(found, "iid")
        # GitLab gives no total above 10,000.
        total = reply.headers.get("x-total", "")
        return IssuePage(
            {str(row["iid"]): row for row in rows},
            self.read_update_times(rows, "updated_at"),
            reply.find_next_query(),
            max(int(total[:9]) - len(rows), 0) if total.isdecimal() and not continuation else None,
        )
