"""Folding a project's releases into their minor lines when the rule is switched on, and back when it is switched off.

No emptied release is left behind: with dates and targets but no defects, it would look quiet, and pass a gate.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from relcast.schemas.projects import NewRelease
from relcast.services import release_making, releases
from relcast.services.placement import Placer
from relcast.store.release_searches import find_releases_with_own_data
from relcast.store.releases import load_releases
from relcast.store.tables import EffortRow, JobRow, ProjectRow, ReleaseRow, ResultRow
from relcast.trackers.issue import Issue
from relcast.trackers.versions import fold_to_line, opens_line, parse_version_name, version_sort_key

_SETTINGS = ("name", "started_at", "released_at", "retired_at", "aliases", "targets")


def fold_releases(session: Session, project: ProjectRow) -> None:
    existing, lines = load_releases(session, project), defaultdict(list)
    direct = find_releases_with_own_data(session, existing)
    for release in existing:
        if parsed := parse_version_name(release.name):
            lines[parsed.line.casefold()].append(release)
    for members in lines.values():
        # Data that was given directly cannot be pooled with defects, so such a line stays as it is.
        if direct.isdisjoint(member.id for member in members):
            _fold_line(session, sorted(members, key=_rank_member))
    session.flush()
    releases.renumber(load_releases(session, project))


def _names_line(release: ReleaseRow) -> bool:
    parsed = parse_version_name(release.name)
    return parsed is not None and parsed.names_line


def _rank_member(release: ReleaseRow) -> tuple[bool, bool, list[tuple[int, int, str]]]:
    return not _names_line(release), not opens_line(release.name), version_sort_key(release.name)


def _fold_line(session: Session, members: list[ReleaseRow]) -> None:
    """The first member becomes the line, and remembers the settings of all."""
    line, before = members[0], list(map(_save_settings, members))
    dated = next((each for each in members if opens_line(each.name) and each.released_at), None)
    line.released_at, line.date_source = (dated.released_at, dated.date_source) if dated else (None, None)
    starts = [each.started_at for each in members if each.started_at]
    # The start of a later patch is not the start of the line.
    has_start = any(each.started_at and not _is_later_patch(each.name) for each in members)
    line.started_at = min(starts) if has_start and (not line.released_at or min(starts) < line.released_at) else None
    ends = [each.retired_at for each in members if each.retired_at]
    line.retired_at = max(ends) if len(ends) == len(members) else None
    line.targets = next((each.targets for each in members if each.targets), None)
    line.aliases = list(dict.fromkeys(alias for each in members for alias in each.aliases))
    line.position = min(each.position for each in members)
    for member in members[1:]:
        _move_work(session, member, line)
        session.delete(member)
    session.flush()
    if not _names_line(line):
        line.name = fold_to_line(line.name)
    line.before_folding = {"members": before, "line": _save_settings(line)}


def _is_later_patch(name: str) -> bool:
    parsed = parse_version_name(name)
    return parsed is not None and bool(parsed.patch)


def _save_settings(release: ReleaseRow) -> dict[str, Any]:
    settings = NewRelease.model_construct(**{name: getattr(release, name) for name in _SETTINGS if name != "targets"})
    saved = settings.model_dump(mode="json", include=set(_SETTINGS))
    return saved | {"targets": release.targets, "date_source": release.date_source}


def _restore_settings(release: ReleaseRow, saved: dict[str, Any]) -> None:
    settings = NewRelease.model_validate(
        {name: saved[name] for name in _SETTINGS if name not in ("aliases", "targets")}
    )
    for name in ("name", "started_at", "released_at", "retired_at"):
        setattr(release, name, getattr(settings, name))
    release.aliases, release.targets, release.date_source = saved["aliases"], saved["targets"], saved["date_source"]


def _move_work(session: Session, member: ReleaseRow, line: ReleaseRow) -> None:
    """Fits, plans and effort would be deleted with their release."""
    for table in (JobRow, ResultRow):
        session.execute(update(table).where(table.release_id == member.id).values(release_id=line.id))
    for log in session.scalars(select(EffortRow).where(EffortRow.release_id == member.id)).all():
        own = session.get(EffortRow, (line.id, log.phase))
        amounts = dict(own.amounts) if own else {}
        amounts |= {day: amounts.get(day, 0) + amount for day, amount in log.amounts.items()}
        session.merge(EffortRow(release_id=line.id, phase=log.phase, amounts=amounts))
        session.flush()


def unfold_releases(session: Session, project: ProjectRow, issues: Iterable[Issue]) -> None:
    """After the rule is off. The caller then makes releases for the versions that have none."""
    placer, versions = Placer(session, project), defaultdict(set)
    for issue in issues:
        if not issue.deleted and not placer.counter.exclusion(issue):
            name = placer.name_for(issue) or issue.milestone or ""
            versions[placer.find_by_name(name) or placer.find_line(name)].add(name)
    existing, restored = load_releases(session, project), []
    taken = {release.name for release in existing}
    for line in existing:
        if line.before_folding:
            restored += _restore_members(session, line, line.before_folding, taken)
        elif _names_line(line) and (own := versions.get(line)) and not any(map(placer.find_by_name, own)):
            # It was made as a line. Its targets can go to any version, but its date only to the first final one.
            otherwise = f"{line.name}.0" if line.released_at else min(own, key=version_sort_key)
            first = min(filter(opens_line, own), default=otherwise)
            line.name = line.name if first in taken else first
    session.flush()
    release_making.put_in_order(session, project, restored)


def _restore_members(session: Session, line: ReleaseRow, before: dict[str, Any], taken: set[str]) -> list[ReleaseRow]:
    first, *others = before["members"]
    # What was changed on the line since it was folded stays with its first member.
    edits = {name: value for name, value in _save_settings(line).items() if value != before["line"][name]}
    if "started_at" in edits or "released_at" in edits or "retired_at" in edits:
        edits |= {
            name: _save_settings(line)[name] for name in ("started_at", "released_at", "retired_at", "date_source")
        }
    if first["name"] in taken:
        edits["name"] = line.name
    _restore_settings(line, first | edits)
    line.before_folding = None
    restored = []
    for saved in others:
        if saved["name"] not in taken:
            restored.append(releases.create(session, line.project, NewRelease(name=saved["name"])))
            _restore_settings(restored[-1], saved)
    return restored
