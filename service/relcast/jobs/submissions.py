"""Starting each kind of job. A job takes its data with it, and what is plainly wrong is refused before it is queued."""

from sqlalchemy.orm import Session

from relcast.analysis import stored
from relcast.analysis.analyse import prepared
from relcast.analysis.multi_release import model_of_release
from relcast.analysis.plan_setup import check_plan, planning
from relcast.errors import ConflictError, InputError
from relcast.jobs.queue import Queue
from relcast.schemas.analysis import Analysis, AnalysisOptions, AnalysisRequest
from relcast.schemas.base import Phase
from relcast.schemas.fit import Fit
from relcast.schemas.jobs import JobKind, MultiReleaseInput, PlanInput, StoredModel
from relcast.schemas.measures import FitSelector
from relcast.schemas.multi_release import MultiReleaseFit, MultiReleaseRequest, ReleaseInput
from relcast.schemas.plan import PlanRequest
from relcast.store import jobs, projects, release_data, releases, results
from relcast.store.keys import Caller
from relcast.store.tables import JobRow, ProjectRow, ReleaseRow, ResultRow


def submit_fit(session: Session, queue: Queue, release: ReleaseRow, phase: Phase, options: AnalysisOptions) -> JobRow:
    snapshot = release_data.required(session, release, phase, ConflictError)
    request = AnalysisRequest.of(snapshot.observation, options)
    prepared(request)
    return queue.submit(
        session, "fit", request, project=release.project, release=release, phase=phase, fingerprint=snapshot.fingerprint
    )


def submit_multi_release_fit(
    session: Session, queue: Queue, project: ProjectRow, request: MultiReleaseRequest
) -> JobRow:
    chain = releases.of_project(session, project)
    if request.releases:
        if missing := set(request.releases) - {release.name for release in chain}:
            raise InputError(
                f"releases has {min(missing)!r}, which the project lacks; name only its releases.", "releases"
            )
        chain = [release for release in chain if release.name in request.releases]
    if not chain:
        raise ConflictError(f"Project {project.key!r} has no releases; create them and give them data first.")
    snapshots = [(release, release_data.snapshot(session, release, "testing")) for release in chain]
    inputs = [
        ReleaseInput(name=release.name, observation=each.observation if each else None) for release, each in snapshots
    ]
    marks = [(release, each.fingerprint if each else None) for release, each in snapshots]
    fingerprint = results.chain_fingerprint(marks, whole_project=request.releases is None)
    given = MultiReleaseInput(request=request, releases=inputs)
    return queue.submit(session, "multi_release_fit", given, project=project, phase="testing", fingerprint=fingerprint)


def model_of_fit(row: ResultRow, selector: FitSelector, *, needs_total: bool = False) -> tuple[StoredModel, Fit]:
    fit = stored.select(results.opened(Analysis, row.output).fits, selector, needs_total=needs_total)
    return StoredModel(request=results.opened(AnalysisRequest, row.input), choice=stored.choice_of(fit)), fit


def _locked_result(session: Session, result_id: str, caller: Caller, kind: JobKind) -> ResultRow:
    """Found again once its project is locked, since it may have been deleted while this waited."""
    row = jobs.find(session, ResultRow, result_id, caller, kind, "write")
    assert row.project is not None
    result_id = row.id
    projects.find(session, row.project.key, lock=True)
    session.expunge(row)
    return jobs.find(session, ResultRow, result_id, caller, kind, "write")


def submit_plan(session: Session, queue: Queue, caller: Caller, request: PlanRequest) -> JobRow:
    source = request.model
    if source.fit_id is not None:
        row = _locked_result(session, source.fit_id, caller, "fit")
        model, fit = model_of_fit(row, source, needs_total=request.end_of_life is None)
        release = row.release
    elif source.multi_release_fit_id is not None:
        row = _locked_result(session, source.multi_release_fit_id, caller, "multi_release_fit")
        given = results.opened(MultiReleaseInput, row.input)
        model, fit, name = model_of_release(given, results.opened(MultiReleaseFit, row.output), source.release)
        release = releases.named(session, row.project, name) if row.project else None
    else:
        planning(request, None)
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
