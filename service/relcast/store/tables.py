"""The tables. A change here needs a migration, which `alembic check` enforces."""

from datetime import UTC, datetime
from typing import Any, ClassVar, Literal

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from relcast.schemas.base import Phase, Severity, SoftwareType
from relcast.schemas.connections import ConnectionStatus
from relcast.schemas.jobs import JobKind, JobStatus

# Who gave a release its `released_at`: a person, a file, or a file that says it has not shipped yet.
DateSource = Literal["person", "import", "plan", "missed_plan"]
VersionSource = Literal["table", "list", "issues"]


def now() -> datetime:
    return datetime.now(UTC)


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite keeps no zone, so both databases hold UTC without one."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    # Named constraints can be altered by later migrations on SQLite.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        datetime: UtcDateTime,
        list[str]: JSON(none_as_null=True),
        dict[str, Any]: JSON(none_as_null=True),
        **dict.fromkeys((Phase, Severity, SoftwareType, JobKind, JobStatus, DateSource, VersionSource), Text),
    }


def _owned_by(table: str, **options: Any) -> Any:
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), **options)


class DefectSetRow(Base):
    """A project's defects, or those that a draft will put in their place. An id is never used again."""

    __tablename__ = "defect_sets"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)


class ProjectRow(Base):
    """A new table of a project's or a release's own rows also belongs in `project_copy`."""

    __tablename__ = "projects"

    id: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    time_unit: Mapped[str]
    software_type: Mapped[SoftwareType | None]
    time_zone: Mapped[str]
    counting_rules: Mapped[dict[str, Any]]
    auto_refit: Mapped[bool]
    # By tracker. Checking a signature needs the secret itself, so it cannot be hashed.
    webhook_secrets: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # The moment up to which the project's defects are known to be complete. Null until it has had any.
    complete_until: Mapped[datetime | None]
    # Set while the time from here to `complete_until` rests only on an export that looked fresh.
    presumed_from: Mapped[datetime | None]
    max_data_age_days: Mapped[float] = mapped_column(server_default="7")
    # A stretch before `complete_until` that no export covers, and that is too silent to be believed.
    gap_starts_at: Mapped[datetime | None]
    gap_ends_at: Mapped[datetime | None]
    # Those that imports and webhooks have used. Each is a feed, and an export of one says nothing of the others.
    id_prefixes: Mapped[list[str] | None]
    # SQLite cannot add a foreign key to a table that others refer to, nor a column with no default.
    defect_set_id: Mapped[int] = mapped_column(server_default="0")
    created_at: Mapped[datetime] = mapped_column(default=now)
    connections: Mapped[list["ConnectionRow"]] = relationship(
        back_populates="project", order_by="ConnectionRow.id", cascade="all, delete-orphan", passive_deletes=True
    )


class ConnectionRow(Base):
    """How to ask a tracker, and from `next_sync_at` on, how that is going."""

    __tablename__ = "connections"
    __table_args__ = (UniqueConstraint("project_id", "name"),)

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = _owned_by("projects")
    name: Mapped[str]
    tracker: Mapped[str]
    url: Mapped[str]
    tracker_project: Mapped[str | None]
    jql: Mapped[str | None]
    email: Mapped[str | None]
    encrypted_token: Mapped[str]
    id_prefix: Mapped[str]
    interval_minutes: Mapped[float]
    created_at: Mapped[datetime] = mapped_column(default=now)
    next_sync_at: Mapped[datetime]
    job_id: Mapped[str | None]
    # A request for a sync that no listing has taken up yet.
    asked: Mapped[dict[str, Any] | None]
    # How far an unfinished sync has come.
    listing: Mapped[dict[str, Any] | None]
    counts: Mapped[dict[str, Any]]
    # Those that its issues have been in, whose versions are read too.
    tracker_projects: Mapped[list[str]]
    # Where the next poll starts, by the tracker's clock.
    changes_since: Mapped[datetime | None]
    # Null until the history is loaded.
    synced_until: Mapped[datetime | None]
    reconciled_at: Mapped[datetime | None]
    # Each of these messages has a `sentence` and a `code`.
    warnings: Mapped[list[dict[str, str]]] = mapped_column(JSON)
    failure: Mapped[dict[str, Any] | None]
    # In a row.
    failures: Mapped[int]
    failing_since: Mapped[datetime | None]
    # The tracker asked not to be called before this.
    quiet_until: Mapped[datetime | None]
    project: Mapped[ProjectRow] = relationship(back_populates="connections")

    @property
    def status(self) -> ConnectionStatus:
        if self.failure:
            return "failing"
        return "ok" if self.synced_until else "loading"

    def clear_failure(self) -> None:
        self.failure, self.failures, self.failing_since, self.quiet_until = None, 0, None, None


