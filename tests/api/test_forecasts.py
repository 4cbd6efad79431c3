"""Forecasts and verdicts for releases that are fed by defects. The oracle is the simulation that made the defects."""

import html
import re

import numpy as np
import pytest

from tests.support.calls import PL1, deliver_github, github_event, new_project, new_release, ok, refused, result, upload
from tests.support.projects import simulate_releases, spread_over_weeks, store_releases, weeks_from_today, write_export

RELEASES = simulate_releases()
FALLING = [30, 26, 20, 15, 11, 8, 5, 4, 2, 2, 1, 1, 0, 1] + [0] * 10
RISING = [1, 1, 2, 1, 2, 3, 2, 3, 4, 3, 4, 5]
FEW = {"max_failures": 4, "within": 4}
COSTS = {"fix_in_test": 100, "fix_in_field": 1500, "per_time": 500}


def week(number):
    return weeks_from_today(number).isoformat()


def ask(client, path, **query):
    return ok(client.get(path, params=query))


def judge(client, release, targets, **query):
    ok(client.patch(release, json={"targets": targets}))
    return ask(client, f"{release}/readiness", **query)


def count(weeks, start, end):
    return int(np.count_nonzero((weeks >= start) & (weeks < end)))


def store_counts(client, counts, weeks_ago=0, **options):
    project = new_project(client)
    ok(upload(client, f"{project}/imports", write_export({"2.0": spread_over_weeks(counts, weeks_ago)}), **options))
    return project, f"{project}/releases/2.0"


@pytest.fixture(scope="module")
def project(server):
    return store_releases(server.client, RELEASES)


def test_the_forecast_foresees_the_launch_and_says_from_what(client, project):
    answer = ask(client, f"{project}/releases/1.4/forecast", until=week(30))
    coming, followed = answer["new_failures"], count(RELEASES["1.4"][1], 0, 30)
    assert coming["lower"] < followed < coming["upper"]
    assert coming["estimate"] == pytest.approx(followed, rel=0.35)
    before, after = (
        sum(count(RELEASES[f"1.{n}"][1] - RELEASES[f"1.{n}"][0], *span) for n in range(3))
        for span in ((-13, 0), (0, 26))
    )
    assert f"({after} against {before})" in answer["summary"]
    assert answer["summary"].startswith(f"If it ships as planned on {week(4)[:10]}")
    assert (answer["method"], answer["note_codes"][0], answer["as_of"][:10]) == (
        "release_cycle",
        "earlier_launches",
        week(0)[:10],
    )


def test_as_of_answers_as_a_project_that_knew_no_more_would_have(client, project):
    then = {
        name: (ships if ships <= -30 or name == "1.3" else None, weeks) for name, (ships, weeks) in RELEASES.items()
    }
    del then["1.4"]
    blind = store_releases(client, then, before=-30)
    for path in ("/releases/1.3/forecast", "/forecast"):
        first, second = (ask(client, each + path, as_of=week(-30), until=week(-4)) for each in (project, blind))
        assert first | {"complete_until": None} == second | {"complete_until": None}


def test_the_time_unit_and_zone_do_not_change_a_forecast_by_dates(client, project):
    monthly = store_releases(client, RELEASES, time_unit="month", time_zone="Asia/Tokyo")
    first, second = (ask(client, f"{each}/releases/1.4/forecast", until=week(9)) for each in (project, monthly))
    assert first["new_failures"] == second["new_failures"]
    assert second["failure_rate"]["estimate"] == pytest.approx(first["failure_rate"]["estimate"] * 30.44 / 7, rel=0.01)


def test_a_release_in_test_is_judged_by_what_follows_its_launch(client, project):
    """It draws 8 defects in four weeks of test, and about 28 in the four after shipping."""
    answer = judge(client, f"{project}/releases/1.4", {"max_failures": 14, "within": 4})
    assert (answer["verdict"], answer["if_shipped_now"]) == ("not_ready", True)
    assert "if it ships now" in answer["summary"]
    assert judge(client, f"{project}/releases/1.4", {"max_failure_rate": 3.5})["verdict"] == "not_ready"
    assert judge(client, f"{project}/releases/1.4", {"max_failures": 70, "within": 4})["verdict"] == "ready"


