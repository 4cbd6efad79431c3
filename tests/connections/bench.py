"""A project whose syncs a test runs by hand, in its own process and by its own clock."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import select

from relcast.jobs.syncing import SyncAttempt
from relcast.remote.pacing import Patience
from relcast.schemas.connections import ConnectionSettings, SyncRequest
from relcast.schemas.projects import NewProject
from relcast.services import connections, projects, sources
from relcast.services.queue import Queue
from relcast.settings import Settings
from relcast.store import jobs
from relcast.store.database import Database
from relcast.store.releases import load_releases
from relcast.store.tables import DefectRow, JobRow, ReleaseRow


class Clock:
    """It starts a week ago, so that a test can move it on without reaching the future."""

    def __init__(self):
        self.moment, self.pauses = datetime.now(UTC).replace(microsecond=0) - timedelta(days=7), []

    def now(self):
        return self.moment

    def advance(self, **span):
        self.moment += timedelta(**span)

    def sleep(self, seconds):
        self.pauses.append(seconds)
        self.advance(seconds=seconds)


class Bench:
    def __init__(self, url, folder, clock):
        self.settings = Settings(
            database_url=url, secret_key="", secret_key_file=folder / "key", tracker_hosts="127.0.0.1"
        )
        self.database, self.clock = Database(url), clock
        self.queue = Queue(self.database)
        with self.database.writing() as session:
            projects.create(session, NewProject(key="shop"))

    def close(self):
        self.queue.close()
        self.database.close()

    def connect(self, tracker, name="main", **changes):
        given = ConnectionSettings(**tracker.settings | changes)
        sources.try_connection(self.settings, given)
        with self.database.writing() as session:
            project = projects.find(session, "shop", lock=True)
            return connections.put(session, self.queue, self.settings, project, name, given).job_id

    def ask(self, name="main", **request):
        with self.database.writing() as session:
            connection = connections.find(projects.find(session, "shop", lock=True), name)
            return connections.ask_for_sync(session, self.queue, connection, SyncRequest(**request)).id

    def claim(self, job_id, is_leaving=lambda: False):
        with self.database.writing() as session:
            job = jobs.claim(session, job_id, 4)
        patience = Patience(sleep=self.clock.sleep, now=self.clock.now)
        return SyncAttempt(self.settings, self.database, self.queue, job, patience, is_leaving)

    def run(self, job_id):
        self.claim(job_id).run()
        return self.get_job(job_id)

    def load(self, tracker, name="main", **changes):
        job = self.run(self.connect(tracker, name, **changes))
        assert job.status == "succeeded", job.error

    def sync(self, name="main", **request):
        """Gives the code of the failure, if there is one."""
        job = self.run(self.ask(name, **request))
        connection = next(each for each in self.project.connections if each.name == name)
        assert (job.status, job.error) == ("failed" if connection.reason else "succeeded", connection.reason)
        return connection.reason_code

    def get_job(self, job_id):
        with self.database.reading() as session:
            return session.get(JobRow, job_id)

    @property
    def project(self):
        with self.database.reading() as session:
            return projects.to_response(projects.find(session, "shop"))

    @property
    def connection(self):
        return self.project.connections[0]

    @property
    def release_dates(self):
        with self.database.reading() as session:
            releases = load_releases(session, projects.find(session, "shop"))
            return {each.name: each.released_at and f"{each.released_at:%Y-%m-%d}" for each in releases}

    @property
    def issues(self):
        """For each: the release that it counts towards, or False if it is no defect."""
        query = select(DefectRow.external_id, DefectRow.counted, ReleaseRow.name).outerjoin(
            ReleaseRow, ReleaseRow.id == DefectRow.release_id
        )
        with self.database.reading() as session:
            is_current = DefectRow.set_id == projects.find(session, "shop").defect_set_id
            rows = session.execute(query.where(is_current, ~DefectRow.deleted))
            return {name: counted and release for name, counted, release in rows}


def list_truth(tracker):
    return {
        tracker.external_id(number): issue.is_bug and issue.version and tracker.versions[issue.version].name
        for number, issue in tracker.issues.items()
    }
