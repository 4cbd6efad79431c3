"""A webhook that would move many defects stores its own issue at once, and leaves the others to a worker."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random

import pytest
from sqlalchemy import func, select, update

from relcast.api.routes.projects import create_release
from relcast.schemas.projects import NewRelease
from relcast.services import (
    date_imports,
    defect_updates,
    deliveries,
    large_changes,
    projects,
    releases,
    version_names,
    version_renames,
)
from relcast.store import defect_sets, drafts, refits
from relcast.store.project_copy import ProjectCopy
from relcast.store.releases import load_releases
from relcast.store.tables import DefectRow, DeferredDeliveryRow
from relcast.trackers.merging import Channel, Origin
from relcast.trackers.versions import Version
from tests.scale.test_drafts import KilledError, read_state
from tests.support.stores import bug, day, find_misplaced, locked, make_context, make_project

MANY = 12


@pytest.fixture(autouse=True)
def _short_steps(monkeypatch):
    monkeypatch.setattr(defect_sets, "MOST_AT_ONCE", 8)
    monkeypatch.setattr(defect_sets, "PAUSE_PER_SECOND_OF_WRITING", 0)


def report(name, title, created):
    return bug(name, created, milestone=title, milestone_id="7", version_keys={"milestone:7": title})


def count_deferred(store):
    with store.reading() as session:
        return session.scalar(select(func.count()).select_from(DeferredDeliveryRow))


def list_releases(store, key):
    return [(each["name"], each["defects"]) for each in read_state(store, key)[1]]


def make_named(store):
    key = make_project(store, [report(number, "1.0", 20) for number in range(MANY)])
    deliveries.receive_delivery(store, key, report("first", "1.0", 21), "")
    return key


def make_untitled(store):
    return make_project(store, [bug("other", versions=["2.0"]), *(bug(each, milestone_id="7") for each in range(MANY))])


def make_overdue(store):
    key = make_named(store)
    with locked(store, key) as (session, _):
        release = releases.find(session, key, "1.0")
        release.released_at, release.date_source = day(10), "plan"
    return key


def make_upgraded(store):
    key = make_project(store, [report("own", "1.0", 20), *(bug(each, versions=["0.9"]) for each in range(MANY))])
    deliveries.receive_delivery(store, key, report("first", "1.0", 21), "")
    with locked(store, key) as (session, project):
        session.execute(update(DefectRow).where(DefectRow.set_id == project.defect_set_id).values(naming=None))
    return key


@pytest.mark.parametrize(
    ("make", "titles"),
    [
        (make_named, ["2.0"]),
        (make_named, ["2.0", "1.0", "3.0"]),
        (make_untitled, ["2.0"]),
        (make_overdue, ["1.0"]),
        (make_upgraded, ["2.0"]),
    ],
    ids=["rename", "renames", "first title", "overdue plan", "rename after an upgrade"],
)
def test_it_touches_only_its_own_issue_and_ends_as_it_would_have_at_once(store, placed, make, titles):
    key, twin = make(store), make(store)
    for number, title in enumerate(titles):
        issue = report(f"new-{number}", title, 30 + number)
        with locked(store, twin) as (session, project):
            deliveries.deliver(session, project, replace(issue))
        placed.clear()
        assert deliveries.receive_delivery(store, key, issue, "").outcome == "created"
        assert set(placed) == {issue.external_id}
    assert read_state(store, key) != read_state(store, twin)
    large_changes.finish_all_deferred(store)
    assert read_state(store, key) == read_state(store, twin)
    assert not find_misplaced(store, key)
    assert count_deferred(store) == 0


def test_until_the_rename_is_made_its_issue_counts_in_the_release_under_the_old_name(store, monkeypatch):
    def kill(_):
        raise KilledError

    key = make_named(store)
    assert deliveries.receive_delivery(store, key, report("new", "2.0", 30), "").defect.release == "1.0"
    with monkeypatch.context() as patch, pytest.raises(KilledError):
        patch.setattr(drafts._Draft, "_catch_up", kill)
        large_changes.finish_all_deferred(store)
    assert list_releases(store, key) == [("1.0", MANY + 2)]
    with store.writing() as session:
        session.execute(update(drafts.DraftRow).values(expires_at=day(0)))
        projects.find(session, key, lock=True)
    large_changes.finish_all_deferred(store)
    assert list_releases(store, key) == [("2.0", MANY + 2)]


def test_a_delivery_that_fails_keeps_its_issue_and_holds_up_no_other(store, monkeypatch, caplog):
    def fail_for_one(session, project, feed, renames):
        warnings = apply_renames(session, project, feed, renames)
        return 1 / 0 if renames[0].new == "bad" else warnings

    key, apply_renames = make_named(store), version_renames.apply_renames
    for number, title in enumerate(["2.0", "bad"]):
        deliveries.receive_delivery(store, key, report(title, title, 30 + number), "")
    monkeypatch.setattr(version_renames, "apply_renames", fail_for_one)
    large_changes.finish_all_deferred(store)
    assert list_releases(store, key) == [("2.0", MANY + 3)]
    assert (count_deferred(store), caplog.messages) == (0, ["only the issue of a deferred webhook was stored"])


def test_a_project_whose_draft_fails_holds_up_no_other_and_is_tried_again(store, monkeypatch, caplog):
    keys, finish = [make_named(store), make_named(store)], deliveries.finish_deferred
    for key in keys:
        deliveries.receive_delivery(store, key, report("new", "2.0", 30), "")
    with monkeypatch.context() as patch:
        patch.setattr(deliveries, "finish_deferred", lambda copy, key: 1 / 0 if key == keys[0] else finish(copy, key))
        large_changes.finish_all_deferred(store)
    assert [list_releases(store, key)[0][0] for key in keys] == ["1.0", "2.0"]
    assert caplog.messages == ["deferred webhooks wait for another try"]
    large_changes.finish_all_deferred(store)
    assert list_releases(store, keys[0]) == [("2.0", MANY + 2)]


def test_finishing_a_delivery_does_not_vouch_for_the_time_since_it_came(store):
    def read_moment():
        with store.reading() as session:
            return projects.find(session, key).complete_until

    key = make_named(store)
    deliveries.receive_delivery(store, key, report("new", "2.0", 30), "")
    moment = read_moment()
    large_changes.finish_all_deferred(store)
    assert (read_moment(), list_releases(store, key)[0][0]) == (moment, "2.0")


def test_an_issue_that_was_deleted_and_came_back_within_the_queue_stays(store):
    key = make_named(store)
    for issue in (report("new", "2.0", 30), replace(report(3, "2.0", 31), deleted=True), report(3, "2.0", 32)):
        deliveries.receive_delivery(store, key, issue, "")
    large_changes.finish_all_deferred(store)
    assert list_releases(store, key) == [("2.0", MANY + 2)]


@pytest.mark.parametrize(("late_renames", "under_the_lock"), [(1, 0), (drafts.MOST_TRIES_TO_END, 1)])
def test_a_large_rename_at_the_end_of_a_draft_is_made_under_the_lock_only_if_they_never_stop(
    store, monkeypatch, late_renames, under_the_lock
):
    def catch_up_and_rename(draft):
        catch_up(draft)
        seen.append(draft)
        if len(seen) <= late_renames:
            deliveries.receive_delivery(store, key, report(f"late-{len(seen)}", f"3.{len(seen)}", 30 + len(seen)), "")

    def note_lock(*arguments):
        warnings = apply_renames(*arguments)
        is_locked.append(bool(seen and seen[-1]._publishing))
        return warnings

    key, seen, is_locked = make_named(store), [], []
    catch_up, apply_renames = drafts._Draft._catch_up, version_renames.apply_renames
    deliveries.receive_delivery(store, key, report("new", "2.0", 30), "")
    monkeypatch.setattr(drafts._Draft, "_catch_up", catch_up_and_rename)
    monkeypatch.setattr(version_renames, "apply_renames", note_lock)
    large_changes.finish_all_deferred(store)
    assert (len(is_locked), sum(is_locked)) == (1 + late_renames, under_the_lock)
    assert (list_releases(store, key), count_deferred(store)) == ([(f"3.{late_renames}", MANY + 2 + late_renames)], 0)


def test_a_refit_waits_for_deferred_deliveries(store):
    def is_due():
        with store.reading() as session:
            return key in [each[0] for each in refits.find_due(session, 0)]

    key = make_project(store, [report(number, "1.0", 20) for number in range(MANY)], auto_refit=True)
    for number, title in enumerate(["1.0", "2.0"]):
        deliveries.receive_delivery(store, key, report(title, title, 30 + number), "")
    assert not is_due()
    large_changes.finish_all_deferred(store)
    assert is_due()


def test_writers_that_all_find_deliveries_deferred_make_one_draft(store, monkeypatch):
    key, copies, fill = make_named(store), [], ProjectCopy.fill
    deliveries.receive_delivery(store, key, report("new", "2.0", 30), "")
    monkeypatch.setattr(ProjectCopy, "fill", lambda *given: copies.append(None) or fill(*given))
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda name: create_release(key, NewRelease(name=name), make_context(store, key)), "abcd"))
    assert (len(copies), list_releases(store, key)[0], len(list_releases(store, key))) == (1, ("2.0", MANY + 2), 5)


def draw_steps(random):
    """A tracker's milestones take and swap a few titles, while webhooks, lists, files and people tell of them."""
    titles, steps = {7: "1.0", 8: "2.0", 9: "Next"}, []
    for number in range(12):
        if random.random() < 0.6:
            free = [each for each in ("1.0", "2.0", "3.0", "Next") if each not in titles.values()]
            titles[random.choice([7, 7, 8, 9])] = free[0]
        kind, (first, second) = random.choice(["webhook"] * 6 + ["list", "file", "person"]), random.sample([7, 8, 9], 2)
        issue = bug(f"new-{number}", 30 + number, milestone=titles[first])
        if kind == "webhook":
            issue.fix_versions = [titles[second]]
            issue.version_keys = {f"milestone:{each}": titles[each] for each in (first, second)}
        steps.append((kind, issue, dict(titles)))
    return steps


