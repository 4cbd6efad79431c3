"""Stored fits, multi-release fits and release plans."""

import json
from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic_core import from_json
from sqlalchemy.orm import Session

from relcast.schemas.analysis import AnalysisOptions
from relcast.schemas.base import STORED, Phase
from relcast.schemas.codes import attach_codes
from relcast.schemas.jobs import ResultHeader, StoredFit, StoredMultiReleaseFit, StoredReleasePlan
from relcast.services import release_data
from relcast.services.jobs import RESULT_PATHS
from relcast.store.releases import load_releases
from relcast.store.tables import ProjectRow, ReleaseRow, ResultRow
from relcast.text import about_data

Schema = TypeVar("Schema", bound=BaseModel)


def load_stored_json(schema: type[Schema], text: str) -> Schema:
    return schema.model_validate_json(text, context=STORED)


def chain_fingerprint(fingerprints: Sequence[tuple[ReleaseRow, str | None]], *, whole_project: bool) -> str:
    return json.dumps(
        {"whole_project": whole_project, "releases": [[release.id, mark] for release, mark in fingerprints]}
    )


class Staleness:
    """Whether results still match their data. It reads each release's data once, however many results ask."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._known: dict[tuple[int, Phase], str | None] = {}

    def has_changed(self, row: ResultRow) -> bool:
        if row.project is None or row.fingerprint is None:
            return False
        if row.fingerprint.startswith("{"):
            return self._chain_has_changed(row.project, json.loads(row.fingerprint))
        return row.release is None or row.fingerprint != self._fingerprint(row.release, row.phase or "testing")

    def _chain_has_changed(self, project: ProjectRow, then: dict[str, Any]) -> bool:
        ids = {release_id for release_id, _ in then["releases"]}
        chain = [each for each in load_releases(self._session, project) if then["whole_project"] or each.id in ids]
        return bool(then["releases"] != [[each.id, self._fingerprint(each, "testing")] for each in chain])

    def _fingerprint(self, release: ReleaseRow, phase: Phase) -> str | None:
        if (release.id, phase) not in self._known:
            self._known[release.id, phase] = release_data.compute_fingerprint(self._session, release, phase)
        return self._known[release.id, phase]


def warn_if_stale(session: Session, row: ResultRow) -> list[str]:
    return [about_data.STALE_RESULT()] if Staleness(session).has_changed(row) else []


def to_headers(session: Session, rows: Sequence[ResultRow]) -> list[ResultHeader]:
    staleness = Staleness(session)
    return [
        ResultHeader(
            id=row.id,
            url=f"{RESULT_PATHS[row.kind]}/{row.id}",
            project=row.project.key if row.project else None,
            release=row.release.name if row.release else None,
            phase=row.phase,
            created_at=row.created_at,
            stale=staleness.has_changed(row),
            summary=row.summary,
        )
        for row in rows
    ]


def _load_result(session: Session, row: ResultRow, schema: type[Schema], **more: Any) -> Schema:
    fields = attach_codes(from_json(row.output)) | dict(to_headers(session, [row])[0]) | more
    if fields["stale"]:
        fields["warnings"].insert(0, about_data.STALE_RESULT())
    return schema.model_validate(fields, context=STORED)


def load_fit(session: Session, row: ResultRow) -> StoredFit:
    request = from_json(row.input)
    options = {name: request[name] for name in AnalysisOptions.model_fields if name in request}
    return _load_result(session, row, StoredFit, options=options, fitted_data=request["data"])


def load_multi_release_fit(session: Session, row: ResultRow) -> StoredMultiReleaseFit:
    return _load_result(session, row, StoredMultiReleaseFit)


def load_plan(session: Session, row: ResultRow) -> StoredReleasePlan:
    return _load_result(session, row, StoredReleasePlan, request=from_json(row.input)["request"])
