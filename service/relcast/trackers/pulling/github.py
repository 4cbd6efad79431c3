"""Asking GitHub, or GitHub Enterprise Server."""

from datetime import datetime, timedelta
from urllib.parse import urlencode

from httpx2 import URL

from relcast.remote.failures import PullError
from relcast.text import about_connections
from relcast.trackers.pulling.interface import PAGE_SIZE, IssuePage, Target, format_moment
from relcast.trackers.pulling.repositories import RepositorySource


class GitHubSource(RepositorySource):
    name, title, needs = "github", "GitHub", about_connections.GITHUB_NEEDS
    project_pattern, project_form = r"(?a)\w[\w-]*/(?!\.+$)[\w.-]+", "the repository as OWNER/NAME"
    milestone_filter = {"state": "all"}

    @property
    def path(self) -> str:
        return f"/repos/{self.target.project}"

    @classmethod
    def find_api(cls, url: URL) -> URL:
        """GitHub's own clouds have a host for the API, and Enterprise Server a path."""
        host = url.host.removeprefix("www.").removeprefix("api.")
        if host == "github.com" or host.endswith(".ghe.com"):
            return url.copy_with(host=f"api.{host}", path="")
        return URL(str(url).removesuffix("/api/v3") + "/api/v3")

    @classmethod
    def make_headers(cls, target: Target) -> dict[str, str]:
        return {"Authorization": f"Bearer {target.token}"}

    def check_access(self) -> None:
        """A bad token gets 401 even for a public repository."""
        repository = self.fetch_object(self.path, project=self.target.project)
        self.require_records([repository], "full_name")
        if repository.get("has_issues") is False:
            raise PullError(about_connections.ISSUES_SWITCHED_OFF(project=self.target.project), "project")

    def read_issues(self, since: datetime | None, continuation: str | None) -> IssuePage:
        query = {"state": "all", "sort": "updated", "direction": "asc", "per_page": str(PAGE_SIZE)}
        if since:
            query["since"] = format_moment(since)
        found, reply = self.fetch(f"{self.path}/issues", continuation or urlencode(query), self.target.project)
        rows = self.require_records(found, "number")
        issues = {str(row["number"]): row for row in rows if not row.get("pull_request")}
        return IssuePage(issues, self.read_update_times(rows, "updated_at"), reply.find_next_query())

    def round_down(self, moment: datetime) -> datetime:
        """GitHub's documents say that `since` means after, so the second itself may be left out."""
        return super().round_down(moment) - timedelta(seconds=1)
