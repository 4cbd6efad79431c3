"""New releases: those that a person adds, and those made for the versions that issues and files name."""

from collections.abc import Iterable

from sqlalchemy.orm import Session

from relcast.schemas.projects import NewRelease
from relcast.services import release_dates, release_moves, releases
from relcast.services.placement import Placer
from relcast.store.name_index import collect_keys, make_release_keys
from relcast.store.releases import load_releases
from relcast.store.tables import ProjectRow, ReleaseRow
from relcast.trackers.issue import Issue
from relcast.trackers.versions import parse_version_name, version_sort_key


def add_release(session: Session, project: ProjectRow, new: NewRelease) -> ReleaseRow:
    """Create it, with the dates that are known for its version and the defects that belong to it."""
    release_moves.drop_overdue_plans(session, project)
    keys = make_release_keys(new.name, new.aliases)
    keys |= collect_keys(release_dates.find_rivals(session, project, keys))
    with release_moves.following_releases(session, project, keys):
        release = releases.create(session, project, new)
        release_dates.apply_dates(session, project, new=[release], keys=keys)
    return release


def create_for_issues(session: Session, project: ProjectRow, issues: Iterable[Issue]) -> list[str]:
    """The caller places the defects."""
    return create_missing(session, project, find_missing(session, project, issues))


def find_missing(session: Session, project: ProjectRow, issues: Iterable[Issue]) -> set[str]:
    """Only a version that has a defect gets a release."""
    placer, missing = Placer(session, project), set()
    # A large export gives the same few names again and again.
    settled: set[tuple[str | None, ...]] = set()
    for issue in issues:
        names = (issue.pinned_release, issue.milestone, *(issue.versions or ()), None, *(issue.fix_versions or ()))
        if names in settled:
            continue
        name = placer.name_for(issue) or issue.milestone or ""
        if not name or placer.release_called(name):
            settled.add(names)
        elif not issue.deleted and not placer.counter.exclusion(issue):
            settled.add(names)
            missing.add(name)
    return missing


def create_missing(session: Session, project: ProjectRow, versions: Iterable[str]) -> list[str]:
    placer, created = Placer(session, project), []
    for name in sorted({version for version in versions if version.strip(".")}, key=version_sort_key):
        if not placer.release_called(name):
            created.append(releases.create(session, project, NewRelease(name=placer.to_release_name(name))))
            placer.add(created[-1])
    if created:
        release_dates.apply_dates(session, project, new=created)
        put_in_order(session, project, created)
    return [release.name for release in created]


def put_in_order(session: Session, project: ProjectRow, new: list[ReleaseRow]) -> None:
    """Each goes before the first release that is plainly later. The others keep the order that they were given."""
    ordered = [release for release in load_releases(session, project) if release not in new]
    for release in new:
        place = next((at for at, other in enumerate(ordered) if _comes_before(release, other)), len(ordered))
        ordered.insert(place, release)
    releases.renumber(ordered)


def _comes_before(release: ReleaseRow, other: ReleaseRow) -> bool:
    own, others = parse_version_name(release.name), parse_version_name(other.name)
    if own and others and own.product == others.product:
        if own.line == others.line:
            return version_sort_key(release.name) < version_sort_key(other.name)
        return version_sort_key(own.line) < version_sort_key(others.line)
    return bool(release.released_at and other.released_at and release.released_at < other.released_at)