def take_step(store, key, kind, issue, titles):
    def change(session):
        project, origin = projects.find(session, key, lock=True), Origin(Channel.EXPORT, issue.created_at)
        if kind == "list":
            versions = [Version(title, day(5 * each), True, key=f"milestone:{each}") for each, title in titles.items()]
            version_names.follow_names(session, project, "", origin, versions=versions)
            date_imports.store_versions(session, project, versions, "list", create_releases=True)
        elif kind == "file":
            version_names.follow_names(session, project, "", origin, issues=(issues := [replace(issue)]))
            defect_updates.upsert(session, project, issues, origin, create_releases=True)
        else:
            load_releases(session, project)[0].targets = {"max_failure_rate": issue.created_at.day}

    if kind == "webhook":
        deliveries.receive_delivery(store, key, issue, "")
    else:
        large_changes.make_change(store, key, change)


@pytest.mark.parametrize("seed", range(3))
def test_writes_that_come_before_the_worker_end_as_if_nothing_had_been_deferred(store, monkeypatch, seed):
    """One rare case differs: a new version that takes a title given up within the queue can get its release sooner."""
    states, deferred = [], []
    for most in (1_000, 8):
        key = make_named(store)
        with locked(store, key) as (session, project):
            defect_updates.write(session, project, [bug("small", 20, milestone="2.0")], create_releases=True)
        monkeypatch.setattr(defect_sets, "MOST_AT_ONCE", most)
        for step in draw_steps(Random(seed)):
            take_step(store, key, *step)
            deferred.append(count_deferred(store))
        large_changes.finish_all_deferred(store)
        states.append(read_state(store, key))
    assert states[1] == states[0]
    assert any(deferred)
