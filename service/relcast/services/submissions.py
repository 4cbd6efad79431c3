"""Starting each kind of job. A job takes its data with it, and what is plainly wrong is refused before it is queued."""

import contextlib

from sqlalchemy.orm import Session

from relcast.analysis.analyse import prepare_request
from relcast.analysis.planning.problem import check_forecast_plan, check_plan, prepare_plan
from relcast.analysis.ranges import limit_stored_model
from relcast.analysis.single_curve.multi_release import select_release_model
from relcast.analysis.single_curve.stored_fits import select_fit, to_model_choice
from relcast.errors import ConflictError, ForbiddenError, InputError, NotFoundError
from relcast.schemas.analysis import Analysis, AnalysisOptions, AnalysisRequest
from relcast.schemas.base import Phase
from relcast.schemas.fit import Fit
from relcast.schemas.jobs import FitInput, JobKind, MultiReleaseInput, PlanInput, StoredModel
from relcast.schemas.measures import FitSelector
from relcast.schemas.multi_release import MultiReleaseFit, MultiReleaseRequest, ReleaseInput
from relcast.schemas.plan import PlanRequest
from relcast.services import projects, release_data, releases, results
from relcast.services.forecasts import ProjectView
from relcast.services.jobs import find_visible
from relcast.services.keys import Caller
from relcast.services.queue import Queue
from relcast.store.releases import get_release, load_releases
from relcast.store.tables import JobRow, ProjectRow, ReleaseRow, ResultRow


def submit_fit(session: Session, queue: Queue, release: ReleaseRow, phase: Phase, options: AnalysisOptions) -> JobRow:
    snapshot = release_data.require_snapshot(session, release, phase, ConflictError)
    request = AnalysisRequest.of(snapshot.observation, options)
    context = ProjectView(session, release.project).make_context_for_data(release, phase)
    prepare_request(request, context)
    given = FitInput.model_construct(**dict(request), context=context)
    return queue.submit(
        session, "fit", given, project=release.project, release=release, phase=phase, fingerprint=snapshot.fingerprint
    )


def submit_multi_release_fit(
    session: Session, queue: Queue, project: ProjectRow, request: MultiReleaseRequest
) -> JobRow:
    chain = load_releases(session, project)
    if request.releases:
        if missing := set(request.releases) - {release.name for release in chain}:
            raise InputError(
                f"releases has {min(missing)!r}, which the project lacks; name only its releases.", "releases"
            )
        chain = [release for release in chain if release.name in request.releases]
    if not chain:
        raise ConflictError(f"Project {project.key!r} has no releases; create them and give them data first.")
    snapshots = [(release, release_data.load_snapshot(session, release, "testing")) for release in chain]
    inputs = [
        ReleaseInput(name=release.name, observation=each.observation if each else None) for release, each in snapshots
    ]
    marks = [(release, each.fingerprint if each else None) for release, each in snapshots]
    fingerprint = results.chain_fingerprint(marks, whole_project=request.releases is None)
    given = MultiReleaseInput(request=request, releases=inputs)
    return queue.submit(session, "multi_release_fit", given, project=project, phase="testing", fingerprint=fingerprint)


def select_stored_model(row: ResultRow, selector: FitSelector, *, needs_total: bool = False) -> tuple[StoredModel, Fit]:
    fit = select_fit(results.load_stored_json(Analysis, row.output).fits, selector, needs_total=needs_total)
    given = load_fit_input(row)
    return limit_stored_model(StoredModel(request=given, choice=to_model_choice(fit), context=given.context)), fit


def _submit_forecast_plan(session: Session, queue: Queue, release: ReleaseRow, request: PlanRequest) -> JobRow:
    snapshot = release_data.require_snapshot(session, release, "testing", ConflictError)
    given = ProjectView(session, release.project).load_forecast_input(release)
    check_forecast_plan(request, given)
    return queue.submit(
        session,
        "release_plan",
        PlanInput(request=request, stored=None, release=given),
        project=release.project,
        release=release,
        phase="testing",
        fingerprint=snapshot.fingerprint,
    )


def _lock_result(session: Session, result_id: str, caller: Caller, kind: JobKind) -> ResultRow:
    """Found again once its project is locked, since it may have been deleted while this waited."""
    row = find_visible(session, ResultRow, result_id, caller, kind, "write")
    assert row.project is not None
    result_id = row.id
    projects.find(session, row.project.key, lock=True)
    session.expunge(row)
    return find_visible(session, ResultRow, result_id, caller, kind, "write")


def find_plan_project(session: Session, caller: Caller, request: PlanRequest) -> str | None:
    """Give the key of the project that `submit_plan` will lock. Refusing is left to that."""
    source = request.model
    kind: JobKind = "fit" if source.fit_id else "multi_release_fit"
    with contextlib.suppress(ForbiddenError, NotFoundError):
        if source.project is not None:
            caller.require("write", source.project)
            return source.project
        if result_id := source.fit_id or source.multi_release_fit_id:
            project = find_visible(session, ResultRow, result_id, caller, kind, "write").project
            return project.key if project else None
    return None


def submit_plan(session: Session, queue: Queue, caller: Caller, request: PlanRequest) -> JobRow:
    source = request.model
    if source.project is not None and source.release is not None:
        caller.require("write", source.project)
        return _submit_forecast_plan(
            session, queue, releases.find(session, source.project, source.release, lock=True), request
        )
    if source.fit_id is not None:
        row = _lock_result(session, source.fit_id, caller, "fit")
        model, fit = select_stored_model(row, source, needs_total=request.end_of_life is None)
        release = row.release
    elif source.multi_release_fit_id is not None:
        row = _lock_result(session, source.multi_release_fit_id, caller, "multi_release_fit")
        given = results.load_stored_json(MultiReleaseInput, row.input)
        model, fit, name = select_release_model(
            given, results.load_stored_json(MultiReleaseFit, row.output), source.release
        )
        release = get_release(session, row.project, name) if row.project else None
    else:
        prepare_plan(request, None)
        return queue.submit(session, "release_plan", PlanInput(request=request, stored=None), owner=caller.key_id)
    check_plan(request, (fit.model, fit.clock), model.request.data.end, bounded=fit.total_faults.estimate is not None)
    return queue.submit(
        session,
        "release_plan",
        PlanInput(request=request, stored=model),
        project=row.project,
        release=release,
        phase=row.phase,
        fingerprint=row.fingerprint,
    )


def load_fit_input(row: ResultRow) -> FitInput:
    return results.load_stored_json(FitInput, row.input)
