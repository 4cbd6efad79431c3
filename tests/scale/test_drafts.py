"""A large change ends as it would have under the lock, shows all at once, and holds up no webhook."""

import contextlib
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from itertools import count
from random import Random
from types import SimpleNamespace

import pytest
from sqlalchemy import func, select, text, update

from relcast.api.routes import data, deletions, plans
from relcast.api.routes.projects import change_project, change_release, create_release
from relcast.errors import BusyError, ConflictError, InputError, NotFoundError
from relcast.jobs.housekeeping import Housekeeper
from relcast.schemas.plan import PlanRequest
from relcast.schemas.projects import NewRelease, ProjectSettings, ReleaseChange
from relcast.schemas.upload import ImportRequest
from relcast.services import defect_updates, deliveries, keys, placement, projects, releases
from relcast.store import defect_sets, drafts, giving_way, project_turns
from relcast.store.project_copy import ProjectCopy
from relcast.store.releases import load_releases
from relcast.store.tables import DefectRow, DefectSetRow, DraftDeliveryRow, DraftRow, EffortRow, ResultRow
from relcast.trackers.merging import Channel, Origin
from tests.scale.test_release_moves import change_at_random, draw_issue
from tests.support.servers import eventually
from tests.support.stores import bug, day, find_misplaced, locked, make_context, make_project

IN_THIS_PROCESS = SimpleNamespace(run_on_file=lambda function, content, options, *_, **__: function(content, options))
FOLDING = ProjectSettings(counting_rules={"fold_versions": True})


class KilledError(BaseException):
    """Like a kill, it gives the draft no chance to clear up."""


@pytest.fixture(autouse=True)
def _short_steps(monkeypatch):
    monkeypatch.setattr(defect_sets, "MOST_AT_ONCE", 8)
    monkeypatch.setattr(defect_sets, "PAUSE_PER_SECOND_OF_WRITING", 0)


@pytest.fixture
def between_steps(store, monkeypatch):
    """Runs an action, with the number of the step, before each transaction of a change that this thread makes."""

    @contextlib.contextmanager
    def arranged(action):
        writing, thread, steps, is_acting = store.writing, threading.current_thread(), [], threading.Lock()

        def write_afterwards(line=None):
            if threading.current_thread() is thread and is_acting.acquire(blocking=False):
                steps.append(line)
                action(len(steps))
                is_acting.release()
            return writing(line)

        with monkeypatch.context() as patch:
            patch.setattr(store, "writing", write_afterwards)
            yield steps

    return arranged


def import_bugs(store, key, size, idempotency_key=None, priority="High", **options):
    rows = [
        f"A-{each},Bug,2024-02-01 10:00,2024-02-02 10:00,1.{each % 2}.{each % 3},{priority}" for each in range(size)
    ]
    export = "\n".join(["Issue key,Issue Type,Created,Updated,Affects Version/s,Priority", *rows]).encode()
    context = replace(make_context(store, key, IN_THIS_PROCESS), caller=keys.ANYONE, idempotency_key=idempotency_key)
    context.request.scope = {"path": key, "query_string": b""}
    return data.import_content(context, key, export, ImportRequest(time_zone="UTC", **options))


def read_state(store, key):
    """Without the ids, which differ between twins."""
    with store.reading() as session:
        project = projects.find(session, key)
        rows = load_releases(session, project)
        names = {row.id: row.name for row in rows}
        stored = placement.load_defects(session, DefectRow.set_id == project.defect_set_id)
        return (
            (project.counting_rules, project.id_prefixes),
            [each.model_dump(exclude={"created_at"}) for each in releases.to_responses(session, rows)],
            {
                issue.external_id: (
                    replace(issue, deleted_at=None),
                    placed._replace(release_id=names.get(placed.release_id)),
                )
                for _, issue, placed in stored
            },
        )


def count_leftovers(store):
    with store.reading() as session:
        in_use = select(projects.ProjectRow.defect_set_id)
        queries = (
            select(func.count()).where(DefectRow.set_id.not_in(in_use)),
            select(func.count()).where(DefectSetRow.id.not_in(in_use)),
            select(func.count()).select_from(DraftRow),
            select(func.count()).select_from(DraftDeliveryRow),
        )
        return [session.scalar(query) for query in queries]