class ListedIssueRow(Base):
    """An issue that an unfinished sync has seen. After a full listing, the stored issues not among these are gone."""

    __tablename__ = "listed_issues"

    connection_id: Mapped[int] = _owned_by("connections", primary_key=True)
    issue_id: Mapped[str] = mapped_column(primary_key=True)


class ReleaseRow(Base):
    __tablename__ = "releases"
    __table_args__ = (
        UniqueConstraint("project_id", "name"),
        Index(None, "project_id", "started_at"),
        Index(None, "project_id", "date_source"),
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = _owned_by("projects")
    name: Mapped[str]
    position: Mapped[int]
    started_at: Mapped[datetime | None]
    released_at: Mapped[datetime | None]
    retired_at: Mapped[datetime | None]
    aliases: Mapped[list[str]] = mapped_column(default=list)
    targets: Mapped[dict[str, Any] | None]
    date_source: Mapped[DateSource | None]
    # For a line: the settings of the releases that were folded into it, so that they can be given back.
    before_folding: Mapped[dict[str, Any] | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    project: Mapped[ProjectRow] = relationship()


class ReleaseKeyRow(Base):
    """A release's entry in the index of names: see `name_index`."""

    __tablename__ = "release_keys"

    project_id: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    release_id: Mapped[int] = _owned_by("releases", primary_key=True, index=True)


class NamingKeyRow(Base):
    """The entry in the index of names for the defects that share a `naming`."""

    __tablename__ = "naming_keys"

    project_id: Mapped[int] = _owned_by("projects", primary_key=True)
    key: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    naming: Mapped[int] = mapped_column(BigInteger, primary_key=True)


class VersionRow(Base):
    """What files have said of a version's dates, whether or not it has a release."""

    __tablename__ = "versions"

    project_id: Mapped[int] = _owned_by("projects", primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    started_at: Mapped[datetime | None]
    released_at: Mapped[datetime | None]
    shipped: Mapped[bool]
    prerelease: Mapped[bool]
    source: Mapped[VersionSource]
    # When the file was made, so that an older export does not bring back an older plan.
    reported_at: Mapped[datetime]


class VersionNameRow(Base):
    """What a tracker calls one of its versions or milestones now, by the id that outlasts a rename."""

    __tablename__ = "version_names"

    project_id: Mapped[int] = _owned_by("projects", primary_key=True)
    # The `id_prefix`, since each repository numbers its own milestones.
    feed: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    # It had this name then or later, so an older report cannot rename it.
    named_at: Mapped[datetime]
    # Each with the moment at which relcast learnt that it was given up, for files that have no ids.
    former_names: Mapped[dict[str, Any]]


class DataRow(Base):
    """Failure data that was given directly, as FailureData's JSON."""

    __tablename__ = "release_data"

    release_id: Mapped[int] = _owned_by("releases", primary_key=True)
    phase: Mapped[Phase] = mapped_column(primary_key=True)
    digest: Mapped[str]
    data: Mapped[str] = mapped_column(deferred=True)


class EffortRow(Base):
    """Effort or usage beside defects: the amount on each date."""

    __tablename__ = "effort_logs"

    release_id: Mapped[int] = _owned_by("releases", primary_key=True)
    phase: Mapped[Phase] = mapped_column(primary_key=True)
    amounts: Mapped[dict[str, Any]]


class DefectRow(Base):
    """An issue as reported, and from `counted` on, what the project's rules and releases make of it."""

    __tablename__ = "defects"
    __table_args__ = (
        UniqueConstraint("set_id", "external_id"),
        Index(None, "set_id", "tracker_id"),
        Index(None, "set_id", "milestone_id"),
        Index(None, "set_id", "created_at"),
        Index(None, "set_id", "naming", "created_at"),
        # It holds all that a forecast reads of the project's other defects, in the order in which that is read.
        Index("ix_defects_reports", "set_id", "release_id", "grade", "created_at", "counted"),
    )

    # Each large change uses up as many as its project has defects. SQLite's INTEGER has 64 bits already.
    id: Mapped[int] = mapped_column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
    set_id: Mapped[int] = _owned_by("defect_sets")
    external_id: Mapped[str]
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime | None]
    tracker_id: Mapped[str | None]
    type: Mapped[str | None]
    labels: Mapped[list[str] | None]
    status: Mapped[str | None]
    resolution: Mapped[str | None]
    versions: Mapped[list[str] | None]
    fix_versions: Mapped[list[str] | None]
    milestone: Mapped[str | None]
    milestone_id: Mapped[str | None]
    components: Mapped[list[str] | None]
    priority: Mapped[str | None]
    severity: Mapped[str | None]
    pinned_release: Mapped[str | None]
    presumed_defect: Mapped[bool]
    # The row stays, so that a late or repeated report cannot bring the issue back.
    deleted: Mapped[bool]
    sequence: Mapped[int]
    version_keys: Mapped[dict[str, Any] | None]
    zone_is_guessed: Mapped[bool] = mapped_column(server_default=false())
    deleted_at: Mapped[datetime | None]
    counted: Mapped[bool]
    # No foreign key, since a draft's defects are stored before its new releases. Query it together with `set_id`.
    release_id: Mapped[int | None]
    phase: Mapped[Phase | None]
    layer: Mapped[str | None]
    grade: Mapped[Severity | None]
    reason: Mapped[str | None]
    # Alike for the defects that give the same names for their release. Null until the defect is next placed.
    naming: Mapped[int | None] = mapped_column(BigInteger)


class DraftRow(Base):
    """A large change that is under way."""

    __tablename__ = "drafts"

    set_id: Mapped[int] = _owned_by("defect_sets", primary_key=True)
    project_id: Mapped[int] = _owned_by("projects", unique=True)
    expires_at: Mapped[datetime]
    # The draft may hold releases with ids up to this, so SQLite must not give those to others.
    last_release_id: Mapped[int]


class DraftDeliveryRow(Base):
    """A webhook's report that was stored while its project had a draft, which has yet to repeat it."""

    __tablename__ = "draft_deliveries"

    id: Mapped[int] = mapped_column(primary_key=True)
    set_id: Mapped[int] = mapped_column(ForeignKey("drafts.set_id", ondelete="CASCADE"))
    id_prefix: Mapped[str]
    issue: Mapped[str]


class DeferredDeliveryRow(Base):
    """A webhook's report whose issue is stored, while what it means for other defects awaits a draft."""

    __tablename__ = "deferred_deliveries"

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = _owned_by("projects")
    id_prefix: Mapped[str]
    issue: Mapped[str]


class RefitRow(Base):
    """An automatic refit that waits for a burst of changes to end."""

    __tablename__ = "pending_refits"

    release_id: Mapped[int] = _owned_by("releases", primary_key=True)
    phase: Mapped[Phase] = mapped_column(primary_key=True)
    first_change: Mapped[datetime]
    last_change: Mapped[datetime]


class Work(Base):
    """What a job and its result have in common."""

    __abstract__ = True

    id: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[JobKind]
    project_id: Mapped[int | None] = _owned_by("projects", index=True)
    release_id: Mapped[int | None] = _owned_by("releases", index=True)
    phase: Mapped[Phase | None]
    # The key that asked. It alone, besides admins, sees work that has no project.
    owner: Mapped[str | None]
    # Of the data that it saw, for telling when that has changed.
    fingerprint: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)
    input: Mapped[str] = mapped_column(deferred=True, sort_order=1)


class JobRow(Work):
    __tablename__ = "jobs"

    status: Mapped[JobStatus] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0)
    error: Mapped[str | None]
    attempts: Mapped[int] = mapped_column(default=0)
    workflow_id: Mapped[str]
    request_id: Mapped[str | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    project: Mapped[ProjectRow | None] = relationship(lazy="joined")
    release: Mapped[ReleaseRow | None] = relationship(lazy="joined")


class ResultRow(Work):
    """It has its job's id, so no job can have two, and it outlives the job."""

    __tablename__ = "results"

    summary: Mapped[str]
    output: Mapped[str] = mapped_column(deferred=True, sort_order=2)
    project: Mapped[ProjectRow | None] = relationship(lazy="joined")
    release: Mapped[ReleaseRow | None] = relationship(lazy="joined")


class WorkerRow(Base):
    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    heartbeat_at: Mapped[datetime]


class KeyRow(Base):
    """Never deleted: that a key was once made is what keeps the service closed."""

    __tablename__ = "api_keys"

    id: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    role: Mapped[str]
    projects: Mapped[list[str]]
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]


class SignInRow(Base):
    __tablename__ = "sign_ins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    key_id: Mapped[str] = _owned_by("api_keys")
    expires_at: Mapped[datetime]


class ReplyRow(Base):
    """The answer to a request that had an Idempotency-Key."""

    __tablename__ = "replies"

    key: Mapped[str] = mapped_column(primary_key=True)
    request_digest: Mapped[str]
    status: Mapped[int] = mapped_column(default=0)
    location: Mapped[str | None]
    body: Mapped[str] = mapped_column(default="")
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)


class MarkRow(Base):
    """Something that is done only once in a database's life."""

    __tablename__ = "marks"

    name: Mapped[str] = mapped_column(primary_key=True)
