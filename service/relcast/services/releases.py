"""A project's releases, in their order."""

from collections.abc import Sequence
from itertools import pairwise

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from relcast.errors import ConflictError, InputError, NotFoundError
from relcast.schemas.projects import MOST_RELEASES, NewRelease, Release, ReleaseChange
from relcast.schemas.readiness import Targets
from relcast.services import projects
from relcast.store.release_searches import find_releases_with_own_data
from relcast.store.releases import choose_id, count_release_defects, get_release, load_releases
from relcast.store.tables import DefectRow, ProjectRow, ReleaseRow

_DATES = ("started_at", "released_at", "retired_at")


def find(session: Session, key: str, name: str, *, lock: bool = False) -> ReleaseRow:
    project = projects.find(session, key, lock=lock)
    if (release := get_release(session, project, name)) is None:
        raise NotFoundError(
            f"Project {key!r} has no release {name!r}; list them with GET /v1/projects/{key}/releases, or "
            "create it there with POST."
        )
    release.project = project
    return release


def create(session: Session, project: ProjectRow, new: NewRelease) -> ReleaseRow:
    count = session.scalar(select(func.count()).where(ReleaseRow.project_id == project.id)) or 0
    if count >= MOST_RELEASES:
        raise InputError(f"A project holds at most {MOST_RELEASES:,} releases; delete some, or use another project.")
    _check_name_is_free(session, project, new.name)
    release = ReleaseRow(
        id=choose_id(session), project=project, **new.model_dump(exclude={"position"}), position=count + 1
    )
    release.date_source = "person" if new.released_at else None
    session.add(release)
    _check_dates_and_move(session, release, new.position)
    return release


def change(session: Session, release: ReleaseRow, changes: ReleaseChange) -> None:
    if changes.name and changes.name != release.name:
        _check_name_is_free(session, release.project, changes.name)
        pinned = (DefectRow.set_id == release.project.defect_set_id) & (DefectRow.pinned_release == release.name)
        session.execute(update(DefectRow).where(pinned).values(pinned_release=changes.name, naming=None))
        # Its defects name it by the old name, which their tracker goes on using.
        if changes.model_fields_set.isdisjoint({"aliases"}) and count_release_defects(session, [release]):
            release.aliases = [*release.aliases, release.name]
        release.name = changes.name
    if "released_at" in changes.model_fields_set and (changes.released_at or release.released_at):
        release.date_source = "person"
    for name, value in changes.model_dump(include=changes.model_fields_set - {"name", "position"}).items():
        setattr(release, name, value)
    _check_dates_and_move(session, release, changes.position)


def remove(session: Session, release: ReleaseRow) -> None:
    project = release.project
    session.delete(release)
    renumber(load_releases(session, project))


def _check_name_is_free(session: Session, project: ProjectRow, name: str) -> None:
    if get_release(session, project, name):
        raise ConflictError(f"Project {project.key!r} has a release {name!r} already; choose another name.", "name")


def _check_dates_and_move(session: Session, release: ReleaseRow, position: int | None) -> None:
    for (first, earlier), (second, later) in pairwise(
        (name, date) for name in _DATES if (date := getattr(release, name))
    ):
        if later <= earlier:
            raise InputError(f"{second} is not after {first}; correct one of them.", second)
    session.flush()
    if position is not None:
        others = [each for each in load_releases(session, release.project) if each is not release]
        renumber([*others[: position - 1], release, *others[position - 1 :]])


def renumber(releases: Sequence[ReleaseRow]) -> None:
    for position, release in enumerate(releases, 1):
        release.position = position


def get_targets(release: ReleaseRow) -> Targets | None:
    return None if release.targets is None else Targets.model_validate(release.targets)


def to_responses(session: Session, releases: Sequence[ReleaseRow]) -> list[Release]:
    defects = count_release_defects(session, releases)
    direct = find_releases_with_own_data(session, releases)
    stored = [name for name in Release.model_fields if name not in ("data_source", "defects")]
    return [
        Release(
            **{name: getattr(release, name) for name in stored},
            data_source="direct" if release.id in direct else "defects" if release.id in defects else None,
            defects=defects.get(release.id, 0),
        )
        for release in releases
    ]
