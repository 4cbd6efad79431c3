"""An issue of a tracker, reduced to what decides whether, where and when it counts. No people and no prose."""

from dataclasses import dataclass, field
from datetime import datetime

# The resolution of an issue that lives on as a copy in another project.
MOVED = "moved"
# Values of `sequence`, above those of all webhook events. They are stored with each issue, so they may not change.
EXPORTED = 10_000
PULLED = 20_000
# Of an issue that is taken to be deleted because a complete listing lacked it.
UNLISTED = 30_000


@dataclass(slots=True)
class Issue:
    """None is a field that this report of the issue does not mention; an empty value is known to be empty."""

    external_id: str
    created_at: datetime
    updated_at: datetime | None = None
    # Jira's own number, which stays the same when an issue moves and its key changes.
    tracker_id: str | None = None
    type: str | None = None
    labels: list[str] | None = None
    status: str | None = None
    resolution: str | None = None
    versions: list[str] | None = None
    milestone: str | None = None
    milestone_id: str | None = None
    components: list[str] | None = None
    priority: str | None = None
    severity: str | None = None
    pinned_release: str | None = None
    # It came with nothing to say what kind of issue it is, from a source that is taken to hold only defects.
    presumed_defect: bool = False
    deleted: bool = False
    # Orders reports that have the same `updated_at`, which trackers give only to the second.
    sequence: int = 0
    fix_versions: list[str] | None = None
    # The names of its versions and milestone, by the keys that outlast a rename.
    version_keys: dict[str, str] | None = None
    # Its times named no zone and the import gave none, so they may be hours out.
    zone_is_guessed: bool = False
    # When relcast learnt of the deletion, by its own clock.
    deleted_at: datetime | None = None
    # The seconds to which this report cut `updated_at` short: 60 in a file that gives minutes. Not stored.
    time_precision: int = field(default=1, compare=False)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        """As a tuple: pickle's own way keeps a dictionary alive for each of an export's many issues."""
        return Issue, tuple(getattr(self, name) for name in self.__slots__)

    def add_prefix(self, prefix: str) -> None:
        """Keeps apart the issues of repositories that each number theirs from 1."""
        self.external_id = prefix + self.external_id
        self.tracker_id = self.tracker_id and prefix + self.tracker_id