def expire_drafts(store):
    with store.writing() as session:
        session.execute(update(DraftRow).values(expires_at=day(0)))


def do_chores(store, monkeypatch):
    monkeypatch.setattr("relcast.jobs.housekeeping.LONGEST_CHORE_SECONDS", 60)
    for name in ("_take_over", "_start_refits", "_requeue_strays", "_clear"):
        monkeypatch.setattr(Housekeeper, name, lambda *_: None)
    Housekeeper(SimpleNamespace(job_retention_days=1), store, None, "worker").do_chores()


def test_random_changes_end_alike_in_drafts_and_under_the_lock(store, monkeypatch):
    states, copies, copy = [], [], ProjectCopy.__init__
    monkeypatch.setattr(ProjectCopy, "__init__", lambda *arguments: copies.append(True) or copy(*arguments))
    for most in (1_000, 4):
        monkeypatch.setattr(defect_sets, "MOST_AT_ONCE", most)
        random, key = Random(1), make_project(store, auto_refit=True)
        with locked(store, key) as (session, project):
            issues = [draw_issue(random, number) for number in range(30)]
            defect_updates.upsert(session, project, issues, Origin(Channel.WEBHOOK), refuse=False)
        states.append([])
        for number in range(30):
            with contextlib.suppress(ConflictError, InputError, NotFoundError):
                change_at_random(random, store, key, number)
            states[-1].append(read_state(store, key))
    assert len(copies) >= 5
    assert states[0] == states[1]


def draw_delivery(number):
    """A new issue, a later and an earlier report of an imported one, a deletion, a moved issue, and a rename."""
    return [
        bug(f"new-{number}", 40, versions=["1.0.0"], version_keys={"version:1": "1.0.0"}),
        bug(f"A-{number}", 40, type="Story"),
        bug(f"A-{number}", 1, type="Story"),
        bug(f"A-{number}", 40, deleted=True),
        bug(f"moved-{number}", 40 + number, tracker_id="77"),
        bug("renamer", 40 + number, versions=[f"2.{number}"], version_keys={"version:2": f"2.{number}"}),
    ][number % 6]


@pytest.mark.parametrize("change", ["first import", "same import", "rules"])
def test_webhooks_and_other_projects_go_on_between_the_steps_and_readers_see_none_of_them(
    store, between_steps, monkeypatch, change
):
    def make(key):
        return (
            change_project(key, FOLDING, make_context(store, key)) if change == "rules" else import_bugs(store, key, 30)
        )

    # `without` gets only the webhooks, and `twin` gets the change under the lock.
    key, without, twin, other = (make_project(store) for _ in range(4))
    with monkeypatch.context() as patch:
        patch.setattr(defect_sets, "MOST_AT_ONCE", 1_000)
        for each in (key, without, twin) if change != "first import" else ():
            import_bugs(store, each, 30)
        make(twin)

    def interrupt(step):
        # The first two try the change under the lock, and start the draft.
        if 2 < step < 20:
            for each in (key, without, twin):
                deliveries.receive_delivery(store, each, draw_delivery(step), "")
            create_release(other, NewRelease(name=str(step)), make_context(store, other))
        assert read_state(store, key) == read_state(store, without)

    with between_steps(interrupt) as steps:
        make(key)
    assert len(steps) > 8
    assert read_state(store, key) == read_state(store, twin)
    assert (read_state(store, key) == read_state(store, without)) == (change == "same import")
    assert [each["name"] for each in read_state(store, other)[1]] == list(map(str, range(3, min(len(steps) + 1, 20))))
    assert not find_misplaced(store, key)


