"""A release's failure data: given directly, or derived from its defects whenever it is read."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import get_args

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from relcast.errors import ConflictError, InputError, NotFoundError
from relcast.ingest.series.appending import append_failure_data
from relcast.ingest.series.binning import DatedDefect, count_by_period, find_period_start
from relcast.schemas.base import STORED, Phase
from relcast.schemas.data import FAILURE_DATA, FailureData
from relcast.schemas.defects import EffortEntry, EffortLog
from relcast.schemas.observation import Observation
from relcast.schemas.reading import Period
from relcast.services import placement, projects, release_moves
from relcast.store import refits
from relcast.store.database import digest
from relcast.store.defects import find_newest_defect
from relcast.store.release_searches import find_releases_with_own_data
from relcast.store.releases import count_release_defects
from relcast.store.tables import DataRow, DefectRow, EffortRow, ProjectRow, ReleaseRow, now


@dataclass(frozen=True)
class Snapshot:
    observation: Observation
    fingerprint: str


def load_snapshot(session: Session, release: ReleaseRow, phase: Phase) -> Snapshot | None:
    if (row := session.get(DataRow, (release.id, phase))) is None:
        return _derive_from_defects(session, release, phase)
    observation = _to_observation(
        release, phase, _load_data(row), release.project.time_unit, _get_phase_start(release, phase)
    )
    return Snapshot(observation, _direct_fingerprint(release, row))


def require_snapshot(
    session: Session, release: ReleaseRow, phase: Phase, refusal: type[Exception] = NotFoundError
) -> Snapshot:
    if found := load_snapshot(session, release, phase):
        return found
    raise refusal(
        f"Release {release.name!r} has no {phase} data; send some with PUT to its data, or import a file or defects."
    )


def compute_fingerprint(session: Session, release: ReleaseRow, phase: Phase) -> str | None:
    """Changes whenever the data does."""
    if row := session.get(DataRow, (release.id, phase)):
        return _direct_fingerprint(release, row)
    try:
        found = _derive_from_defects(session, release, phase)
    except InputError:
        return None
    return found.fingerprint if found else None


def _direct_fingerprint(release: ReleaseRow, row: DataRow) -> str:
    """The same numbers in another unit, or from another start, are other data."""
    start = _get_phase_start(release, row.phase)
    return digest(row.digest, release.project.time_unit, str(start.timestamp() if start else ""))


def _get_phase_start(release: ReleaseRow, phase: Phase) -> datetime | None:
    return release.started_at if phase == "testing" else release.released_at


def _load_data(row: DataRow) -> FailureData:
    return FAILURE_DATA.validate_json(row.data, context=STORED)


def _to_observation(
    release: ReleaseRow, phase: Phase, data: FailureData, unit: str | None, start: datetime | None
) -> Observation:
    local_start = start.astimezone(projects.get_zone(release.project)) if start else None
    return Observation.model_construct(
        data=data, time_unit=unit, started_at=local_start, phase=phase, software_type=release.project.software_type
    )


def _derive_from_defects(session: Session, release: ReleaseRow, phase: Phase) -> Snapshot | None:
    defects = [defect for its_phase, defect in _load_defects(session, release) if its_phase == phase]
    present = find_data_end(session, release.project)
    planned_end = release.released_at if phase == "testing" else release.retired_at
    end = min(planned_end or present, present)
    observation = _count_defects(session, release, phase, defects, end, _load_amounts(session, release, phase))
    if observation is None or observation.started_at is None:
        return None
    # The running period grows with every delivery. That alone does not make a fit stale; the next period does.
    is_running = planned_end is None or planned_end > present
    content = observation.data.model_dump_json(exclude={"period_ends"} if is_running else None)
    return Snapshot(observation, digest(content, observation.started_at.isoformat()))


def _load_defects(session: Session, release: ReleaseRow) -> list[tuple[Phase | None, DatedDefect]]:
    columns = (DefectRow.phase, DefectRow.created_at, DefectRow.layer, DefectRow.grade)
    own = (DefectRow.set_id == release.project.defect_set_id, DefectRow.release_id == release.id)
    rows = session.execute(select(*columns).where(*own))
    return [(row[0], DatedDefect(*row[1:])) for row in rows]


def _load_amounts(session: Session, release: ReleaseRow, phase: Phase) -> list[tuple[datetime, float]]:
    """Give each day's effort or usage, at its noon."""
    zone = projects.get_zone(release.project)
    return [
        (datetime.combine(entry.date, time(12), zone), entry.amount)
        for entry in load_effort(session, release, phase).entries
    ]


