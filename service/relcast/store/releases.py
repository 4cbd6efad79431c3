"""A project's releases, in their order."""

from collections.abc import Sequence
from itertools import pairwise

from sqlalchemy import Select, func, select, update
from sqlalchemy.orm import Session

from relcast.errors import ConflictError, InputError, NotFoundError
from relcast.schemas.projects import MOST_RELEASES, NewRelease, Release, ReleaseChange
from relcast.schemas.readiness import Targets
from relcast.store import projects
from relcast.store.tables import DataRow, DefectRow, ProjectRow, ReleaseRow

_DATES = ("started_at", "released_at", "retired_at")


def listing(project: ProjectRow) -> Select[ReleaseRow]:
    return select(ReleaseRow).where(ReleaseRow.project_id == project.id).order_by(ReleaseRow.position)


def of_project(session: Session, project: ProjectRow) -> list[ReleaseRow]:
    return list(session.scalars(listing(project)))


def named(session: Session, project: ProjectRow, name: str) -> ReleaseRow | None:
    return session.scalar(listing(project).where(ReleaseRow.name == name))


def find(session: Session, key: str, name: str, *, lock: bool = False) -> ReleaseRow:
    project = projects.find(session, key, lock=lock)
    if (release := named(session, project, name)) is None:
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
    release = ReleaseRow(project=project, **new.model_dump(exclude={"position"}), position=count + 1)
    session.add(release)
    _settle(session, release, new.position)
    return release


def change(session: Session, release: ReleaseRow, changes: ReleaseChange) -> None:
    if changes.name and changes.name != release.name:
        _check_name_is_free(session, release.project, changes.name)
        pinned = (DefectRow.project_id == release.project_id) & (DefectRow.pinned_release == release.name)
        session.execute(update(DefectRow).where(pinned).values(pinned_release=changes.name))
        # Its defects name it by the old name, which their tracker goes on using.
        if changes.model_fields_set.isdisjoint({"aliases"}) and defect_counts(session, [release]):
            release.aliases = [*release.aliases, release.name]
        release.name = changes.name
    for name, value in changes.model_dump(include=changes.model_fields_set - {"name", "position"}).items():
        setattr(release, name, value)
    _settle(session, release, changes.position)


def remove(session: Session, release: ReleaseRow) -> None:
    project = release.project
    session.delete(release)
    _renumber(of_project(session, project))


def _check_name_is_free(session: Session, project: ProjectRow, name: str) -> None:
    if named(session, project, name):
        raise ConflictError(f"Project {project.key!r} has a release {name!r} already; choose another name.", "name")


def _settle(session: Session, release: ReleaseRow, position: int | None) -> None:
    for (first, earlier), (second, later) in pairwise(
        (name, date) for name in _DATES if (date := getattr(release, name))
    ):
        if later <= earlier:
            raise InputError(f"{second} is not after {first}; correct one of them.", second)
    session.flush()
    if position is not None:
        others = [each for each in of_project(session, release.project) if each is not release]
        _renumber([*others[: position - 1], release, *others[position - 1 :]])


def _renumber(releases: Sequence[ReleaseRow]) -> None:
    for position, release in enumerate(releases, 1):
        release.position = position


def defect_counts(session: Session, releases: Sequence[ReleaseRow]) -> dict[int | None, int]:
    query = select(DefectRow.release_id, func.count()).where(
        DefectRow.release_id.in_([release.id for release in releases])
    )
    return dict(iter(session.execute(query.group_by(DefectRow.release_id))))


def with_direct_data(session: Session, project_id: int) -> set[int]:
    return set(session.scalars(select(DataRow.release_id).join(ReleaseRow).where(ReleaseRow.project_id == project_id)))


def targets_of(release: ReleaseRow) -> Targets | None:
    return None if release.targets is None else Targets.model_validate(release.targets)


def shown(session: Session, releases: Sequence[ReleaseRow]) -> list[Release]:
    defects = defect_counts(session, releases)
    direct = with_direct_data(session, releases[0].project_id) if releases else set()
    stored = [name for name in Release.model_fields if name not in ("data_source", "defects")]
    return [
        Release(
            **{name: getattr(release, name) for name in stored},
            data_source="direct" if release.id in direct else "defects" if release.id in defects else None,
            defects=defects.get(release.id, 0),
        )
        for release in releases
    ]