def test_a_kill_at_any_step_stores_nothing_and_housekeeping_clears_the_rest(store, between_steps, monkeypatch):
    key, leftovers = make_project(store, [bug("old")]), []
    for last in range(2, 30):

        def kill(step, last=last):
            if step == last:
                deliveries.receive_delivery(store, key, bug(f"acknowledged-{last}"), "")
                raise KilledError

        with contextlib.suppress(KilledError), between_steps(kill):
            import_bugs(store, key, 9, "the same key", release="1.0")
            break
        assert set(read_state(store, key)[2]) == {"old", *(f"acknowledged-{each}" for each in range(2, last + 1))}
        assert read_state(store, key)[1] == []
        leftovers.append(count_leftovers(store))
        expire_drafts(store)
        do_chores(store, monkeypatch)
        assert count_leftovers(store) == [0] * 4
    assert all(leftovers[-1])
    assert "A-8" in read_state(store, key)[2]
    assert import_bugs(store, key, 9, "the same key", release="1.0").headers["Idempotent-Replayed"] == "true"


def test_other_writers_wait_for_a_draft_and_are_not_overwritten(store, between_steps, monkeypatch):
    key, waiting, is_alive = make_project(store), [], project_turns._is_draft_alive
    monkeypatch.setattr(project_turns, "_is_draft_alive", lambda *given: waiting.append(True) or is_alive(*given))
    with ThreadPoolExecutor(1) as thread:
        changes = []

        def interrupt(step):
            if step == 3:
                settings = ReleaseChange(released_at=day(9))
                changes.append(thread.submit(change_release, key, "1.0.0", settings, make_context(store, key)))
                eventually(lambda: waiting, 30)
                with pytest.raises(BusyError), locked(store, key):
                    pass

        with between_steps(interrupt):
            import_bugs(store, key, 12)
        assert changes[0].result().defects == 2
    assert read_state(store, key)[1][0]["released_at"] == day(9)


def test_a_plan_waits_for_the_draft_of_the_project_that_its_body_names(store, monkeypatch):
    key, waiting = make_project(store), []
    monkeypatch.setattr(project_turns, "_is_draft_alive", lambda _, key: waiting.append(key) or True)
    monkeypatch.setattr(project_turns, "LONGEST_WAIT_SECONDS", 0)
    costs = {"fix_in_test": 1, "fix_in_field": 2, "per_time": 1}
    request = PlanRequest.model_validate({"model": {"project": key, "release": "1.0"}, "costs": costs})
    with drafts.drafting(store, key, None), pytest.raises(BusyError):
        plans.start_release_plan(request, replace(make_context(store, None), caller=keys.ANYONE))
    assert waiting == [key]


def test_a_draft_that_stalled_gives_way_and_is_not_published(store, between_steps, monkeypatch):
    monkeypatch.setattr(drafts, "RENEWALS_IN_A_LEASE", 0.001)
    key = make_project(store)

    def overtake(step):
        if step == 5:
            expire_drafts(store)
            create_release(key, NewRelease(name="meanwhile"), make_context(store, key))

    with pytest.raises(BusyError, match="none of it was stored"), between_steps(overtake):
        import_bugs(store, key, 12)
    _, stored_releases, stored_defects = read_state(store, key)
    assert ([each["name"] for each in stored_releases], stored_defects) == (["meanwhile"], {})


def test_a_draft_keeps_its_lease_while_it_computes(store, monkeypatch):
    monkeypatch.setattr(drafts, "LEASE", timedelta(seconds=30))
    monkeypatch.setattr(drafts, "RENEWALS_IN_A_LEASE", 1_000)
    key = make_project(store)
    with drafts.drafting(store, key, None):
        expire_drafts(store)
        eventually(lambda: project_turns._is_draft_alive(store, key), 30)


def test_a_draft_pauses_while_another_thread_writes(store, monkeypatch):
    pauses, key = [], make_project(store)
    monkeypatch.setattr(drafts, "RENEWALS_IN_A_LEASE", 0.001)
    # Each reading of this clock is 10 ms after the last.
    monkeypatch.setattr(giving_way, "time", SimpleNamespace(monotonic=count(0, 0.01).__next__, sleep=pauses.append))
    counting = text("WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) SELECT max(i) FROM n")
    with drafts.drafting(store, key, None) as session, ThreadPoolExecutor(1) as thread:
        session.execute(counting)
        with store.writing():
            session.execute(counting)
        assert not pauses
        thread.submit((writing := store.writing()).__enter__).result()
        reached = session.scalar(counting)
        thread.submit(writing.__exit__, None, None, None).result()
    assert pauses
    assert reached == 5000


