"""After a change to a project's releases, placing only the defects that can move.

Defects that give the same names share a `naming`, so one of them shows where those names lead, before the change and
after it. Where they lead to no release, the creation date decides, and only within a changed release's life.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from relcast.schemas.projects import ReleaseChange
from relcast.services import placement
from relcast.services.placement import IDS_IN_A_STATEMENT, Placer
from relcast.store.defects import load_one_of_each_naming
from relcast.store.name_index import BY_DATE_KEY, collect_keys, make_release_keys
from relcast.store.release_searches import load_overdue_releases
from relcast.store.tables import DefectRow, ProjectRow, ReleaseRow
from relcast.trackers.issue import Issue


class _Terms(NamedTuple):
    """All of a release that decides the placement of a defect which has come to it."""

    id: int
    name: str
    released_at: datetime | None
    retired_at: datetime | None
    takes_data_directly: bool


class _Life(NamedTuple):
    """A release's claim on the defects that name none."""

    started_at: datetime
    terms: _Terms
    # Among the releases that start together, since their order then decides.
    rank: int


# The name that defects give, and the release that they lead to.
_Route = tuple[str | None, _Terms | None]
_BY_DATE: _Route = (None, None)


@contextmanager
def following_releases(session: Session, project: ProjectRow, keys: set[int] | None = None) -> Iterator[None]:
    """Around a change to the releases. A statement in it that changes a defect's names must clear its `naming`.

    A caller who knows which releases will change gives all of their `keys`, from before and after, and no others are
    read. The rest must keep their order.
    """
    samples = _load_samples(session, project, keys)
    wanted = None if keys is None else keys | placement.make_issue_keys(samples.values())
    routes_before, lives_before = _survey(Placer.for_keys(session, project, wanted), samples)
    yield
    session.flush()
    routes, lives = _survey(Placer.for_keys(session, project, wanted), samples)

    rerouted = {naming for naming, route in routes.items() if route != routes_before[naming]}
    conditions = [DefectRow.naming.is_(None), *_has_naming(rerouted)]
    if changed := lives ^ lives_before:
        is_within = _was_created_within(changed)
        conditions += [each & is_within for each in _has_naming(_find_dated(session, project, is_within) - rerouted)]
    # One query for each, since joined by OR they would be answered by reading the whole project.
    for condition in conditions:
        placement.place_again(session, project, condition)


def following_change(session: Session, release: ReleaseRow, changes: ReleaseChange) -> AbstractContextManager[None]:
    """Around these changes to one release, or with none its deletion. A new position concerns all the others."""
    keys = collect_keys([release]) | make_release_keys(changes.name or release.name, changes.aliases or ())
    return following_releases(session, release.project, keys if changes.position is None else None)


def drop_overdue_plans(session: Session, project: ProjectRow) -> None:
    """A tracker's planned date passes by itself. Left in place, it would make the release look shipped."""
    if overdue := load_overdue_releases(session, project):
        with following_releases(session, project, collect_keys(overdue)):
            for release in overdue:
                release.released_at, release.date_source = None, "missed_plan"


def _load_samples(
    session: Session, project: ProjectRow, keys: set[int] | None, among: ColumnElement[bool] | None = None
) -> dict[int, Issue]:
    return {naming: Issue(**each) for naming, each in load_one_of_each_naming(session, project, keys, among).items()}


def _find_dated(session: Session, project: ProjectRow, among: ColumnElement[bool]) -> set[int]:
    """Find the namings of these defects that lead to no release, so that their dates decide."""
    samples = _load_samples(session, project, {BY_DATE_KEY}, among)
    routes, _ = _survey(Placer.for_keys(session, project, placement.make_issue_keys(samples.values())), samples)
    return {naming for naming, route in routes.items() if route == _BY_DATE}


def _survey(placer: Placer, samples: dict[int, Issue]) -> tuple[dict[int, _Route], set[_Life]]:
    routes: dict[int, _Route] = {}
    for naming, issue in samples.items():
        release = placer.named_release(issue)
        routes[naming] = placer.name_for(issue) or None, _to_terms(placer, release) if release else None
    lives, starts = set(), Counter[datetime]()
    for release in placer.dated:
        assert release.started_at is not None
        lives.add(_Life(release.started_at, _to_terms(placer, release), starts[release.started_at]))
        starts[release.started_at] += 1
    return routes, lives


def _to_terms(placer: Placer, release: ReleaseRow) -> _Terms:
    return _Terms(
        release.id, release.name, release.released_at, release.retired_at, placer.takes_data_directly(release)
    )


def _has_naming(namings: set[int]) -> list[ColumnElement[bool]]:
    listed, starts = list(namings), range(0, len(namings), IDS_IN_A_STATEMENT)
    return [DefectRow.naming.in_(listed[start : start + IDS_IN_A_STATEMENT]) for start in starts]


def _was_created_within(lives: set[_Life]) -> ColumnElement[bool]:
    since = DefectRow.created_at >= min(life.started_at for life in lives)
    ends = [life.terms.retired_at for life in lives if life.terms.retired_at]
    return since & (DefectRow.created_at <= max(ends)) if len(ends) == len(lives) else since
