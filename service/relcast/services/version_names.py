"""The names of a tracker's versions and milestones, followed by their ids so that a rename splits no release."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import Text, cast, select, update
from sqlalchemy.orm import Session

from relcast.services import release_moves, version_renames
from relcast.services.version_renames import Rename
from relcast.store.database import MOST_SOUGHT
from relcast.store.defects import is_from_feed
from relcast.store.tables import DefectRow, ProjectRow, VersionNameRow, now
from relcast.trackers.interface import get_milestone_id, make_key
from relcast.trackers.issue import Issue
from relcast.trackers.merging import Channel, Origin
from relcast.trackers.versions import Version


def follow_names(
    session: Session,
    project: ProjectRow,
    feed: str,
    origin: Origin,
    *,
    issues: Sequence[Issue] = (),
    versions: list[Version] | None = None,
) -> list[str]:
    """Store the renames that these reports show, and put today's names into the reports. Give the warnings."""
    versions = versions if versions is not None else []
    if not versions and not any(
        each.milestone or each.milestone_id or each.versions or each.fix_versions for each in issues
    ):
        return []
    seen, ambiguous = _collect_names(issues, versions)
    rows = _load_names(session, project, feed, issues, versions)
    renames, new = [], {}
    for key, name in seen.items():
        seen_at = min(origin.read_at or issues[0].updated_at or issues[0].created_at, now())
        if (row := rows.get(key)) is None:
            rows[key] = VersionNameRow(
                project_id=project.id, feed=feed, key=key, name=name, named_at=seen_at, former_names={}
            )
            session.add(rows[key])
            new[key] = name
        elif name == row.name:
            row.named_at = max(row.named_at, seen_at)
        elif _is_newer_name(row, name, seen_at, origin):
            renames.append(Rename(key, row.name, name))
            row.former_names = row.former_names | {row.name: now().isoformat()}
            row.name, row.named_at = name, seen_at
    warnings = version_renames.apply_renames(session, project, feed, renames) if renames else []
    if new:
        _title_waiting_defects(session, project, feed, new)
    names = {key: row.name for key, row in rows.items() if key not in ambiguous}
    _update_issues(issues, names, _list_former_names(session, list(rows.values())))
    versions[:] = [replace(each, name=names.get(each.key, each.name)) for each in versions]
    return warnings


def give_stored_names(session: Session, project: ProjectRow, feed: str, issues: Sequence[Issue]) -> None:
    """Put the stored names into the reports, even where those show a rename, so that they go with their versions."""
    rows = _load_names(session, project, feed, issues)
    _update_issues(
        issues, {key: row.name for key, row in rows.items()}, _list_former_names(session, list(rows.values()))
    )


def _load_names(
    session: Session, project: ProjectRow, feed: str, issues: Sequence[Issue], versions: Sequence[Version] = ()
) -> dict[str, VersionNameRow]:
    """By key: those that these issues and versions mention, and all that have been renamed."""
    keys = {each.key for each in versions} | {key for issue in issues for key in issue.version_keys or ()}
    keys |= {make_key("milestone", each) for each in {issue.milestone_id for issue in issues}}
    query = select(VersionNameRow).where(VersionNameRow.project_id == project.id, VersionNameRow.feed == feed)
    if len(keys) <= MOST_SOUGHT:
        query = query.where(VersionNameRow.key.in_(keys) | (cast(VersionNameRow.former_names, Text) != "{}"))
    return {row.key: row for row in session.scalars(query)}


def _collect_names(issues: Sequence[Issue], versions: Sequence[Version]) -> tuple[dict[str, str], set[str]]:
    """A key with two names in one file is of no use: the file may pool repositories that each number from 1."""
    pairs = {pair for issue in issues if issue.version_keys for pair in issue.version_keys.items()}
    pairs |= {(version.key, version.name) for version in versions if version.key}
    names = dict(sorted(pairs))
    ambiguous = {key for key, name in pairs if names[key] != name}
    return {key: name for key, name in names.items() if key not in ambiguous and name.strip(".")}, ambiguous


def _is_newer_name(row: VersionNameRow, name: str, seen_at: datetime, origin: Origin) -> bool:
    """A rename changes no issue's time, so a tie goes to the export unless its name is one that was given up."""
    if origin.channel is Channel.WEBHOOK or name in row.former_names:
        return seen_at > row.named_at
    return seen_at >= row.named_at.replace(microsecond=0)


def _list_former_names(session: Session, rows: Sequence[VersionNameRow]) -> dict[str, tuple[str, datetime]]:
    """For each name that no version of these rows' feed has any more: what became of it, and by when."""
    changes = [(datetime.fromisoformat(at), old, row.name) for row in rows for old, at in row.former_names.items()]
    if not changes:
        return {}
    is_of_feed = (VersionNameRow.project_id == rows[0].project_id, VersionNameRow.feed == rows[0].feed)
    was_given_up = VersionNameRow.name.in_({old for _, old, _ in changes})
    in_use = set(session.scalars(select(VersionNameRow.name).where(*is_of_feed, was_given_up)))
    return {old: (new, at) for at, old, new in sorted(changes) if old not in in_use}


def _update_issues(issues: Sequence[Issue], names: dict[str, str], former: dict[str, tuple[str, datetime]]) -> None:
    for issue in issues:
        if issue.version_keys:
            changed = {old: names[key] for key, old in issue.version_keys.items() if names.get(key, old) != old}
        elif issue.milestone is None and (title := names.get(key := make_key("milestone", issue.milestone_id))):
            issue.milestone, issue.version_keys, changed = title, {key: title}, {}
        else:
            # An issue that changed after the rename and still has the name means a new version of that name.
            changed = {old: new for old, (new, at) in former.items() if (issue.updated_at or issue.created_at) <= at}
        if changed:
            version_renames.rename_in_issue(issue, changed)


def _title_waiting_defects(session: Session, project: ProjectRow, feed: str, names: dict[str, str]) -> None:
    """Webhooks may have named a milestone only by its id, before anything gave its title."""
    keys = {milestone_id: key for key in names if (milestone_id := get_milestone_id(key))}
    if not keys:
        return
    waiting = (
        DefectRow.set_id == project.defect_set_id,
        DefectRow.milestone.is_(None) | (DefectRow.milestone == ""),
        is_from_feed(project, feed),
    )
    is_new = DefectRow.milestone_id.in_(keys) if len(keys) <= MOST_SOUGHT else DefectRow.milestone_id != ""
    ids = session.scalars(select(DefectRow.milestone_id).where(*waiting, is_new).distinct()).all()
    known = {each: keys[each] for each in ids if each in keys}
    if not known:
        return
    with release_moves.following_releases(session, project):
        for each, key in known.items():
            titled = update(DefectRow).values(milestone=names[key], version_keys={key: names[key]}, naming=None)
            session.execute(titled.where(*waiting, DefectRow.milestone_id == each))
