"""Demonstration tests over HTTP. With the usual terms, n failures accept at (ln 9 + n ln 2) / objective."""

import math
from datetime import datetime

import pytest

from tests.support.calls import new_project, new_release, ok, refused, upload
from tests.support.projects import spread_over_weeks, weeks_from_today, write_export

REQUEST = {"data": {"kind": "times", "failure_times": [40, 150], "observed_until": 300}, "objective": 0.01}


def store_defects(client, weeks, complete_until, others=None):
    project = new_project(client, time_unit="week")
    release = new_release(client, project, started_at=weeks_from_today(-40).isoformat())
    export = write_export({"1.0": weeks} | (others or {}))
    ok(upload(client, f"{project}/imports", export, exported_at=weeks_from_today(complete_until).isoformat()))
    return project, release


def ask(client, release, since, objective=1, **query):
    query |= {"objective": objective, "start_date": weeks_from_today(since).isoformat()}
    return ok(client.get(f"{release}/demonstration", params=query))


def test_given_data_gets_an_answer_and_a_chart(client):
    answer = ok(client.post("/v1/demonstrations", json=REQUEST))
    assert (answer["verdict"], answer["quiet_time_needed"]) == ("continue", pytest.approx(100 * math.log(36) - 300))
    svg = client.post("/v1/demonstrations/chart.svg", json=REQUEST)
    assert svg.headers["content-type"] == "image/svg+xml"
    assert "Quiet time needed: 58.4" in svg.text


@pytest.mark.parametrize(
    "terms", [{"ratio": 1}, {"consumer_risk": 0.5}, {"objective": 0}, {"start": 1, "start_date": "2025-01-01"}]
)
def test_terms_that_make_no_test_are_refused_by_name(client, terms):
    assert next(iter(terms)) in refused(client.post("/v1/demonstrations", json=REQUEST | terms), 422)


def test_by_default_acceptance_shows_the_releases_target(client):
    release = new_release(client, new_project(client), data={"kind": "counts", "counts": [30, 1, 0, 0]})
    assert "objective is missing" in refused(client.get(f"{release}/demonstration"), 422)
    ok(client.patch(release, json={"targets": {"max_failure_rate": 2}}))
    answer = ok(client.get(f"{release}/demonstration?start=1"))
    assert (answer["verdict"], answer["unacceptable_rate"], answer["decided_at"]) == ("accept", 2, 4)
    assert "Verdict: reject" in client.get(f"{release}/demonstration/chart.svg").text


def test_time_counts_only_as_far_as_the_defects_are_complete(client):
    project, release = store_defects(client, [-30, -20, -9.5], complete_until=-8)
    answer = ask(client, release, since=-10)
    assert (answer["verdict"], answer["quiet_time_needed"]) == ("continue", pytest.approx(math.log(18) - 2))
    assert "data_too_old" in answer["reason_codes"]

    ok(client.patch(project, json={"complete_until": weeks_from_today(0).isoformat()}))
    accepted = datetime.fromisoformat(ask(client, release, since=-10)["decided_at_date"])
    assert abs(accepted - weeks_from_today(math.log(18) - 10)).total_seconds() < 2
    assert ask(client, release, since=-10, as_of=weeks_from_today(-9).isoformat())["test_time"] == pytest.approx(1)


def test_a_stretch_that_no_export_covers_is_not_quiet_time(client):
    project, release = store_defects(client, spread_over_weeks([5] * 10, weeks_ago=30), complete_until=-30)
    later = write_export({"1.0": spread_over_weeks([5] * 20)}).replace("1.0-", "later-")
    ok(upload(client, f"{project}/imports", later, exported_at=weeks_from_today(0).isoformat()))
    answer = ask(client, release, since=-31, objective=3)
    assert (answer["verdict"], answer["quiet_time_needed"]) == ("continue", None)
    assert answer["reason_codes"][0] == "stopped_at_gap"
    assert ask(client, release, since=-10, objective=1)["verdict"] == "reject"


def test_a_release_whose_defects_are_filed_under_a_like_name_is_not_accepted(client):
    _, release = store_defects(client, [-30], complete_until=0, others={"1.0.0-rc1": spread_over_weeks([4] * 4)})
    answer = ask(client, release, since=-10)
    assert (answer["verdict"], answer["reason_codes"][0]) == ("continue", "defects_under_like_name")
