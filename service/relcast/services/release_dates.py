"""The dates that files give to versions, and the dates that releases take from them.

Each version's dates are kept whether or not it has a release, so the order of imports does not matter, and a release
that is made later, or a line that is folded or unfolded, finds its dates.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from itertools import count, takewhile

from sqlalchemy.orm import Session

from relcast.errors import InputError
from relcast.services.placement import Placer
from relcast.store.name_index import collect_keys, make_search_keys
from relcast.store.release_searches import load_releases_by_keys
from relcast.store.releases import load_versions
from relcast.store.tables import ProjectRow, ReleaseRow, VersionRow, VersionSource, now
from relcast.text import about_defects
from relcast.text.formatting import format_first
from relcast.trackers.versions import Version, opens_line, parse_version_name

NAMES_SHOWN = 5
_TRUST: dict[VersionSource, int] = {"table": 0, "list": 1, "issues": 2}


def record_versions(
    session: Session, project: ProjectRow, versions: Sequence[Version], source: VersionSource, reported_at: datetime
) -> None:
    stored = {row.name: row for row in load_versions(session, project)}
    for version in versions:
        if (row := stored.get(version.name)) is None:
            session.add(row := VersionRow(project_id=project.id, name=version.name))
        elif source == "issues" and not _yields_to_issues(row, version, reported_at):
            continue
        if version.released_at or source != "table" or row.source is None:
            row.released_at, row.shipped = version.released_at, bool(version.shipped)
            row.prerelease, row.source, row.reported_at = version.prerelease, source, reported_at
        # A start date decides where defects with no version go, which an export of issues should not change unasked.
        if source != "issues":
            row.started_at = version.started_at or row.started_at
    session.flush()


def _yields_to_issues(row: VersionRow, version: Version, reported_at: datetime) -> bool:
    if row.shipped and row.released_at:
        return row.source == "issues" and version.shipped is not None and reported_at >= row.reported_at
    if row.source == "table" and _get_date(row):
        return False
    # Shipping comes after every plan, however old the export that tells of it.
    return bool(version.shipped) or reported_at >= row.reported_at


def apply_dates(
    session: Session,
    project: ProjectRow,
    *,
    listed: Collection[str] = (),
    new: Collection[ReleaseRow] = (),
    keys: set[int] | None = None,
) -> list[str]:
    """Gives the warnings. The versions `listed` in a table or list overrule a person. The caller places the defects.

    With `keys`, it dates only the releases whose keys in the index of names are all among those.
    """
    if not (versions := load_versions(session, project, keys)):
        return []
    placer = Placer.for_keys(session, project, None if keys is None else _make_version_keys(versions))
    grouped = defaultdict(list)
    for version in versions:
        if (release := find_dated_release(placer, version.name)) and (keys is None or collect_keys([release]) <= keys):
            grouped[release].append(version)
    overdue, clashing = [], []
    for release, own in grouped.items():
        if (chosen := _choose_version(placer, release, own)) is None:
            continue
        is_listed = chosen.name in listed
        if not _set_dates(release, chosen, is_listed=is_listed, is_new=release in new):
            if is_listed and chosen.source == "table":
                raise InputError(_describe_clash(release, chosen), "file")
            clashing.append(release.name)
        elif chosen.released_at and not _get_date(chosen) and not release.released_at:
            overdue.append(release.name)
    found = ((about_defects.RELEASES_OVERDUE, overdue), (about_defects.RELEASE_DATES_CLASH, clashing))
    return [reason(releases=format_first(names, NAMES_SHOWN)) for reason, names in found if names]


def find_rivals(session: Session, project: ProjectRow, keys: set[int]) -> list[ReleaseRow]:
    """Find the releases that may lose a version, and so their dates, to a new release with these keys."""
    return load_releases_by_keys(session, project, _make_version_keys(load_versions(session, project, keys)))


def _make_version_keys(versions: Sequence[VersionRow]) -> set[int]:
    return make_search_keys(version.name for version in versions)


def find_dated_release(placer: Placer, name: str) -> ReleaseRow | None:
    """A tag v2.7.0 dates the milestone 2.7, even where versions are not folded."""
    return placer.release_called(name) or (placer.find_line(name) if opens_line(name) else None)


def _get_date(version: VersionRow) -> datetime | None:
    """A plan that has passed is no date: the version has not shipped, and nobody has said when it will."""
    date = version.released_at
    return date if date and (version.shipped or date > now()) else None


def _choose_version(placer: Placer, release: ReleaseRow, versions: list[VersionRow]) -> VersionRow | None:
    """The release's first final version. A later patch counts only if all before it are known not to have shipped."""
    by_patch: dict[int | None, list[VersionRow]] = defaultdict(list)
    for version in versions:
        parsed = parse_version_name(version.name)
        if placer.find_by_name(version.name) is release and (parsed is None or version.name not in release.aliases):
            by_patch[0].append(version)
        elif parsed and not version.prerelease:
            by_patch[parsed.patch].append(version)
    if release.aliases and 0 not in by_patch and parse_version_name(release.name) is None:
        by_patch[0] = [version for version in versions if version.name in release.aliases]
    firsts = [min(by_patch[patch], key=_rank_version) for patch in takewhile(by_patch.get, count())]
    return next((version for version in firsts if version.shipped), firsts[0] if firsts else None)


def _rank_version(version: VersionRow) -> tuple[bool, bool, int, datetime]:
    date = _get_date(version)
    return date is None, not version.shipped, _TRUST[version.source], date or version.reported_at


def _set_dates(release: ReleaseRow, version: VersionRow, *, is_listed: bool, is_new: bool) -> bool:
    """Says whether the dates were in order; if not, none is set."""
    date = _get_date(version)
    takes_date = release.date_source != "person" or (is_listed and version.released_at is not None)
    takes_start = is_listed or (is_new and release.started_at is None)
    released_at = date if takes_date else release.released_at
    started_at = (version.started_at if takes_start else None) or release.started_at
    given = [each for each in (started_at, released_at, release.retired_at) if each]
    if given != sorted(set(given)):
        return False
    release.started_at, release.released_at = started_at, released_at
    if takes_date:
        is_missed = version.released_at is not None and date is None
        release.date_source = "import" if version.shipped else "missed_plan" if is_missed else "plan"
    return True


def _describe_clash(release: ReleaseRow, version: VersionRow) -> str:
    dates = {
        "started_at": version.started_at or release.started_at,
        "released_at": _get_date(version) or release.released_at,
        "retired_at": release.retired_at,
    }
    listed = ", ".join(f"{name} {date:%Y-%m-%d}" for name, date in dates.items() if date)
    return (
        f"The row of {version.name} would put the dates of release {release.name!r} out of order ({listed}); correct "
        "the row, or change the release with PATCH."
    )
