"""A file's contents into a project."""

from copy import copy
from dataclasses import replace
from typing import Literal

from sqlalchemy.orm import Session

from relcast.calendar import Calendar
from relcast.errors import InputError
from relcast.ingest.files import FileContents
from relcast.ingest.series.assembly import Series
from relcast.ingest.uploads import require_release
from relcast.schemas.base import Phase
from relcast.schemas.defects import Import, ImportedSeries
from relcast.schemas.projects import NewRelease
from relcast.schemas.upload import ImportRequest
from relcast.services import date_imports, issue_imports, projects, release_data, release_moves, releases
from relcast.store import defect_sets
from relcast.store.releases import get_release
from relcast.store.tables import DataRow, ProjectRow, ReleaseRow
from relcast.text import about_defects


def store_contents(session: Session, project: ProjectRow, contents: FileContents, request: ImportRequest) -> Import:
    """For a dry run the caller rolls the session back."""
    if defect_sets.get_limit(session):
        # Storing puts prefixes and today's names into the reports, and a draft may yet need them as they were read.
        defect_sets.check_count(session, len(contents.issues))
        contents = replace(contents, issues=list(map(copy, contents.issues)), versions=list(contents.versions))
    if contents.source.layout == "defects":
        return issue_imports.store_issues(session, project, contents, request)
    if request.complete:
        raise InputError("complete is for an export of issues, and this file holds none; leave it out.", "complete")
    if contents.source.layout == "release_dates":
        return date_imports.store_dates(session, project, contents, request)
    release = request.release
    chosen = contents.series
    if release and (names := [series.release for series in chosen if series.release]):
        chosen = [chosen[names.index(require_release(release, names))]]
    created: list[str] = []
    warnings, imported = set(contents.source.warnings), []
    for series in chosen:
        row = _find_or_create_release(session, project, series.release or release, created, request.create_releases)
        imported.append(_store_series(session, row, request.phase, series))
        warnings |= _warn_of_other_unit(project, series)
    changed = sum(each.outcome != "unchanged" for each in imported)
    summary = about_defects.SERIES_IMPORTED if changed else about_defects.SERIES_UNCHANGED
    return Import(
        dry_run=request.dry_run,
        summary=summary(failures=sum(each.failures for each in imported), releases=len(imported), changed=changed),
        warnings=sorted(warnings),
        source=contents.source,
        series=imported,
        defects=None,
        releases_created=created,
        complete_until=project.complete_until,
        unverified_gap=projects.to_gap(project),
    )


def _find_or_create_release(
    session: Session, project: ProjectRow, name: str | None, created: list[str], create: bool
) -> ReleaseRow:
    if name is None or not name.strip("."):
        raise InputError(
            "The file does not say which release it is for; give release, or add a release column.", "release"
        )
    if row := get_release(session, project, name):
        return row
    if not create:
        raise InputError(f"There is no release {name!r}; create it first, or give create_releases=true.", "release")
    created.append(name)
    with release_moves.following_releases(session, project):
        return releases.create(session, project, NewRelease(name=name))


def _store_series(session: Session, release: ReleaseRow, phase: Phase, series: Series) -> ImportedSeries:
    had_data = session.get(DataRow, (release.id, phase)) is not None
    changed = release_data.replace(session, release, phase, series.data)
    start = series.started_at
    is_free = phase == "testing" and release.started_at is None and not _warn_of_other_unit(release.project, series)
    if start and is_free and all(start < later for later in (release.released_at, release.retired_at) if later):
        release.started_at = start
    outcome: Literal["created", "updated", "unchanged"] = (
        "unchanged" if not changed else "updated" if had_data else "created"
    )
    data = series.data
    return ImportedSeries(
        release=release.name,
        phase=phase,
        outcome=outcome,
        kind=data.kind,
        failures=data.failures,
        observed_until=data.end,
    )


def _warn_of_other_unit(project: ProjectRow, series: Series) -> set[str]:
    if (
        series.time_unit is None
        or Calendar(series.time_unit).singular.casefold() == Calendar(project.time_unit).singular.casefold()
    ):
        return set()
    return {about_defects.OTHER_TIME_UNIT(found=Calendar(series.time_unit).plural, expected=project.time_unit)}
