"""A file's contents into a project."""

from datetime import timedelta
from typing import Literal

from sqlalchemy.orm import Session

from relcast.analysis import words
from relcast.domain.calendar import Calendar
from relcast.errors import InputError
from relcast.ingest.files import Contents
from relcast.ingest.series import Series
from relcast.ingest.uploads import known_release, release_named_by
from relcast.schemas.base import Phase
from relcast.schemas.defects import Import, ImportedSeries
from relcast.schemas.projects import NewRelease
from relcast.schemas.upload import ImportRequest
from relcast.store import defect_updates, placement, release_data, releases
from relcast.store.tables import DataRow, ProjectRow, ReleaseRow, now

OLD_EXPORT = timedelta(days=14)


def store(session: Session, project: ProjectRow, contents: Contents, request: ImportRequest) -> Import:
    """For a dry run the caller rolls the session back."""
    if contents.source.layout == "defects":
        return _store_issues(session, project, contents, request)
    release = request.release
    chosen = contents.series
    if release and (names := [series.release for series in chosen if series.release]):
        chosen = [chosen[names.index(known_release(release, names))]]
    created: list[str] = []
    warnings, imported = set(contents.source.warnings), []
    for series in chosen:
        row = _destination(session, project, series.release or release, created, request.create_releases)
        imported.append(_store_series(session, row, request.phase, series))
        warnings |= _unit_warning(project, series)
    if created:
        placement.place_all(session, project)
    changed = sum(each.outcome != "unchanged" for each in imported)
    summary = (
        f"{words.counted(sum(each.failures for each in imported), 'failure')} in "
        f"{words.counted(len(imported), 'release')}"
    )
    return Import(
        dry_run=request.dry_run,
        summary=f"{summary}; {changed or 'none'} changed.",
        warnings=sorted(warnings),
        source=contents.source,
        series=imported,
        defects=None,
        releases_created=created,
    )


def _destination(
    session: Session, project: ProjectRow, name: str | None, created: list[str], create: bool
) -> ReleaseRow:
    if name is None or not name.strip("."):
        raise InputError(
            "The file does not say which release it is for; give release, or add a release column.", "release"
        )
    if row := releases.named(session, project, name):
        return row
    if not create:
        raise InputError(f"There is no release {name!r}; create it first, or give create_releases=true.", "release")
    created.append(name)
    return releases.create(session, project, NewRelease(name=name))


def _store_series(session: Session, release: ReleaseRow, phase: Phase, series: Series) -> ImportedSeries:
    had_data = session.get(DataRow, (release.id, phase)) is not None
    changed = release_data.replace(session, release, phase, series.data)
    start = series.started_at
    is_free = phase == "testing" and release.started_at is None and not _unit_warning(release.project, series)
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


def _unit_warning(project: ProjectRow, series: Series) -> set[str]:
    if (
        series.time_unit is None
        or Calendar(series.time_unit).singular.casefold() == Calendar(project.time_unit).singular.casefold()
    ):
        return set()
    return {
        f"The file counts in {Calendar(series.time_unit).plural}, but the project's time_unit is {project.time_unit}. "
        "Times were stored as they are, so change time_unit to match."
    }


def _store_issues(session: Session, project: ProjectRow, contents: Contents, request: ImportRequest) -> Import:
    release = request.release
    issues, warnings = contents.issues, list(contents.source.warnings)
    if release and (own := [issue for issue in issues if release_named_by(issue) == release]):
        if len(own) < len(issues):
            warnings.append(
                f"Only the issues of {release} were taken; {len(issues) - len(own):,} others were left out."
            )
        issues = own
        for issue in issues:
            issue.pinned_release = issue.pinned_release or ""
    elif release:
        if named := sorted(set(filter(None, map(release_named_by, issues)))):
            warnings.append(
                f"The file names {words.listed(named[:5])} but not {release}, so all its issues were pinned "
                f"to {release}. "
                "If that is a slip, import it again with one of those as release."
            )
        for issue in issues:
            issue.pinned_release = release
    for issue in issues:
        issue.add_prefix(request.id_prefix)
    changes = defect_updates.upsert(session, project, issues, create_releases=request.create_releases)
    if changes.unassigned:
        warnings.append(
            f"{words.counted(changes.unassigned, 'defect')} belong to no release yet; give a release a started_at "
            "before them, or import again with release."
        )
    newest = max((issue.updated_at or issue.created_at for issue in issues), default=now())
    if now() - newest > OLD_EXPORT:
        warnings.append(
            f"The newest issue is from {newest:%Y-%m-%d}, but periods with no defects count up to today; "
            "give finished releases their released_at and retired_at, or import a newer export."
        )
    if issues and not changes.counted:
        warnings.append("No issue counts as a defect; see each one's reason, and the project's counting_rules.")
    return Import(
        dry_run=request.dry_run,
        summary=f"{words.counted(len(issues), 'issue')}, of which {changes.counted:,} count as defects: "
        f"{changes.created:,} new, {changes.updated:,} changed, {changes.unchanged + changes.outdated:,} "
        "known already.",
        warnings=warnings,
        source=contents.source,
        series=[],
        defects=changes,
        releases_created=changes.releases_created,
    )
