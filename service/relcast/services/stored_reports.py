"""Finding the stored issue that each report is about, and the reports that would change nothing.

Most of a scheduled export is known already. Finding that out is the slow part of its import, and needs no lock.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from relcast.schemas.defects import Outcome
from relcast.services import placement
from relcast.services.placement import Placer, StoredDefect
from relcast.store.tables import DefectRow, ProjectRow, now
from relcast.trackers.issue import Issue
from relcast.trackers.merging import Origin, merge_report

# Within both databases' limits on parameters, and keeps a large import's memory flat.
BATCH = 1_000


class KnownReport(NamedTuple):
    """A report that leaves this revision of a row as it is."""

    report: Issue
    row_id: int
    revision: int
    outcome: Outcome
    counted: bool


class KnownReports(NamedTuple):
    # They hold for this project, under these rules, from this origin.
    basis: tuple[datetime, dict[str, Any], Origin]
    by_external_id: dict[str, KnownReport]

    def select_for(self, project: ProjectRow, origin: Origin) -> dict[str, KnownReport]:
        return self.by_external_id if self.basis == (project.created_at, project.counting_rules, origin) else {}


class StoredRows:
    """The rows that some reports are about. One pass over the project is quicker than many look-ups."""

    def __init__(self, session: Session, project: ProjectRow, issues: Sequence[Issue]) -> None:
        query = select(DefectRow.id, DefectRow.external_id, DefectRow.tracker_id, DefectRow.revision).where(
            DefectRow.project_id == project.id
        )
        if len(issues) <= BATCH:
            names = [name for issue in issues for name in (issue.external_id, issue.tracker_id) if name]
            rows = session.execute(
                query.where(DefectRow.external_id.in_(names)).union(query.where(DefectRow.tracker_id.in_(names)))
            ).all()
        else:
            rows = session.connection().execute(query).all()
        self._session = session
        self._ids = {number: row_id for row_id, _, number, _ in rows if number}
        self._ids |= {name: row_id for row_id, name, _, _ in rows}
        self.revisions = {row_id: revision for row_id, _, _, revision in rows}

    def find_id(self, report: Issue) -> int | None:
        """By external id, or else by the tracker's own number."""
        return self._ids.get(report.external_id) or self._ids.get(report.tracker_id or "")

    def pair(self, batch: list[Issue]) -> list[tuple[Issue, StoredDefect | None]]:
        ids = list(map(self.find_id, batch))
        loaded = placement.load_defects(self._session, DefectRow.id.in_(set(ids) - {None})) if any(ids) else []
        stored = {each.id: each for each in loaded}
        return [(issue, stored.get(row_id or 0)) for issue, row_id in zip(batch, ids, strict=True)]

    def still_holds(self, known: KnownReport, report: Issue) -> bool:
        is_same_row = self.find_id(report) == known.row_id and self.revisions.get(known.row_id) == known.revision
        return is_same_row and report == known.report


def split_into_batches(issues: Iterable[Issue]) -> Iterator[list[Issue]]:
    """Of two reports of one issue in a request, the later stands."""
    remaining = iter({issue.external_id: issue for issue in issues}.values())
    while batch := list(islice(remaining, BATCH)):
        yield batch


def find_known_reports(session: Session, project: ProjectRow, issues: Sequence[Issue], origin: Origin) -> KnownReports:
    placer, rows, present, known = Placer(session, project), StoredRows(session, project, issues), now(), {}
    for batch in split_into_batches(issues):
        for report, stored in rows.pair(batch):
            # A milestone's missing title is taken from other rows, which may change.
            if stored is None or (report.milestone is None and report.milestone_id is not None):
                continue
            issue, outcome = merge_report(stored.issue, report, origin, placer.counter, present)
            placed = stored.placement
            # One that waits for a release may have to be refused.
            is_waiting = placed.counted and placed.release_id is None
            if not is_waiting and issue == stored.issue and placer.place(issue) == placed:
                revision = rows.revisions[stored.id]
                known[report.external_id] = KnownReport(report, stored.id, revision, outcome, placed.counted)
    return KnownReports((project.created_at, project.counting_rules, origin), known)