def _count_defects(
    session: Session,
    release: ReleaseRow,
    phase: Phase,
    defects: Sequence[DatedDefect],
    end: datetime,
    amounts: Sequence[tuple[datetime, float]],
) -> Observation | None:
    start = _get_phase_start(release, phase)
    # A phase with a known start and no defects is data too, where a tracker is seen to be feeding the project.
    if not defects and not (start and start < end and placement.is_tracked(session, release)):
        return None
    zone, period = projects.get_zone(release.project), get_period(release.project)
    # Defects from before a start that is still to come would otherwise all fall into one instant.
    if start is None or start >= end:
        start = find_period_start(min(each.created_at for each in defects), period, zone)
    series = count_by_period(
        defects, start.astimezone(zone), end, period, ("effort" if phase == "testing" else "usage", amounts)
    )
    return _to_observation(release, phase, series.data, period, start)


def get_period(project: ProjectRow) -> Period:
    unit = project.time_unit.casefold().removesuffix("s")
    own: Period = next((period for period in get_args(Period) if period == unit), "week")
    return project.counting_rules.get("period") or own


def get_unused_time_unit(project: ProjectRow) -> str | None:
    """Give the project's unit if its defects are counted in another period that nobody chose."""
    is_used = project.time_unit.casefold().removesuffix("s") == get_period(project)
    return None if is_used or project.counting_rules.get("period") else project.time_unit


def replace(session: Session, release: ReleaseRow, phase: Phase, data: FailureData) -> bool:
    """Says whether anything changed."""
    row = session.get(DataRow, (release.id, phase))
    if row is None and (count := count_release_defects(session, [release]).get(release.id)):
        raise ConflictError(
            f"Release {release.name!r} gets its data from {count:,} defects, so it cannot also take data directly; "
            "send this as defects, use another release, or delete or move its defects first."
        )
    text = data.model_dump_json(exclude_none=True)
    if row and row.digest == digest(text):
        return False
    # A release's first data of its own changes why the defects that name it are unassigned.
    with nullcontext() if row else release_moves.following_releases(session, release.project):
        session.merge(DataRow(release_id=release.id, phase=phase, digest=digest(text), data=text))
    refits.note_changes(session, release.project, [(release.id, phase)])
    return True


def append(session: Session, release: ReleaseRow, phase: Phase, later: FailureData) -> FailureData:
    row = session.get(DataRow, (release.id, phase))
    data = append_failure_data(_load_data(row), later) if row else later
    replace(session, release, phase, data)
    return data


def remove(session: Session, release: ReleaseRow, phase: Phase) -> None:
    if session.get(DataRow, (release.id, phase)) is None:
        raise NotFoundError(
            f"Release {release.name!r} has no {phase} data of its own; data from defects goes when they do."
        )
    with release_moves.following_releases(session, release.project):
        session.execute(delete(DataRow).where(DataRow.release_id == release.id, DataRow.phase == phase))


def load_effort(session: Session, release: ReleaseRow, phase: Phase) -> EffortLog:
    row = session.get(EffortRow, (release.id, phase))
    amounts = sorted(row.amounts.items()) if row else []
    return EffortLog.model_construct(
        entries=[EffortEntry(date=date.fromisoformat(day), amount=amount) for day, amount in amounts]
    )


def record_effort(session: Session, release: ReleaseRow, phase: Phase, log: EffortLog, *, keep: bool) -> EffortLog:
    """`keep` leaves the dates that the log does not mention."""
    if find_releases_with_own_data(session, [release]):
        raise ConflictError(
            f"Release {release.name!r} gets its data directly; put the effort in that data, as `effort`."
        )
    amounts: dict[str, float] = {}
    for entry in log.entries:
        amounts[entry.date.isoformat()] = amounts.get(entry.date.isoformat(), 0) + entry.amount
    row = session.get(EffortRow, (release.id, phase))
    session.merge(
        EffortRow(release_id=release.id, phase=phase, amounts=(row.amounts if row and keep else {}) | amounts)
    )
    refits.note_changes(session, release.project, [(release.id, phase)])
    return load_effort(session, release, phase)


def find_data_end(session: Session, project: ProjectRow) -> datetime:
    """Find how far time counts: as far as the defects are known to be complete, and just past the newest of them."""
    complete = (project.complete_until or now()).replace(microsecond=0)
    newest = find_newest_defect(session, project)
    return newest.replace(microsecond=0) + timedelta(seconds=1) if newest and newest >= complete else complete


def count_defects_until(session: Session, release: ReleaseRow, phase: Phase, end: datetime) -> Observation | None:
    """Count a release's defects from the start of a phase up to a moment. Those of `testing` run on into the field."""
    rows = _load_defects(session, release)
    defects = [defect for its_phase, defect in rows if defect.created_at < end and phase in ("testing", its_phase)]
    # Effort stops when a release ships, which would pass for a test that has wound down.
    has_left_test = phase == "testing" and release.released_at is not None and release.released_at < end
    effort = (
        []
        if has_left_test
        else [entry for entry in _load_amounts(session, release, phase) if entry[0] - timedelta(hours=12) < end]
    )
    return _count_defects(session, release, phase, defects, end, effort)
