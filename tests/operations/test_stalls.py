"""A database that is frozen, locked or full, and a call out of time: each gets an answer that names the cause."""

import contextlib
import resource
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import psutil
import psycopg
import pytest
from sqlalchemy import text
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from relcast.store.database import Database
from relcast.store.faults import explain_fault
from tests.support.calls import PL1, QUICK_FIT, new_project, new_release, ok, refused, result, upload
from tests.support.servers import eventually, require, sql

ONE_MORE = {"kind": "counts", "counts": [1]}


def assert_a_job_runs(client):
    assert result(client, f"{new_release(client, new_project(client), data=PL1)}/fits", QUICK_FIT)["fits"]


@pytest.mark.slow
def test_postgresql_that_is_frozen_locked_or_full_gives_503_and_the_service_recovers(own_postgres, start):
    postgres = own_postgres()
    client = start(postgres.url, database_timeout_seconds=1).client
    release = new_release(client, new_project(client))
    with postgres.frozen(), ThreadPoolExecutor(3) as threads:
        calls = [
            threads.submit(client.get, "/readyz"),
            threads.submit(client.get, "/v1/projects"),
            threads.submit(client.post, f"{release}/data", json=ONE_MORE),
        ]
        assert ["not answering" in refused(call.result(), 503) for call in calls] == [True] * 3
        ok(client.get("/healthz"))

    with psycopg.connect(postgres.url) as rival:
        rival.execute("SELECT 1 FROM projects FOR UPDATE")
        assert "locked" in refused(client.post(f"{release}/data", json=ONE_MORE), 503)

    # The error that PostgreSQL gives for a full disk.
    sql(
        postgres.url,
        "CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
        "CREATE TRIGGER fill BEFORE INSERT OR UPDATE ON workers EXECUTE FUNCTION fill();"
        "CREATE TRIGGER fill BEFORE INSERT ON projects EXECUTE FUNCTION fill()",
    )
    assert "disk is full" in refused(client.post("/v1/projects", json={"key": "more"}), 503)
    eventually(lambda: "disk is full" in client.get("/readyz").text)
    sql(postgres.url, "DROP FUNCTION fill CASCADE")

    ok(client.post(f"{release}/data", json=ONE_MORE))
    assert ok(client.get(f"{release}/data"))["counts"] == [1]
    assert_a_job_runs(client)


@pytest.mark.lowest_versions
@pytest.mark.slow
def test_postgresql_freezing_within_a_transaction_ends_the_wait(own_postgres):
    postgres = own_postgres()
    with contextlib.closing(Database(postgres.url, 0.5)) as database:
        with pytest.raises(OperationalError), database.writing() as session:
            session.execute(text("CREATE TABLE unfinished ()"))
            with postgres.frozen():
                session.execute(text("SELECT 1"))
        with database.reading() as session:
            assert session.scalar(text("SELECT to_regclass('unfinished')")) is None


@pytest.mark.slow
def test_a_worker_told_to_stop_does_not_wait_for_good_on_a_frozen_database(own_postgres, start):
    postgres = own_postgres()
    worker = start(postgres.url, "worker", drain_seconds=0)
    with postgres.frozen():
        assert worker.stop() == 1
    assert "could not stop in time" in worker.log


@pytest.mark.slow
def test_sqlite_that_is_locked_or_cannot_grow_gives_503_and_the_service_recovers(sqlite, start):
    require(hasattr(resource, "prlimit"), "Linux's limits on a running process")
    server = start(sqlite, database_timeout_seconds=1, worker_timeout_seconds=1)
    client, process = server.client, psutil.Process(server.process.pid)
    release = new_release(client, new_project(client))
    with contextlib.closing(sqlite3.connect(sqlite.removeprefix("sqlite:///"))) as rival:
        rival.execute("BEGIN IMMEDIATE")
        assert "busy" in refused(client.post(f"{release}/data", json=ONE_MORE), 503)
        eventually(lambda: "locked" in client.get("/readyz").text)
        ok(client.get("/v1/projects"))

    usual = process.rlimit(resource.RLIMIT_FSIZE)
    process.rlimit(resource.RLIMIT_FSIZE, (50_000, usual[1]))
    assert "full" in refused(client.post(f"{release}/data", json=ONE_MORE), 503)
    assert "temporary folder is full" in refused(upload(client, "/v1/analyses/upload", "IF\n" + "1\n" * 10**6), 503)
    eventually(lambda: "full" in client.get("/readyz").text)
    process.rlimit(resource.RLIMIT_FSIZE, usual)

    ok(client.post(f"{release}/data", json=ONE_MORE))
    assert ok(client.get(f"{release}/data"))["counts"] == [1]
    eventually(lambda: client.get("/readyz").is_success)
    assert_a_job_runs(client)


def test_a_writer_does_not_wait_for_good_behind_another_of_its_own_process(sqlite):
    with contextlib.closing(Database(sqlite, 0.05)) as database, database.writing():  # noqa: SIM117
        with pytest.raises(PoolTimeoutError), database.writing():
            pass


def test_sqlite_that_has_no_page_left_is_called_full(sqlite):
    with contextlib.closing(Database(sqlite)) as database, pytest.raises(OperationalError) as raised:  # noqa: SIM117
        with database.writing() as session:
            session.execute(text("PRAGMA max_page_count = 1"))
            session.execute(text("CREATE TABLE more (number)"))
    assert "disk is full" in explain_fault(raised.value)


@pytest.mark.slow
def test_a_time_limit_advises_only_what_the_caller_can_do(sqlite, start):
    client = start(sqlite, "serve", "--no-worker", max_analysis_seconds=0.001).client
    project = new_project(client)
    release = new_release(client, project, data=PL1)
    page = refused(client.get(f"{release}/report"), 422)
    assert "RELCAST_MAX_ANALYSIS_SECONDS" in page
    assert "fewer models" not in page
    export = "Key,Created\n" + "".join(f"A-{number},2025-01-01\n" for number in range(20_000))
    assert "split the file" in refused(upload(client, f"{project}/imports", export), 422)
    assert "fewer models" in refused(client.post("/v1/analyses", json={"data": PL1}), 422)
