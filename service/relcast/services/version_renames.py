"""Carrying a tracker's rename of a version through to its defects, its dates and its release."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Text, case, cast, exists, or_, select, true, update
from sqlalchemy.orm import Session

from relcast.services import placement, release_dates, release_making, release_moves, releases
from relcast.services.placement import Placer
from relcast.store.defects import is_from_feed
from relcast.store.releases import load_releases, load_versions
from relcast.store.tables import DataRow, DefectRow, EffortRow, JobRow, ProjectRow, ReleaseRow, ResultRow, VersionRow
from relcast.text import about_defects
from relcast.trackers.issue import Issue

_NAMING_FIELDS = ("versions", "fix_versions", "milestone", "version_keys")
# With more renames than this, reading every defect is quicker than searching for each name.
MOST_SEARCHED = 20


class Rename(NamedTuple):
    key: str
    old: str
    new: str


def rename_in_issue(issue: Issue, names: Mapping[str, str]) -> None:
    issue.versions = issue.versions and [names.get(name, name) for name in issue.versions]
    issue.fix_versions = issue.fix_versions and [names.get(name, name) for name in issue.fix_versions]
    issue.milestone = issue.milestone and names.get(issue.milestone, issue.milestone)
    issue.version_keys = issue.version_keys and {key: names.get(name, name) for key, name in issue.version_keys.items()}


def apply_renames(session: Session, project: ProjectRow, feed: str, renames: Sequence[Rename]) -> list[str]:
    """All at once, since one version may take the name that another gave up. Gives the warnings."""
    placer = Placer(session, project)
    concerned = (DefectRow.set_id == project.defect_set_id) & _may_be_concerned(placer, renames)
    stored = placement.load_defects(session, concerned)
    own = set(session.scalars(select(DefectRow.id).where(concerned, is_from_feed(project, feed))))
    # For each release, how many more of its defects leave its name than keep it.
    leaving: Counter[ReleaseRow | None] = Counter()
    changes, displaced = [], []
    for row_id, issue, _ in stored:
        release, before = placer.named_release(issue), [getattr(issue, name) for name in _NAMING_FIELDS]
        if row_id in own:
            rename_in_issue(issue, _pick_renames(issue, renames))
        if (after := [getattr(issue, name) for name in _NAMING_FIELDS]) != before:
            changes.append({"id": row_id, "naming": None, **dict(zip(_NAMING_FIELDS, after, strict=True))})
        if release and not issue.deleted and not issue.pinned_release:
            leaving[release] += -1 if placer.named_release(issue) is release else 1
            displaced.append(issue)
    with release_moves.following_releases(session, project):
        if changes:
            session.execute(update(DefectRow), changes)
        _rename_dates(session, project, renames)
        warnings = _rename_releases(session, project, placer, renames, leaving)
        # Defects that had a release keep one, whichever side of the rename they are on.
        release_making.create_for_issues(session, project, displaced)
        release_dates.apply_dates(session, project)
    return warnings


def _may_be_concerned(placer: Placer, renames: Sequence[Rename]) -> ColumnElement[bool]:
    """The issues that mention one of these versions, and the defects of their releases."""
    if len(renames) > MOST_SEARCHED:
        return true()
    old_names = [each.old for each in renames]
    mentions = [
        *((DefectRow.version_keys, each.key) for each in renames),
        *((column, name) for name in old_names for column in (DefectRow.versions, DefectRow.fix_versions)),
    ]
    return or_(
        *(cast(column, Text).contains(json.dumps(word), autoescape=True) for column, word in mentions),
        DefectRow.milestone.in_(old_names),
        DefectRow.release_id.in_([release.id for name in old_names if (release := placer.find_by_name(name))]),
    )


def _pick_renames(issue: Issue, renames: Sequence[Rename]) -> dict[str, str]:
    """By the key where the issue has one for that name, and otherwise by the name."""
    keys = issue.version_keys or {}
    by_name = {each.old: each.new for each in renames if each.old not in keys.values()}
    return by_name | {keys[each.key]: each.new for each in renames if each.key in keys}


def _rename_dates(session: Session, project: ProjectRow, renames: Sequence[Rename]) -> None:
    rows = {row.name: row for row in load_versions(session, project)}
    moving = {each.new: rows.pop(each.old) for each in renames if each.old in rows}
    columns = VersionRow.__table__.columns.keys()
    copies = [
        VersionRow(**{column: getattr(row, column) for column in columns} | {"name": name})
        for name, row in moving.items()
        if name not in rows
    ]
    for row in moving.values():
        session.delete(row)
    session.flush()
    session.add_all(copies)
    session.flush()


def _rename_releases(
    session: Session,
    project: ProjectRow,
    placer: Placer,
    renames: Sequence[Rename],
    leaving: Counter[ReleaseRow | None],
) -> list[str]:
    moving: dict[ReleaseRow, str] = {}
    for _, old, new in renames:
        release = placer.find_by_name(old)
        if release is None or placer.release_called(new) is release or placer.takes_data_directly(release):
            continue
        if old in release.aliases:
            # A person chose this release's name, so only its alias follows.
            release.aliases = [new if alias == old else alias for alias in release.aliases]
        elif leaving[release] >= 0:
            moving[release] = placer.to_release_name(new)
    warnings = _settle_clashes(session, placer, moving)
    if moving:
        new_names = {release.name: name for release, name in moving.items()}
        pinned = (DefectRow.set_id == project.defect_set_id, DefectRow.pinned_release.in_(new_names))
        new_pin = case(new_names, value=DefectRow.pinned_release)
        session.connection().execute(update(DefectRow).where(*pinned).values(pinned_release=new_pin, naming=None))
    # Names are unique at every step, so two releases can swap only by way of others. No given name has a line break.
    for release in moving:
        release.name = f"\n{release.id}"
    session.flush()
    for release, name in moving.items():
        release.name = name
    session.flush()
    releases.renumber(load_releases(session, project))
    return warnings


def _settle_clashes(session: Session, placer: Placer, moving: dict[ReleaseRow, str]) -> list[str]:
    """Where the new name has a release already, the one that holds nothing of a person's gives way."""
    warnings: list[str] = []
    while clash := _find_clash(session, placer, moving):
        release, other = clash
        if _is_bare(session, release):
            del moving[release]
            session.delete(release)
        elif other not in moving and _is_bare(session, other):
            session.delete(other)
        else:
            warnings.append(about_defects.RENAMED_ONTO_RELEASE(old=release.name, new=moving.pop(release)))
        session.flush()
    return warnings


def _find_clash(
    session: Session, placer: Placer, moving: dict[ReleaseRow, str]
) -> tuple[ReleaseRow, ReleaseRow] | None:
    takers: dict[str, ReleaseRow] = {}
    for release, name in moving.items():
        holder = placer.find_by_name(name)
        if holder is not None and holder in session and holder not in moving:
            return release, holder
        if takers.setdefault(name, release) is not release:
            return release, takers[name]
    return None


def _is_bare(session: Session, release: ReleaseRow) -> bool:
    """Whether an import could make it again just as it is."""
    if (
        release.targets
        or release.aliases
        or release.started_at
        or release.retired_at
        or release.date_source == "person"
    ):
        return False
    holdings = [exists().where(table.release_id == release.id) for table in (DataRow, EffortRow, JobRow, ResultRow)]
    pins = exists().where(DefectRow.set_id == release.project.defect_set_id, DefectRow.pinned_release == release.name)
    return not any(session.execute(select(*holdings, pins)).one())
