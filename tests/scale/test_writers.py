"""What the writers that wait for one project hold, and how long they wait."""

import asyncio
import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from relcast.api import context as contexts
from relcast.api.routes import webhooks
from relcast.api.service import DELIVERIES_AT_ONCE, WRITERS_AT_ONCE
from relcast.jobs import housekeeping
from relcast.services import deliveries, keys, projects
from relcast.store import refits
from tests.support.servers import eventually
from tests.support.stores import bug, make_context, make_project


def test_the_writers_that_wait_for_one_project_hold_no_connection(store, monkeypatch):
    key, other, arrived, writing = make_project(store), make_project(store), [], store.writing
    monkeypatch.setattr(store, "writing", lambda line: arrived.append(True) or writing(line))
    context = make_context(store, key)

    def write_one(number):
        with context.writing() as session:
            deliveries.deliver(session, projects.find(session, key, lock=True), bug(number))

    with ThreadPoolExecutor(20) as writers:
        with context.writing() as session:
            projects.find(session, key, lock=True)
            writes = [writers.submit(write_one, number) for number in range(20)]
            eventually(lambda: len(arrived) == 21, 10)
            with store.reading() as reading:
                assert projects.find(reading, other).key == other
            assert store.engine.pool.checkedout() == 1
        assert [each.result() for each in writes] == [None] * 20


def test_the_deliveries_that_wait_for_one_project_hold_few_threads(store, monkeypatch):
    service, running, may_end = make_context(store, "busy").service, [], threading.Event()
    monkeypatch.setattr(webhooks, "_receive", lambda _, key, *__: running.append(key) or may_end.wait(30))
    request = SimpleNamespace(headers={}, body=lambda: asyncio.sleep(0, b""))

    async def deliver_all():
        keys = ["busy"] * 20 + ["other"]
        deliveries = asyncio.gather(*(webhooks.receive_webhook(key, "github", request, service) for key in keys))
        with contextlib.ExitStack() as stack:
            stack.callback(may_end.set)
            await asyncio.to_thread(eventually, lambda: "other" in running and len(running) > DELIVERIES_AT_ONCE, 10)
            assert running.count("busy") == DELIVERIES_AT_ONCE
        assert await deliveries == [True] * 21

    asyncio.run(deliver_all())


def test_other_writers_wait_without_a_thread_and_no_longer_than_for_the_database(store, monkeypatch):
    service = make_context(store, "busy").service
    monkeypatch.setattr(store, "timeout_seconds", 0.05)
    monkeypatch.setattr(contexts, "ReadRequest", SimpleNamespace)

    def admit(key, role="write"):
        app, state = SimpleNamespace(state=SimpleNamespace(service=service)), SimpleNamespace(caller=keys.ANYONE)
        request = SimpleNamespace(app=app, state=state, path_params={"key": key})
        return contextlib.asynccontextmanager(contexts._with_role(role))(request, None)

    async def crowd():
        async with contextlib.AsyncExitStack() as admitted:
            for _ in range(WRITERS_AT_ONCE):
                await admitted.enter_async_context(admit("busy"))
            for other in (admit("other"), admit("busy", "read"), service.admit_delivery("busy")):
                await admitted.enter_async_context(other)
            with pytest.raises(PoolTimeoutError):
                await admitted.enter_async_context(admit("busy"))
        async with admit("busy"):
            pass

    asyncio.run(crowd())


def test_the_line_behind_a_stuck_writer_ends_at_the_time_limit_of_the_database(store, monkeypatch):
    context = make_context(store, make_project(store))
    with context.writing():
        monkeypatch.setattr(store, "timeout_seconds", 0.05)
        with pytest.raises(PoolTimeoutError), context.writing():
            pass


def test_a_burst_of_refits_is_started_over_several_rounds(store, monkeypatch):
    key = make_project(store, [bug(number, versions=[f"{number}.0"]) for number in range(3)], auto_refit=True)
    started = []
    monkeypatch.setattr(housekeeping, "submit_fit", lambda *arguments: started.append(arguments[2].name))
    # Each refit takes longer than a round may.
    monkeypatch.setattr(housekeeping, "time", SimpleNamespace(monotonic=lambda: len(started)))
    find_due = refits.find_due
    monkeypatch.setattr(refits, "find_due", lambda *given: [each for each in find_due(*given) if each[0] == key])
    keeper = housekeeping.Housekeeper(SimpleNamespace(refit_delay_seconds=0), store, None, "worker")
    for count in (1, 2, 3, 3):
        keeper._start_refits()
        assert len(set(started)) == len(started) == count
