"""Finding the stored issue that each report is about."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Text, bindparam, select
from sqlalchemy.orm import Session

from relcast.services import placement
from relcast.services.placement import StoredDefect
from relcast.store import defect_sets
from relcast.store.tables import DefectRow, ProjectRow
from relcast.trackers.issue import Issue

# Within both databases' limits on parameters, and keeps a large import's memory flat.
BATCH = 1_000
# Built once, since that takes longer than running them for a webhook.
_IDS = select(DefectRow.id, DefectRow.external_id, DefectRow.tracker_id).where(DefectRow.set_id == bindparam("set"))
_NAMES = bindparam("names", expanding=True, type_=Text)
_IDS_BY_NAME = _IDS.where(DefectRow.external_id.in_(_NAMES)).union(_IDS.where(DefectRow.tracker_id.in_(_NAMES)))


def pair_with_stored(
    session: Session, project: ProjectRow, reports: Sequence[Issue]
) -> Iterator[list[tuple[Issue, StoredDefect | None]]]:
    """In batches, each read once the one before is stored. Of two reports of one issue, the later stands."""
    reports = list({report.external_id: report for report in reports}.values())
    row_ids = _find_row_ids(session, project, reports)
    for start in range(0, len(reports), BATCH):
        batch = reports[start : start + BATCH]
        ids = [row_ids.get(each.external_id) or row_ids.get(each.tracker_id or "") for each in batch]
        loaded = placement.load_defects(session, DefectRow.id.in_(set(ids) - {None})) if any(ids) else []
        stored = {each.id: each for each in loaded}
        yield [(report, stored.get(row_id or 0)) for report, row_id in zip(batch, ids, strict=True)]


def _find_row_ids(session: Session, project: ProjectRow, reports: Sequence[Issue]) -> dict[str, int]:
    """By external id, and by the tracker's own number. For many reports, one pass over the project is quickest."""
    if len(reports) <= defect_sets.MOST_AT_ONCE:
        names = [name for report in reports for name in (report.external_id, report.tracker_id) if name]
        rows = session.execute(_IDS_BY_NAME, {"set": project.defect_set_id, "names": names}).all()
    else:
        rows = session.connection().execute(_IDS, {"set": project.defect_set_id}).all()
    return {number: row_id for row_id, _, number in rows if number} | {name: row_id for row_id, name, _ in rows}
