"""What GitHub and GitLab share: pages joined by links, and both milestones and tagged releases."""

from abc import abstractmethod
from collections.abc import Collection
from typing import ClassVar
from urllib.parse import urlencode

from relcast.remote.failures import PullError
from relcast.text import about_connections
from relcast.trackers.interface import Record
from relcast.trackers.pulling.interface import PAGE_SIZE, Source, VersionLists, is_denial

MOST_MILESTONE_PAGES = 100
# GitHub refuses to go further back. The newest come first.
MOST_RELEASE_PAGES = 10
# These can be most of a release's size, and say nothing of its date.
_BULKY_FIELDS = ("body", "description", "assets", "commit", "evidences", "milestones")


class RepositorySource(Source):
    milestone_filter: ClassVar[dict[str, str]]

    @property
    @abstractmethod
    def path(self) -> str:
        """Of the repository in the API."""

    def read_versions(self, projects: Collection[str]) -> VersionLists:
        milestones = self._read_pages("milestones", self.milestone_filter, MOST_MILESTONE_PAGES)
        try:
            releases = [each for each in self._read_pages("releases", {}, MOST_RELEASE_PAGES) if not each.get("draft")]
        except PullError as error:
            # Releases belong to the code, which a token for issues need not see.
            if not is_denial(error):
                raise
            warning = about_connections.VERSIONS_UNREADABLE(what="tagged releases", project=self.target.project)
            return VersionLists([milestones], [warning])
        # Two entries of one name go in one list, or each poll would set the date to one and then to the other.
        tags = {str(each.get("tag_name")) for each in releases}
        tagged = [each for each in milestones if str(each.get("title")) in tags]
        return VersionLists([[each for each in milestones if str(each.get("title")) not in tags], tagged + releases])

    def _read_pages(self, what: str, filters: dict[str, str], most_pages: int) -> list[Record]:
        records: list[Record] = []
        query = urlencode({**filters, "per_page": PAGE_SIZE})
        for _ in range(most_pages):
            found, reply = self.fetch(f"{self.path}/{what}", query, self.target.project)
            for record in self.require_records(found):
                records.append({name: value for name, value in record.items() if name not in _BULKY_FIELDS})
            if not (query := reply.find_next_query() or ""):
                break
        return records
