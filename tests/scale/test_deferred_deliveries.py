"""A webhook that would move many defects stores its own issue at once, and leaves the others to a worker."""

from dataclasses import replace

import pytest
from sqlalchemy import func, select, update

from relcast.services import defects, large_changes, projects, releases
from relcast.store import defect_sets, drafts
from relcast.store.tables import DefectRow, DeferredDeliveryRow
from tests.scale.test_drafts import KilledError, read_state
from tests.support.stores import bug, day, find_misplaced, locked, make_project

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
    large_changes.receive_delivery(store, key, report("first", "1.0", 21), "")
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
    large_changes.receive_delivery(store, key, report("first", "1.0", 21), "")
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
            defects.deliver(session, project, replace(issue))
        placed.clear()
        assert large_changes.receive_delivery(store, key, issue, "").outcome == "created"
        assert set(placed) == {issue.external_id}
    assert read_state(store, key) != read_state(store, twin)
    large_changes.follow_up_deliveries(store)
    assert read_state(store, key) == read_state(store, twin)
    assert not find_misplaced(store, key)
    assert count_deferred(store) == 0


def test_until_the_rename_is_made_its_issue_counts_in_the_release_under_the_old_name(store, monkeypatch):
    def kill(_):
        raise KilledError

    key = make_named(store)
    assert large_changes.receive_delivery(store, key, report("new", "2.0", 30), "").defect.release == "1.0"
    with monkeypatch.context() as patch, pytest.raises(KilledError):
        patch.setattr(drafts._Draft, "_catch_up", kill)
        large_changes.follow_up_deliveries(store)
    assert list_releases(store, key) == [("1.0", MANY + 2)]
    with store.writing() as session:
        session.execute(update(drafts.DraftRow).values(expires_at=day(0)))
        projects.find(session, key, lock=True)
    large_changes.follow_up_deliveries(store)
    assert list_releases(store, key) == [("2.0", MANY + 2)]


def test_a_change_that_fails_is_not_tried_for_ever_and_holds_up_no_other_project(store, monkeypatch, caplog):
    def fail_in_first(session, project, *arguments):
        return 1 / 0 if project.key == keys[0] else follow_up(session, project, *arguments)

    keys, follow_up = [make_named(store), make_named(store)], defects.follow_up_delivery
    for key in keys:
        large_changes.receive_delivery(store, key, report("new", "2.0", 30), "")
    monkeypatch.setattr(defects, "follow_up_delivery", fail_in_first)
    large_changes.follow_up_deliveries(store)
    assert [list_releases(store, key) for key in keys] == [[("1.0", MANY + 2)], [("2.0", MANY + 2)]]
    assert (count_deferred(store), caplog.messages) == (0, ["a webhook's change failed"])
