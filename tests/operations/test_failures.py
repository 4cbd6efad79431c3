"""Real processes, really killed. No acknowledged write is lost, and each job has exactly one result."""

import contextlib
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx2
import psutil
import pytest

from tests.support.calls import (
    PAPER_PLAN,
    PL1,
    QUICK_FIT,
    deliver_github,
    ended,
    github_event,
    long_plan,
    new_project,
    new_release,
    ok,
    refused,
    result,
    upload,
)
from tests.support.servers import are_gone, eventually, sql

pytestmark = pytest.mark.slow

# Long enough to be caught running, and short enough to wait for.
SLOW_PLAN = long_plan(generations=400, population=100)


def running(client, job):
    return eventually(
        lambda: (now := ok(client.get(f"/v1/jobs/{job['id']}")))["progress"] > 0 and now["status"] == "running"
    )


def assert_each_has_one_result(client, url, jobs):
    assert [ended(client, job)["status"] for job in jobs] == ["succeeded"] * len(jobs)
    stored = [row[0] for row in sql(url, "SELECT id FROM results")]
    assert [stored.count(job["id"]) for job in jobs] == [1] * len(jobs)


@contextlib.contextmanager
def load(client, release):
    """Appends numbered periods and starts fits from several threads, and records what was acknowledged."""
    appended, jobs, statuses, numbers, stop = [], [], set(), count(1), threading.Event()

    def work():
        while not stop.wait(0.02):
            with contextlib.suppress(httpx2.TransportError):
                response = client.post(f"{release}/data", json={"kind": "counts", "counts": [number := next(numbers)]})
                statuses.add(response.status_code)
                appended.extend([number] * response.is_success)
                if number % 5 == 0 and (job := client.post(f"{release}/fits", json=QUICK_FIT)).is_success:
                    jobs.append(job.json())

    with ThreadPoolExecutor(3) as threads:
        workers = [threads.submit(work) for _ in range(3)]
        try:
            yield appended, jobs, statuses
        finally:
            stop.set()
    for worker in workers:
        worker.result()


def assert_all_kept(client, release, appended):
    stored = ok(client.get(f"{release}/data"))["counts"]
    assert set(appended) <= set(stored)
    assert len(stored) == len(set(stored))


def test_the_server_killed_with_jobs_queued_and_running_loses_nothing(database, start):
    first = start(database)
    release = new_release(first.client, new_project(first.client))
    plans = [ok(first.client.post("/v1/release-plans", json=SLOW_PLAN)) for _ in range(3)]
    with load(first.client, release) as (appended, fits, _):
        running(first.client, plans[0])
        eventually(lambda: len(fits) > 1)
        family = first.family()
        first.kill()
    assert {row[0] for row in sql(database, "SELECT status FROM jobs")} >= {"queued", "running"}
    eventually(lambda: are_gone(family))
    client = start(database).client
    assert_each_has_one_result(client, database, plans + fits)
    assert_all_kept(client, release, appended)


def test_processes_started_at_once_migrate_once_and_a_dead_workers_job_is_taken_over(database, start):
    everyone = [start(database, "serve", "--no-worker", wait=False) for _ in range(2)] + [
        start(database, "worker", wait=False)
    ]
    api, other_api, worker = (each.ready() for each in everyone)
    assert sum(each.log.count("database migrated") for each in everyone) == 1
    job = ok(api.client.post("/v1/release-plans", json=SLOW_PLAN))
    running(api.client, job)
    worker.kill()
    api.kill()
    eventually(lambda: other_api.client.get("/readyz").status_code == 503)
    assert "No worker" in refused(other_api.client.get("/readyz"), 503)
    start(database, "worker")
    assert_each_has_one_result(other_api.client, database, [job])
    assert (ended(other_api.client, job)["attempts"], ok(other_api.client.get("/readyz"))["workers"]) == (2, 1)


def test_a_frozen_worker_that_wakes_late_stores_no_second_result(database, start):
    client, frozen = start(database, "serve", "--no-worker").client, start(database, "worker")
    job = ok(client.post("/v1/release-plans", json=SLOW_PLAN))
    running(client, job)

    def is_frozen_outside_a_transaction():
        frozen.process.send_signal(signal.SIGSTOP)
        with ThreadPoolExecutor(1) as thread:
            probe = thread.submit(sql, database, "UPDATE jobs SET progress = progress")
            with contextlib.suppress(TimeoutError):
                return probe.result(1) is None
            frozen.process.send_signal(signal.SIGCONT)
        return False

    eventually(is_frozen_outside_a_transaction)
    start(database, "worker")
    finished = ended(client, job)
    frozen.process.send_signal(signal.SIGCONT)
    assert frozen.stop() == 0
    assert_each_has_one_result(client, database, [job])
    assert ended(client, job) == finished