def test_the_verdict_on_a_shipped_release_reads_the_same_futures_as_its_forecast(client, project):
    release = f"{project}/releases/1.3"
    answer = judge(client, release, {"max_failure_rate": 1, "max_failures": 3, "within": 4}, as_of=week(-10))
    forecast = ask(client, f"{release}/forecast", as_of=week(-10), until=week(-6))
    assert [target["value"] for target in answer["targets"]] == [forecast["failure_rate"], forecast["new_failures"]]
    assert (answer["verdict"], answer["if_shipped_now"]) == ("not_ready", False)
    assert answer["ready_at"]["lower"] < answer["ready_at"]["estimate"] > answer["observed_until"]


def test_a_severity_target_counts_its_share_of_the_forecast(client, project):
    targets, release = {"max_failures": 500, "within": 26}, f"{project}/releases/1.4"
    every, critical = (
        judge(client, release, targets | more)["targets"][0]["value"] for more in ({}, {"severities": ["critical"]})
    )
    assert critical["estimate"] == pytest.approx(every["estimate"] / 5, rel=0.3)


def test_with_no_dates_and_no_history_it_is_the_forecast_of_the_counts(client):
    _, release = store_counts(client, RISING, exported_at=week(0))
    answer, data = ask(client, f"{release}/forecast"), ask(client, f"{release}/data")
    alone = ok(client.post("/v1/analyses", json={"data": data, "models": []}))["forecast"]
    assert (answer["new_failures"], answer["method"]) == (alone["new_failures"], "growth_curves")
    assert answer["note_codes"] == ["own_counts_only"]
    assert "released_at" in answer["summary"]


@pytest.mark.parametrize("options", [{}, {"exported_at": week(-10)}])
def test_the_time_since_an_old_export_is_not_quiet(client, options):
    project, release = store_counts(client, RISING, 10, **options)
    answer, date = judge(client, release, FEW), ask(client, project)["complete_until"][:10]
    assert (answer["verdict"], answer["reason_codes"], answer["probability"]) == (
        "insufficient_data",
        ["data_too_old"],
        None,
    )
    assert date in answer["summary"] and "exported_at" in answer["summary"]
    assert ask(client, f"{release}/data")["counts"][-1] > 0
    assert all(f"complete up to {date}" in client.get(page).text for page in (f"{release}/report", project[3:]))
    # Nor does a longer allowance make it so.
    ok(client.patch(project, json={"max_data_age_days": 100}))
    assert judge(client, release, FEW)["verdict"] == "not_ready"


def test_a_quiet_release_is_ready_while_its_data_is_fresh(client):
    project, release = store_counts(client, FALLING, 2, exported_at=week(-2))
    assert judge(client, release, FEW)["verdict"] == "insufficient_data"
    assert judge(client, release, FEW, as_of=week(-2))["verdict"] == "ready"
    ok(client.patch(project, json={"complete_until": week(0)}))
    assert judge(client, release, FEW)["verdict"] == "ready"


def test_one_webhook_does_not_make_the_weeks_after_an_old_export_quiet(client):
    project, release = store_counts(client, RISING, 10)
    secret = ok(client.put(f"{project}/webhooks/github"))["secret"]
    ok(deliver_github(client, project, secret, github_event(1, at=week(0), created_at=week(0), labels=["question"])))
    assert judge(client, release, FEW)["reason_codes"] == ["unverified_gap"]


def test_a_moment_past_the_data_counts_from_there_and_leaves_the_time_between_unknown(client):
    project = store_releases(client, RELEASES, before=-8)
    path = f"{project}/releases/1.3/forecast"
    whole, later = ask(client, path, until=week(4)), ask(client, path, as_of=week(0), until=week(4))
    assert later["warning_codes"] == ["data_too_old", "as_of_beyond_data"]
    assert (
        whole["new_failures"]["estimate"] / 6
        < later["new_failures"]["estimate"]
        < whole["new_failures"]["estimate"] / 2
    )


def test_a_whole_project_has_a_rate_and_no_faults_left(client, project):
    ok(client.put(f"{project}/defects/loose", json={"created_at": week(-1), "versions": ["none"]}))
    answer = ask(client, f"{project}/forecast", as_of=week(0))
    ok(client.delete(f"{project}/defects/loose"))
    every = np.concatenate([weeks for _, weeks in RELEASES.values()])
    assert f"{count(every, -13, 0) + 1} defects in the last 13 weeks" in answer["summary"]
    assert answer["new_failures"]["lower"] < count(every, 0, 13) < answer["new_failures"]["upper"]
    assert (answer["faults_left"]["estimate"], answer["faults_left"]["reason_code"]) == (None, "continuous_development")


