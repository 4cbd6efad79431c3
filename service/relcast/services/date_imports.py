"""A table or a tracker's list of release dates into a project."""

from datetime import UTC, datetime
from typing import TypeAlias

from sqlalchemy.orm import Session

from relcast.errors import InputError
from relcast.ingest.files import FileContents
from relcast.schemas.defects import Import, ImportedDates
from relcast.schemas.upload import ImportRequest
from relcast.services import placement, projects, release_dates, release_making, release_moves, version_names
from relcast.store.releases import load_releases
from relcast.store.tables import ProjectRow, VersionSource, now
from relcast.text import about_defects
from relcast.text.formatting import format_first
from relcast.trackers.merging import Channel, Origin
from relcast.trackers.versions import Version

# A long list is mostly patches and builds that no defect will ever name.
MOST_NEW_RELEASES = 100
MOST_VERSIONS = 10_000

DatesByRelease: TypeAlias = dict[str, tuple[datetime | None, datetime | None]]


def store_dates(session: Session, project: ProjectRow, contents: FileContents, request: ImportRequest) -> Import:
    if len(contents.versions) > MOST_VERSIONS:
        raise InputError(f"The file lists more than {MOST_VERSIONS:,} versions; leave out the builds.", "file")
    warnings = list(contents.source.warnings)
    origin = Origin(Channel.EXPORT, now())
    warnings += version_names.follow_names(session, project, request.id_prefix, origin, versions=contents.versions)
    versions = _pick_versions(placement.Placer(session, project), contents.versions, request.release)
    before = load_dates(session, project)
    source: VersionSource = "list" if contents.is_tracker_list else "table"
    created, later = store_versions(session, project, versions, source, create_releases=request.create_releases)
    warnings += later
    changed = list_changed_dates(session, project, before)
    return Import(
        dry_run=request.dry_run,
        summary=about_defects.DATES_IMPORTED(versions=len(versions), changed=len(changed)),
        warnings=warnings,
        source=contents.source,
        series=[],
        defects=None,
        releases_created=created,
        release_dates=changed,
        complete_until=project.complete_until,
        unverified_gap=projects.to_gap(project),
    )


def store_versions(
    session: Session, project: ProjectRow, versions: list[Version], source: VersionSource, *, create_releases: bool
) -> tuple[list[str], list[str]]:
    """Give the names of the releases made, and the warnings."""
    warnings: list[str] = []
    release_dates.record_versions(session, project, versions, source, now())
    placer = placement.Placer(session, project)
    missing = [
        version.name
        for version in versions
        if (version.released_at or version.started_at)
        and not version.prerelease
        and not release_dates.find_dated_release(placer, version.name)
    ]
    created, wanted = [], list(dict.fromkeys(map(placer.to_release_name, missing)))
    with release_moves.following_releases(session, project):
        if create_releases and len(wanted) <= MOST_NEW_RELEASES:
            created = release_making.create_missing(session, project, missing)
        elif wanted:
            shown = format_first(wanted, release_dates.NAMES_SHOWN)
            warnings.append(about_defects.DATES_KEPT_FOR_LATER(versions=len(wanted), names=shown))
        warnings += release_dates.apply_dates(session, project, listed={version.name for version in versions})
    return created, warnings


def _pick_versions(placer: placement.Placer, versions: list[Version], release: str | None) -> list[Version]:
    if release is None:
        return versions
    if own := [each for each in versions if placer.to_release_name(each.name) == placer.to_release_name(release)]:
        return own
    listed = format_first([each.name for each in versions], release_dates.NAMES_SHOWN)
    raise InputError(f"The file has no version {release!r}; leave release out, or give one of: {listed}.", "release")


def load_dates(session: Session, project: ProjectRow) -> DatesByRelease:
    return {release.name: (release.started_at, release.released_at) for release in load_releases(session, project)}


def list_changed_dates(session: Session, project: ProjectRow, before: DatesByRelease) -> list[ImportedDates]:
    return [
        ImportedDates(
            release=name, started_at=_to_utc(start), released_at=_to_utc(end), planned=end is not None and end > now()
        )
        for name, (start, end) in load_dates(session, project).items()
        if (start, end) != before.get(name, (None, None))
    ]


def _to_utc(moment: datetime | None) -> datetime | None:
    return moment.astimezone(UTC) if moment else None