def test_deliveries_that_never_let_up_do_not_keep_a_draft_from_ending(store, between_steps):
    key, numbers = make_project(store), count()

    def deliver_several(step):
        assert step < 30
        for _ in range(drafts.FEW_DELIVERIES + 1):
            deliveries.receive_delivery(store, key, bug(next(numbers)), "")

    with between_steps(deliver_several):
        import_bugs(store, key, 9, release="1.0")
    assert len(read_state(store, key)[2]) == 9 + next(numbers)


def test_a_refused_import_and_a_dry_run_leave_the_project_as_it_was_and_free(store):
    key = make_project(store, [bug("old")])
    before = read_state(store, key)
    with pytest.raises(InputError, match="does not exist"):
        import_bugs(store, key, 12, release="9.0", create_releases=False)
    tried = json.loads(import_bugs(store, key, 12, dry_run=True).body)
    assert read_state(store, key) == before
    assert count_leftovers(store)[2] == 0
    assert json.loads(import_bugs(store, key, 12).body)["defects"] == tried["defects"]


def test_a_large_import_that_changes_little_keeps_the_set(store):
    def read_set_id():
        with store.reading() as session:
            return projects.find(session, key).defect_set_id

    key = make_project(store)
    import_bugs(store, key, 20)
    set_id = read_set_id()
    assert json.loads(import_bugs(store, key, 22).body)["defects"]["created"] == 2
    assert (read_set_id(), len(read_state(store, key)[2])) == (set_id, 22)
    import_bugs(store, key, 22, priority="Low")
    assert read_set_id() != set_id


def test_a_small_import_that_deletes_many_gets_its_prefix_once(store):
    key = make_project(store)
    import_bugs(store, key, 20, id_prefix="web#")
    changes = json.loads(import_bugs(store, key, 3, id_prefix="web#", complete=True).body)["defects"]
    assert [changes[name] for name in ("created", "unchanged", "deleted")] == [0, 3, 17]


def test_folding_in_a_draft_carries_results_and_effort_to_the_line(store):
    key = make_project(store)
    import_bugs(store, key, 12)
    with locked(store, key) as (session, project):
        patch = releases.find(session, key, "1.0.2")
        session.add(EffortRow(release_id=patch.id, phase="testing", amounts={"2024-02-01": 8}))
        texts = dict.fromkeys(("input", "summary", "output"), "kept")
        for number in range(2):
            session.add(ResultRow(id=f"{key}{number}", kind="fit", project_id=project.id, release_id=patch.id, **texts))
    change_project(key, FOLDING, make_context(store, key))
    with store.reading() as session:
        line = releases.find(session, key, "1.0")
        assert session.scalars(select(ResultRow.output).where(ResultRow.release_id == line.id)).all() == ["kept"] * 2
        assert session.get(EffortRow, (line.id, "testing")).amounts == {"2024-02-01": 8}


def test_deleting_a_project_removes_its_defects(store):
    defect_sets.clear_unused_sets(store)
    key = make_project(store, [bug(number) for number in range(20)])
    deletions.delete_project(key, make_context(store, key))
    assert count_leftovers(store) == [0] * 4


def test_a_rename_places_only_the_defects_of_its_version(store, placed):
    def report(name, version, created=0):
        return bug(name, created, versions=[version], version_keys={"version:1": version})

    key = make_project(store, [bug(number, versions=["1.0"]) for number in range(20)])
    create_release(key, NewRelease(name="Ä_%"), make_context(store, key))
    with locked(store, key) as (session, project):
        deliveries.deliver(session, project, report("first", "Ä_%"))
        defect_updates.write(session, project, [bug("story", type="Story", fix_versions=["Ä_%"])])
        placed.clear()
        deliveries.deliver(session, project, report("second", "2.0", 5))
    assert sorted(placed) == ["first", "second", "story"]
    _, stored_releases, stored_defects = read_state(store, key)
    assert [(each["name"], each["defects"]) for each in stored_releases] == [("1.0", 20), ("2.0", 2)]
    assert stored_defects["story"][0].fix_versions == ["2.0"]