def test_a_job_that_keeps_killing_its_worker_ends_as_failed(database, start):
    client = start(database, "serve", "--no-worker").client
    job = ok(client.post("/v1/release-plans", json=long_plan()))

    def reaches_attempt(number):
        eventually(lambda: ok(client.get(f"/v1/jobs/{job['id']}"))["attempts"] == number)
        running(client, job)

    worker = start(database, "worker", job_attempts=2, job_processes=1)
    reaches_attempt(1)
    max(worker.family(), key=lambda each: each.nice()).kill()
    reaches_attempt(2)
    worker.kill()
    start(database, "worker", job_attempts=2)
    assert "died in each of 2 attempts" in ended(client, job)["error"]
    assert result(client, "/v1/release-plans", PAPER_PLAN)["status"] == "optimal"


def test_sigterm_lets_a_short_job_finish_and_hands_a_long_one_back(database, start):
    server = start(database, drain_seconds=12)
    long, short = (
        ok(server.client.post("/v1/release-plans", json=plan)) for plan in (long_plan(), long_plan(150, 100))
    )
    running(server.client, short)
    family = server.family()
    assert server.stop() == 0
    eventually(lambda: are_gone(family))
    states = {row[0]: tuple(row[1:]) for row in sql(database, "SELECT id, status, attempts FROM jobs")}
    assert states == {short["id"]: ("succeeded", 1), long["id"]: ("queued", 0)}
    running(start(database).client, long)


def test_postgresql_crashing_under_load_loses_nothing(own_postgres, start):
    postgres = own_postgres()
    client = start(postgres.url).client
    start(postgres.url, "worker")
    release = new_release(client, new_project(client))
    plan = ok(client.post("/v1/release-plans", json=SLOW_PLAN))
    with load(client, release) as (appended, fits, statuses):
        running(client, plan)
        eventually(lambda: len(fits) > 1)
        postgres.crash()
        assert "database" in refused(client.get("/readyz"), 503)
        ok(client.get("/healthz"))
        eventually(lambda: 503 in statuses)
        postgres.start()
        before = len(fits)
        eventually(lambda: len(fits) > before + 1)
    assert statuses == {200, 503}
    assert_each_has_one_result(client, postgres.url, [plan, *fits])
    assert_all_kept(client, release, appended)


def test_concurrent_appends_imports_and_webhooks_through_two_processes_all_land(database, start):
    clients = [start(database, "serve", "--no-worker").client for _ in range(2)]
    project = new_project(clients[0])
    direct, tracked = (
        new_release(clients[0], project, "direct"),
        new_release(clients[0], project, started_at="2025-03-01T00:00:00Z"),
    )
    secret = ok(clients[0].put(f"{project}/webhooks/github", json={}))["secret"]

    def act(number):
        client = clients[number % 2]
        ok(client.post(f"{direct}/data", json={"kind": "counts", "counts": [number]}))
        ok(deliver_github(client, project, secret, github_event(number)))
        # Each export overlaps its neighbours' and their webhooks.
        rows = "".join(f"{each},2025-03-03T10:00:00Z,bug\n" for each in range(number, number + 5))
        ok(upload(client, f"{project}/imports", f"number,created_at,labels\n{rows}"))

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(act, range(1, 41)))
    assert sorted(ok(clients[1].get(f"{direct}/data"))["counts"]) == list(range(1, 41))
    assert sum(ok(clients[1].get(f"{tracked}/data"))["counts"]) == 44


def test_finished_jobs_expire_and_their_results_stay(database, start):
    client = start(database, job_retention_days=2 / 86_400).client
    fit = result(client, f"{new_release(client, new_project(client), data=PL1)}/fits", QUICK_FIT)
    metrics = client.get("/metrics").text
    assert (
        'relcast_requests_total{method="PUT",route="/v1/projects/{key}/releases/{name}/data",status="200"} 1.0'
        in metrics
    )
    assert "relcast_workers 1.0" in metrics
    eventually(lambda: client.get(f"/v1/jobs/{fit['id']}").status_code == 404)
    eventually(lambda: not sql(database, f"SELECT 1 FROM {'' if 'sqlite' in database else 'dbos.'}workflow_status"))
    assert ok(client.get(fit["url"])) == fit


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux lets a signal be aimed at a thread by its id")
def test_a_worker_stops_whichever_of_its_threads_gets_the_signal(sqlite, start):
    process = start(sqlite, "worker").process
    os.kill(max(thread.id for thread in psutil.Process(process.pid).threads()), signal.SIGTERM)
    assert process.wait(30) == 0
