"""Storing reports of issues, which may come twice, late, or from several sources."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from relcast.errors import ConflictError, InputError
from relcast.schemas.defects import BatchChanges, Changes, DefectFields, Outcome
from relcast.services import completeness, placement, projects, release_making, release_moves
from relcast.services.placement import REPORTED, Placement, Placer, StoredDefect
from relcast.services.stored_reports import pair_with_stored
from relcast.store import defect_sets
from relcast.store.name_index import file_namings
from relcast.store.tables import DefectRow, ProjectRow, now
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import EXPORTED, Issue
from relcast.trackers.merging import Channel, Origin, merge_report
from relcast.trackers.word_counts import count_words


def to_issue(external_id: str, fields: DefectFields) -> Issue:
    """A whole report: what it leaves out is known to be empty."""
    texts = {
        name: getattr(fields, name) or ""
        for name in ("type", "status", "resolution", "milestone", "priority", "severity")
    }
    lists = {name: getattr(fields, name) for name in ("labels", "versions", "fix_versions", "components")}
    return Issue(
        external_id,
        fields.created_at,
        fields.updated_at,
        pinned_release=fields.release or "",
        presumed_defect=not fields.type and not fields.labels,
        sequence=EXPORTED,
        **texts,  # type: ignore[arg-type]
        **lists,
    )


def upsert(
    session: Session,
    project: ProjectRow,
    issues: Sequence[Issue],
    origin: Origin,
    *,
    create_releases: bool = False,
    refuse: bool = True,
) -> Changes:
    """`refuse` raises for an issue that cannot go where it says; a webhook's is stored unassigned instead."""
    defect_sets.check_count(session, len(issues))
    created = []
    if create_releases and (missing := release_making.find_missing(session, project, issues)):
        with release_moves.following_releases(session, project):
            created = release_making.create_missing(session, project, missing)
    release_moves.drop_overdue_plans(session, project)
    changes = store_reports(session, project, issues, origin, refuse=refuse)
    changes.releases_created = created
    return changes


def store_reports(
    session: Session, project: ProjectRow, issues: Sequence[Issue], origin: Origin, *, refuse: bool
) -> Changes:
    """Store these issues and touch no other."""
    changes = Changes()
    for pairs in pair_with_stored(session, project, issues):
        _store_batch(session, project, pairs, changes, origin, refuse=refuse)
    return changes


def write(session: Session, project: ProjectRow, issues: Sequence[Issue], *, create_releases: bool = False) -> Changes:
    """Stores what a program reports as true now."""
    changes = upsert(session, project, issues, Origin(Channel.PROGRAM), create_releases=create_releases)
    if issues and project.complete_until is None:
        # With no earlier moment, no stretch is jumped over: the program speaks for its own history.
        completeness.state_moment(project, now())
    completeness.note_live_reports(session, project, issues)
    return changes


def write_batch(
    session: Session, project: ProjectRow, issues: Sequence[Issue], *, create_releases: bool
) -> BatchChanges:
    changes = write(session, project, issues, create_releases=create_releases)
    words, warnings = count_words(issues, projects.get_rules(project))
    return BatchChanges(**dict(changes), words=words, warnings=warnings)


def _store_batch(
    session: Session,
    project: ProjectRow,
    pairs: list[tuple[Issue, StoredDefect | None]],
    changes: Changes,
    origin: Origin,
    *,
    refuse: bool,
) -> None:
    inserts: dict[str, dict[str, Any]] = {}
    updates: dict[int, dict[str, Any]] = {}
    moved: list[Placement] = []
    merged = _merge_reports(session, project, pairs, origin)
    placer = Placer.for_issues(session, project, [issue for issue, _ in merged])
    for (_, stored), (issue, outcome) in zip(pairs, merged, strict=True):
        placed = placer.place(issue)
        if refuse and placed.counted and outcome != "outdated":
            _check_destination(issue, placer)
        setattr(changes, outcome, getattr(changes, outcome) + 1)
        changes.counted += placed.counted
        changes.unassigned += placed.counted and placed.release_id is None
        values = {name: getattr(issue, name) for name in REPORTED} | placed._asdict()
        if stored is None:
            inserts[issue.external_id] = values | {"set_id": project.defect_set_id}
        elif issue != stored.issue or placed != stored.placement:
            updates[stored.id] = values | {"id": stored.id}
        if stored is None or placed.differs_from(stored.placement) or issue.created_at != stored.issue.created_at:
            moved += [placed, stored.placement] if stored else [placed]
    if updates:
        session.execute(update(DefectRow), list(updates.values()))
    if inserts:
        session.connection().execute(insert(DefectRow), list(inserts.values()))
    if updates or inserts:
        file_namings(session, project, placer.namings)
    placement.note_moves(session, project, moved)


def _merge_reports(
    session: Session, project: ProjectRow, pairs: list[tuple[Issue, StoredDefect | None]], origin: Origin
) -> list[tuple[Issue, Outcome]]:
    counter, present, merged = DefectClassifier(projects.get_rules(project)), now(), []
    for report, stored in pairs:
        titled = _fill_milestone_title(session, project, report)
        merged.append(merge_report(stored.issue if stored else None, titled, origin, counter, present))
    return merged


def _fill_milestone_title(session: Session, project: ProjectRow, report: Issue) -> Issue:
    """GitLab's webhooks give only a milestone's id; its title is known if an export has had both."""
    if report.milestone is not None or report.milestone_id is None:
        return report
    if not report.milestone_id:
        return replace(report, milestone="")
    same = (
        DefectRow.set_id == project.defect_set_id,
        DefectRow.milestone_id == report.milestone_id,
        DefectRow.milestone != "",
    )
    return replace(report, milestone=session.scalar(select(DefectRow.milestone).where(*same).limit(1)))


def _check_destination(issue: Issue, placer: Placer) -> None:
    release = placer.named_release(issue)
    if release and placer.takes_data_directly(release):
        raise ConflictError(
            f"Defect {issue.external_id} belongs to release {release.name!r}, which gets its data directly; "
            "remove that data with DELETE on the release's data, or use another release."
        )
    if issue.pinned_release and release is None:
        raise InputError(
            f"Defect {issue.external_id} is for release {issue.pinned_release!r}, which does not exist; "
            "create it first.",
            "release",
        )
