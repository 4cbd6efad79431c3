"""A simulated tracker project and the published examples, with results to look at."""

from sqlalchemy.orm import Session

from relcast import examples
from relcast.errors import ConflictError
from relcast.jobs import simulated_project, tasks
from relcast.schemas.analysis import AnalysisOptions
from relcast.schemas.data import CountsData
from relcast.schemas.multi_release import MultiReleaseRequest
from relcast.schemas.plan import PlanRequest
from relcast.schemas.projects import NewProject, NewRelease
from relcast.schemas.readiness import Targets
from relcast.services import defect_updates, keys, projects, release_data, releases, submissions
from relcast.services.queue import Queue
from relcast.store import jobs
from relcast.store.database import Database, insert_if_absent
from relcast.store.tables import JobRow, MarkRow, ReleaseRow, now

# Made up for the demo; the publications set neither these targets nor these costs.
TARGETS = Targets(max_failure_rate=2)
PLAN: dict[str, object] = {
    "costs": {"fix_in_test": 100, "fix_in_field": 1500, "per_time": 500},
    "budget": 120_000,
    "weights": {"cost": 1},
}
SIMULATED_PLAN: dict[str, object] = {
    "costs": {"fix_in_test": 200, "fix_in_field": 3000, "per_time": 2500},
    "mission_time": 0.1,
    "weights": {"cost": 1},
}


def load_demo(database: Database, queue: Queue) -> None:
    """Once in a database's life, so that what was changed or deleted stays so."""
    with database.writing() as session:
        if insert_if_absent(session, MarkRow, name="simulated demo"):
            _load_simulated(session, queue)
        if not insert_if_absent(session, MarkRow, name="demo"):
            return
        for release in _project(session, "pl1", "PL/I database application (Ohba 1984)", {"1": examples.ohba_pl1()}):
            _finish(session, submissions.submit_fit(session, queue, release, "testing", AnalysisOptions()))
        tandem = _project(
            session, "tandem", "Tandem (Wood 1996)", {name: examples.tandem(name) for name in examples.TANDEM_RELEASES}
        )
        if tandem:
            _finish(session, submissions.submit_fit(session, queue, tandem[-1], "testing", AnalysisOptions()))
            chain = submissions.submit_multi_release_fit(
                session, queue, tandem[0].project, MultiReleaseRequest(method="lse")
            )
            _finish(session, chain)
            plan = PlanRequest.model_validate(PLAN | {"model": {"project": "tandem", "release": tandem[-1].name}})
            _finish(session, submissions.submit_plan(session, queue, keys.ANYONE, plan))


def _load_simulated(session: Session, queue: Queue) -> None:
    """Nothing, if a user has a project with its key."""
    try:
        project, present = projects.create(session, simulated_project.PROJECT), now()
    except ConflictError:
        return
    made = [releases.create(session, project, each) for each in simulated_project.list_releases(present)]
    defect_updates.write(session, project, list(simulated_project.simulate_issues(present)))
    plan = PlanRequest.model_validate(SIMULATED_PLAN | {"model": {"project": project.key, "release": made[-1].name}})
    _finish(session, submissions.submit_plan(session, queue, keys.ANYONE, plan))


def _project(session: Session, key: str, name: str, data: dict[str, CountsData]) -> list[ReleaseRow]:
    """Nothing, if a user has a project with this key."""
    try:
        project = projects.create(session, NewProject(key=key, name=name, time_unit="week"))
    except ConflictError:
        return []
    made = [releases.create(session, project, NewRelease(name=each, targets=TARGETS)) for each in data]
    for release in made:
        release_data.replace(session, release, "testing", data[release.name])
    return made


def _finish(session: Session, job: JobRow) -> None:
    """Here and now, so that the results are there when the first page opens."""
    jobs.succeed(session, job, *tasks.compute(job.kind, job.input))
