"""The moment up to which a project's defects are complete."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.calls import deliver_github, github_event, new_project, ok, refused, upload
from tests.support.files import WEEKLY

START = datetime.now(UTC).replace(microsecond=0)


def ago(days):
    return (START - timedelta(days=days)).isoformat()


def age(moment):
    """In days, to the nearest hour or so."""
    return round((START - datetime.fromisoformat(moment)) / timedelta(days=1), 1)


def export(newest, oldest=150, version="1.0"):
    """One bug a day."""
    rows = (f"A{version}-{day},Bug,{ago(day)},{version}" for day in range(newest, oldest))
    return "\n".join(["Issue key,Issue Type,Created,Affects Version/s", *rows])


@pytest.fixture
def project(client):
    return new_project(client)


@pytest.fixture
def store(client, project):
    return lambda content, **options: ok(upload(client, f"{project}/imports", content, **options))


@pytest.fixture
def state(client, project):
    def read():
        found = ok(client.get(project))
        gap = found["unverified_gap"]
        return found["complete_until"] and age(found["complete_until"]), gap and (age(gap["start"]), age(gap["end"]))

    return read


@pytest.fixture
def deliver(client, project):
    secret = ok(client.put(f"{project}/webhooks/github"))["secret"]
    return lambda number, days=0, **options: ok(
        deliver_github(client, project, secret, github_event(number, at=ago(0), created_at=ago(days)), **options)
    )


def test_an_old_export_ends_at_its_newest_activity_and_a_fresh_one_now(store, state):
    answer = store(export(70))
    assert (age(answer["complete_until"]), answer["warning_codes"]) == (70, ["old_export"])
    assert store(export(3))["warning_codes"] == []
    store(export(70))
    store(export(70), exported_at=ago(60))
    assert state() == (0, None)


def test_a_stated_time_corrects_a_presumed_moment_but_not_a_known_one(store, state, deliver):
    store(export(3))
    store(export(3), exported_at=ago(2))
    assert state() == (2, None)
    deliver(1)
    store(export(3), exported_at=ago(2))
    assert state() == (0, None)


def test_exported_at_is_checked_and_read_in_the_projects_zone(client):
    project = new_project(client, time_zone="Asia/Tokyo")
    path, file = f"{project}/imports", "Key,Type,Created\nA-1,Bug,2025-03-03 18:00"
    assert "future" in refused(upload(client, path, file, exported_at=ago(-2)), 422)
    assert "created on 2025-03-03" in refused(upload(client, path, file, exported_at="2025-02-27"), 422)
    assert ok(client.get(project))["complete_until"] is None
    for given, moment in (("2025-03-03", "2025-03-03T09:00:00Z"), ("2025-03-10 09:00", "2025-03-10T00:00:00Z")):
        assert ok(upload(client, path, file, exported_at=given))["complete_until"] == moment
    assert age(ok(upload(client, path, file, exported_at=ago(-0.5)))["complete_until"]) == 0


def test_only_stored_issues_move_the_moment(store, state, deliver):
    assert age(store(export(1), dry_run="true")["complete_until"]) == 0
    store(WEEKLY, release="9")
    store("Version,Release date\n1.0,2025-01-31", exported_at=ago(0))
    assert deliver(1, kind="ping")["outcome"] == "ignored"
    assert state() == (None, None)


def test_a_webhook_after_an_old_export_leaves_a_gap_that_exports_close(store, state, deliver):
    store(export(70))
    deliver(1)
    deliver(2, days=30)
    assert state() == (0, (70, 0))
    assert "gap_not_covered" in store(export(40), exported_at=ago(40))["warning_codes"]
    assert state() == (0, (40, 0))
    store(export(1))
    assert state() == (0, None)


def test_an_export_of_only_the_latest_issues_leaves_a_gap(store, state):
    store(export(70))
    store(export(0, oldest=8))
    assert state() == (0, (70, 7))


def test_a_weekend_is_no_gap(store, state, deliver):
    store(export(3), exported_at=ago(3))
    deliver(1)
    assert state() == (0, None)


def test_old_defects_written_by_a_program_leave_a_gap_until_the_rest_arrive(client, project, state):
    ok(client.patch(project, json={"complete_until": ago(70)}))
    for days, gap in ((range(70, 150), (70, 0)), (range(30, 70), (30, 0)), (range(30), None)):
        defects = [{"external_id": str(day), "created_at": ago(day)} for day in days]
        ok(client.post(f"{project}/defects", json={"defects": defects}))
        assert state() == (0, gap)


def test_a_statement_goes_either_way_and_clears_the_gap(client, project, store, state, deliver):
    store(export(70))
    deliver(1)
    for days in (80, 0):
        ok(client.patch(project, json={"complete_until": ago(days)}))
        assert state() == (days, None)
    assert "future" in refused(client.patch(project, json={"complete_until": ago(-0.1)}), 422)
    assert ok(client.patch(project, json={"max_data_age_days": 30}))["max_data_age_days"] == 30
    assert state() == (0, None)


def test_a_file_with_pages_missing_vouches_for_nothing(store, state):
    def page(*days):
        issues = [{"key": f"A-{day}", "fields": {"created": ago(day), "issuetype": {"name": "Bug"}}} for day in days]
        return json.dumps({"total": 90, "issues": issues})

    store(page(20, 30))
    assert "incomplete_export" in store(page(0, 1), exported_at=ago(0))["warning_codes"]
    assert state() == (20, (30, 20))


def test_one_feed_does_not_vouch_for_another(store, state):
    for prefix in ("", "web-"):
        store(export(30), id_prefix=prefix, exported_at=ago(30))
    assert "other_issues_lag" in store(export(0), id_prefix="web-")["warning_codes"]
    assert state() == (30, None)
    assert "other_issues_presumed_complete" in store(export(1))["warning_codes"]
    assert state() == (0, None)
    store(export(50), id_prefix="app-")
    store(export(0))
    assert state() == (0, (50, 0))


def test_one_release_does_not_vouch_for_another(store, state):
    store(export(30))
    assert "other_issues_lag" in store(export(0, version="2.0"), release="2.0")["warning_codes"]
    assert state() == (30, None)