def test_an_upload_of_many_versions_is_a_whole_project_unless_told_otherwise(client):
    export = write_export({name: weeks for name, (_, weeks) in RELEASES.items()})
    pooled, one, forced = (
        ok(upload(client, "/v1/analyses/upload", export, models="goel_okumoto,three_tier", **options))
        for options in ({}, {"release": "1.0"}, {"whole_project": "false"})
    )
    assert [each["forecast"]["method"] for each in (pooled, one, forced)] == ["whole_project", *["growth_curves"] * 2]
    assert "growing" not in pooled["summary"]
    assert {fit["faults_left"]["reason_code"] for fit in pooled["fits"]} == {"continuous_development"}


def test_the_track_record_holds_each_past_forecast_beside_what_followed(client, project):
    record = ask(client, f"{project}/track-record", weeks_from_release=-2, weeks_ahead=10)
    assert [replay["release"] for replay in record["replays"]] == ["1.3", "1.2", "1.1", "1.0"]
    for replay in record["replays"]:
        ships, weeks = RELEASES[replay["release"]]
        then = ask(
            client, f"{project}/releases/{replay['release']}/forecast", as_of=replay["as_of"], until=replay["until"]
        )
        assert (replay["actual"], replay["forecast"]) == (count(weeks, ships - 2, ships + 8), then["new_failures"])
    own, recent_rate = record["methods"]
    assert own["mean_error"] < recent_rate["mean_error"]
    assert ask(client, f"{new_project(client)}/track-record")["replays"] == []


def test_a_release_with_no_defects_yet_is_forecast_from_its_predecessors(client):
    project = store_releases(client, RELEASES | {"2.0": (30, [])})
    coming = ask(client, f"{project}/releases/2.0/forecast")["new_failures"]
    assert coming["lower"] < 150 < coming["upper"]


def test_data_given_directly_is_cut_at_as_of(client):
    release = new_release(client, new_project(client), data=PL1, started_at=week(-30))
    answer = ask(client, f"{release}/forecast", as_of=week(-17.5), until=week(-10))
    shorter = {name: values if name == "kind" else values[:12] for name, values in PL1.items()}
    alone = ok(client.post("/v1/analyses", json={"data": shorter, "models": [], "forecast": {"until": 20}}))
    assert answer["new_failures"] == alone["forecast"]["new_failures"]


def test_a_question_that_cannot_be_answered_names_the_cure(client, project):
    path, undated = f"{project}/releases/1.4/forecast", new_release(client, new_project(client), data=PL1)
    assert "in the future" in refused(client.get(path, params={"as_of": week(1)}), 422)
    assert "give a later date" in refused(client.get(path, params={"as_of": week(-1), "until": week(-2)}), 422)
    assert "by then" in refused(client.get(f"{project}/forecast", params={"as_of": week(-900)}), 404)
    assert all(
        "started_at" in refused(client.get(f"{undated}/forecast", params={name: week(0)}), 422)
        for name in ("as_of", "until")
    )
    shipped = {"model": {"project": project.rpartition("/")[2], "release": "1.0"}, "costs": COSTS}
    assert "has shipped" in refused(client.post("/v1/release-plans", json=shipped), 409)


def test_the_report_a_stored_fit_a_plan_and_a_warranty_agree_with_the_api(client, project):
    release = f"{project}/releases/1.4"
    verdict, forecast = (
        judge(client, release, {"min_reliability": 0.5, "mission_time": 0.1}),
        ask(client, f"{release}/forecast"),
    )
    assert result(client, f"{release}/fits", {"models": []})["forecast"] == forecast
    request = {"model": {"project": project.rpartition("/")[2], "release": "1.4"}, "costs": COSTS, "latest": 40}
    request |= {"min_reliability": 0.5, "mission_time": 0.1, "evaluate_at": [verdict["observed_until"]]}
    plan = result(client, "/v1/release-plans", request)
    assert plan["evaluations"][0]["chances"]["min_reliability"] == pytest.approx(verdict["probability"], abs=0.05)
    page = " ".join(html.unescape(re.sub("<[^>]*>", " ", client.get(f"{release}/report").text)).split())
    assert all(text in page for text in (forecast["summary"], verdict["reasons"][0], plan["summary"]))
    assert sum(layer["new_failures"] for layer in forecast["layers"]) == forecast["new_failures"]["estimate"]
    shipped = f"{project}/releases/1.3"
    warranty = ok(client.post(f"{shipped}/warranty", json={"period": 26}))
    assert warranty["failures"] == ask(client, f"{shipped}/forecast")["new_failures"]
