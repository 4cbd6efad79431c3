"""Pool processes die, or the whole service is told to stop, and no caller or job is blamed for it."""

import contextlib
import os
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from tests.support.calls import PL1, QUICK_FIT, ended, long_plan, ok, refused
from tests.support.servers import are_gone, eventually, sql

QUICK_CALL = {"data": PL1, **QUICK_FIT}
SMALL_PLAN = long_plan(generations=5, population=20)


def slow_call(models):
    return {
        "data": PL1,
        "models": [{"model": "three_tier", "clock": "auto_effort"}] * models,
        "include": ["validation"],
    }


def kill_all(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: are_gone(processes))


def wait_until_computing(process):
    """To be called before the work is sent. Gives a function that waits for it to have begun."""
    before = process.cpu_times().user
    return lambda: eventually(lambda: process.cpu_times().user > before + 0.03)


def assert_all_works(client):
    ok(client.post("/v1/analyses", json=QUICK_CALL))
    job = ended(client, ok(client.post("/v1/release-plans", json=SMALL_PLAN)))
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    eventually(lambda: client.get("/readyz").is_success)


@pytest.fixture
def temporary_folder():
    """With a short path, since the fork server's socket lies in it."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


@pytest.mark.slow
def test_dead_pool_processes_are_replaced_and_readiness_shows_when_they_cannot_be(sqlite, start, temporary_folder):
    server = start(sqlite, analysis_processes=1, job_attempts=1, variables={"TMPDIR": str(temporary_folder)})
    client = server.client
    kill_all(server.pool_processes())
    assert_all_works(client)

    usual = psutil.Process(server.process.pid).nice()
    eventually(lambda: sorted(each.nice() > usual for each in server.pool_processes()) == [False, True, True])
    calls_process = min(server.pool_processes(), key=lambda each: each.nice())
    has_begun = wait_until_computing(calls_process)
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(client.post, "/v1/analyses", json=slow_call(1))
        has_begun()
        calls_process.kill()
        ok(call.result())
    assert "a call's process died" in server.log

    # As when something clears out the temporary folder.
    (socket,) = temporary_folder.glob("pymp-*/*")
    hidden = socket.rename(temporary_folder / "hidden")
    kill_all(server.pool_processes())
    job = ok(client.post("/v1/release-plans", json=SMALL_PLAN))
    assert "can be started" in refused(client.post("/v1/analyses", json=QUICK_CALL), 503)
    eventually(lambda: "can be started" in client.get("/readyz").text)
    refused(client.get("/readyz"), 503)
    eventually(lambda: "relcast_workers 0.0" in client.get("/metrics").text)
    hidden.rename(socket)
    assert (ended(client, job)["status"], ended(client, job)["attempts"]) == ("succeeded", 1)

    # The fork server too.
    kill_all(server.family())
    assert_all_works(client)


@pytest.mark.slow
def test_sigterm_to_every_process_lets_a_call_finish_and_charges_no_job(sqlite, start):
    server = start(sqlite, analysis_processes=1, job_processes=1, drain_seconds=60)
    calls_process, jobs_process = sorted(server.pool_processes(), key=lambda each: each.nice())
    job = ok(server.client.post("/v1/release-plans", json=long_plan(20, 100)))
    wait_until_computing(jobs_process)()
    # Paused, so that both are sure to be at work when the signal comes.
    jobs_process.suspend()
    has_begun, family = wait_until_computing(calls_process), server.family()
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(server.client.post, "/v1/analyses", json=slow_call(1))
        has_begun()
        calls_process.suspend()
        os.killpg(server.process.pid, signal.SIGTERM)
        os.killpg(server.process.pid, signal.SIGCONT)
        ok(call.result())
    assert server.process.wait(60) == 0
    assert "died" not in server.log
    assert sql(sqlite, "SELECT id, status, attempts FROM jobs") == [(job["id"], "succeeded", 1)]
    eventually(lambda: are_gone(family))


@pytest.mark.slow
def test_a_call_that_outlasts_the_drain_is_told_to_come_again(sqlite, start):
    server = start(sqlite, "serve", "--no-worker", analysis_processes=1, drain_seconds=0)
    has_begun = wait_until_computing(*server.pool_processes())
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(server.client.post, "/v1/analyses", json=slow_call(50))
        has_begun()
        os.killpg(server.process.pid, signal.SIGTERM)
        assert "shutting down" in refused(call.result(), 503)
    assert server.process.wait(60) == 0
