"""What a large change does while it holds the lock, and what the writers behind it hold."""

import asyncio
import contextlib
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from relcast.api.routes import data, webhooks
from relcast.api.routes.projects import change_project, change_release
from relcast.api.service import DELIVERIES_AT_ONCE
from relcast.schemas.projects import ProjectSettings, ReleaseChange
from relcast.schemas.upload import ImportRequest
from relcast.services import defect_updates, defects, issue_imports, projects, stored_reports
from relcast.store.project_turns import ProjectTurns
from tests.support.servers import eventually
from tests.support.stores import bug, day, find_misplaced, locked, make_context, make_project

NO_TASKS = ProjectSettings(counting_rules={"defect_types": ["Bug"]})
IN_THIS_PROCESS = SimpleNamespace(run_on_file=lambda function, content, options, *_, **__: function(content, options))


@pytest.fixture
def before_the_lock(monkeypatch, placed):
    """Runs an action just before the next writer's turn, and from then on counts the placements afresh."""

    def arrange(action):
        take = ProjectTurns.take

        def take_afterwards(*arguments):
            monkeypatch.setattr(ProjectTurns, "take", take)
            action()
            placed.clear()
            return take(*arguments)

        monkeypatch.setattr(ProjectTurns, "take", take_afterwards)

    return arrange


def write(store, key, *issues):
    with locked(store, key) as (session, project):
        defect_updates.write(session, project, issues)


def make_project_with_tasks(store):
    issues = [bug(number, 20, type="Task", versions=["1.0"]) for number in range(20)]
    return make_project(
        store, [*issues, bug("kept", 20, versions=["1.0"])], counting_rules={"defect_types": ["Bug", "Task"]}
    )


def test_new_rules_place_only_what_was_written_meanwhile_inside_the_lock(store, placed, before_the_lock):
    key = make_project_with_tasks(store)
    meanwhile = [bug(3, 21, versions=["1.0"]), bug("kept", 21, type="Task"), bug("new", type="Task")]
    before_the_lock(lambda: write(store, key, *meanwhile))
    change_project(key, NO_TASKS, make_context(store, key))
    assert sorted(placed) == ["3", "kept", "new"]
    assert not find_misplaced(store, key)


def test_new_rules_follow_a_release_that_changed_meanwhile(store, before_the_lock):
    key = make_project(store, [bug("kept", 5, versions=["1.0"]), bug("task", 20, type="Task", versions=["1.0"])])
    before_the_lock(lambda: change_release(key, "1.0", ReleaseChange(released_at=day(10)), make_context(store, key)))
    change_project(key, ProjectSettings(counting_rules={"count_all": True}), make_context(store, key))
    assert not find_misplaced(store, key)


def import_bugs(store, key, count, **options):
    rows = [f"A-{number},Bug,2024-02-01 10:00,2024-02-02 10:00,1.0" for number in range(count)]
    export = "\n".join(["Issue key,Issue Type,Created,Updated,Affects Version/s", *rows]).encode()
    request = ImportRequest(time_zone="UTC", **options)
    return json.loads(data._import(make_context(store, key, IN_THIS_PROCESS), key, export, request).body)["defects"]


@pytest.mark.parametrize("prefix", ["", "web#"])
def test_a_repeated_import_merges_only_what_is_new_inside_the_lock(store, placed, before_the_lock, monkeypatch, prefix):
    for module in (issue_imports, stored_reports):
        monkeypatch.setattr(module, "BATCH", 8)
    key = make_project(store)
    import_bugs(store, key, 20, id_prefix=prefix)
    before_the_lock(lambda: write(store, key, bug(f"{prefix}A-3", 40, type="Story")))
    changes = import_bugs(store, key, 21, id_prefix=prefix)
    assert sorted(placed) == [f"{prefix}A-20", f"{prefix}A-3"]
    assert [changes[name] for name in ("created", "updated", "unchanged", "outdated", "counted")] == [1, 0, 19, 1, 20]
    assert not find_misplaced(store, key)


def test_the_writers_that_wait_for_one_project_hold_no_connection(store, monkeypatch):
    key, other, arrived, take = make_project(store), make_project(store), [], ProjectTurns.take
    monkeypatch.setattr(ProjectTurns, "take", lambda *arguments: arrived.append(True) or take(*arguments))
    context = make_context(store, key)

    def write_one(number):
        with context.writing() as session:
            defects.deliver(session, projects.find(session, key, lock=True), bug(number))

    with ThreadPoolExecutor(20) as writers:
        with context.writing() as session:
            projects.find(session, key, lock=True)
            writes = [writers.submit(write_one, number) for number in range(20)]
            eventually(lambda: len(arrived) == 21, 10)
            with store.reading() as reading:
                assert projects.find(reading, other).key == other
            assert store.engine.pool.checkedout() == 1
        assert [each.result() for each in writes] == [None] * 20


def test_the_deliveries_that_wait_for_one_project_hold_few_threads(monkeypatch):
    service, running, may_end = make_context(None, "busy").service, [], threading.Event()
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
