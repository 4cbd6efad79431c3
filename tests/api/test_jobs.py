"""Jobs and their stored results."""

import csv
import io

import pytest

from relcast import examples
from tests.support.calls import (
    PAPER_PLAN,
    PL1,
    QUICK_FIT,
    ended,
    long_plan,
    new_project,
    new_release,
    ok,
    refused,
    result,
)
from tests.support.servers import eventually

ONE_MORE = {"kind": "counts", "counts": [1], "effort": [1]}


def test_a_stored_fit_is_the_analysis_of_the_data_it_saw_and_goes_stale(client):
    release = new_release(client, new_project(client), data=PL1)
    response = client.post(f"{release}/fits", json={})
    assert response.headers["location"] == f"/v1/jobs/{ok(response, 202)['id']}"
    fit = ok(client.get(ended(client, response.json())["result_url"]))
    assert fit["fits"] == ok(client.post("/v1/analyses", json={"data": PL1, "time_unit": "week"}))["fits"]
    assert not fit["stale"]
    ok(client.post(f"{release}/data", json=ONE_MORE))
    again = ok(client.get(fit["url"]))
    assert (again["stale"], again["fitted_data"]["counts"]) == (True, PL1["counts"])
    for answer in (again, ok(client.get(f"{fit['url']}/measures"))):
        assert "fit it again" in answer["warnings"][0]
    ok(client.put(f"{release}/data", json=PL1))
    assert [(each["id"], each["stale"]) for each in ok(client.get(f"{release}/fits"))["items"]] == [(fit["id"], False)]
    rows = list(csv.DictReader(io.StringIO(client.get(f"{fit['url']}/comparison.csv").content.decode("utf-8-sig"))))
    assert [float(row["aicc"]) for row in rows] == [each["criteria"]["aicc"] for each in fit["fits"]]


def test_questions_to_a_stored_fit_agree_with_the_one_call_answers(client):
    usage = {"clock": "bass_usage", "parameters": {"vM": 30, "r": 0.02, "s": 0.3}}
    measures, warranty = (
        {"at": [19, 25], "planned_effort": [3, 1], "target_intensity": 2},
        {"period": 26, "usage": usage},
    )
    models = [{"model": "weibull", "fixed": {"shape": 1.2}}, {"model": "goel_okumoto", "clock": "logistic_effort"}]
    options = {"models": models, "measures": measures, "warranty": warranty}
    fit = result(client, f"{new_release(client, new_project(client), data=PL1)}/fits", options)
    for each in fit["fits"]:
        assert ok(client.get(f"{fit['url']}/measures", params=measures | {"model": each["model"]})) == each["measures"]
    assert ok(client.post(f"{fit['url']}/warranty", json=warranty)) == fit["warranty"]
    assert "holds" in refused(client.get(f"{fit['url']}/measures?model=gamma"), 422)


def test_field_data_uses_the_clock_of_the_projects_kind(client):
    release = new_release(client, new_project(client, software_type="project"))
    ok(
        client.put(
            f"{release}/data?phase=operation", json={"kind": "counts", "counts": PL1["counts"], "usage": PL1["effort"]}
        )
    )
    fit = result(client, f"{release}/fits?phase=operation", {})
    assert {each["clock_fit"]["clock"] for each in fit["fits"]} == {"project_usage"}
    assert ok(client.post(f"{fit['url']}/warranty", json={"period": 10}))["basis"] == "field_data"


def test_what_cannot_work_is_refused_before_it_is_queued(client):
    project = new_project(client)
    assert "no releases" in refused(client.post(f"{project}/multi-release-fits", json={}), 409)
    release = new_release(client, project)
    assert "no testing data" in refused(client.post(f"{release}/fits", json={}), 409)
    ok(client.put(f"{release}/data", json=PL1))
    assert "forecast.until" in refused(client.post(f"{release}/fits", json={"forecast": {"until": 3}}), 422)
    assert "no finite total" in refused(client.post(f"{project}/multi-release-fits", json={"model": "power_law"}), 422)
    assert "lacks b" in refused(
        client.post("/v1/release-plans", json={"model": {"model": "goel_okumoto", "parameters": {"a": 1}}}), 422
    )
    assert "no fit" in refused(client.post("/v1/release-plans", json={"model": {"fit_id": "none"}}), 404)
    assert ok(client.get("/v1/jobs", params={"project": project.rpartition("/")[2]}))["total"] == 0


def test_a_plan_from_a_multi_release_fit_has_dates_an_interval_and_goes_stale(client):
    project = new_project(client)
    for name in examples.TANDEM_RELEASES:
        last = new_release(client, project, name, examples.tandem(name).model_dump(), started_at="2025-01-06T00:00:00Z")
    chain = result(client, f"{project}/multi-release-fits", {"method": "lse"})
    assert chain["releases"][3]["new_faults"] == pytest.approx(43.925, rel=1e-4)
    plan = result(
        client,
        "/v1/release-plans",
        PAPER_PLAN | {"model": {"multi_release_fit_id": chain["id"], "release": "4"}, "bootstrap": 30},
    )
    assert (plan["release"], plan["best"]["release_date"][:10]) == ("4", "2025-09-02")
    assert plan["best_time_interval"]["lower"] < plan["best"]["release_time"] < plan["best_time_interval"]["upper"]
    assert "recommended forecast" in " ".join(plan["warnings"])
    assert [each["id"] for each in ok(client.get(f"{project}/multi-release-fits"))["items"]] == [chain["id"]]
    assert not plan["stale"]
    ok(client.post(f"{last}/data", json=ONE_MORE))
    assert [ok(client.get(each["url"]))["stale"] for each in (chain, plan)] == [True, True]


def test_a_fit_goes_stale_when_its_numbers_change_their_meaning(client):
    project = new_project(client)
    fit = result(client, f"{new_release(client, project, data=PL1)}/fits", QUICK_FIT)
    ok(client.patch(project, json={"time_unit": "day"}))
    assert ok(client.get(fit["url"]))["stale"]


def test_a_plan_from_data_without_growth_says_not_to_plan_on_it(client):
    data = {"kind": "counts", "counts": [9, 8, 9, 7, 8, 8, 7, 7]}
    fit = result(client, f"{new_release(client, new_project(client), data=data)}/fits", QUICK_FIT)
    request = {"model": {"fit_id": fit["id"]}, "costs": {"fix_in_field": 100, "per_time": 10}, "bootstrap": 0}
    assert "do not plan on it" in result(client, "/v1/release-plans", request)["summary"]


def test_a_plan_from_a_stored_fit_passes_over_a_curve_with_no_total(client):
    data = {"kind": "counts", "counts": [60, 20, 14, 10, 8, 7, 6, 5, 5, 4, 4, 4]}
    fit = result(
        client,
        f"{new_release(client, new_project(client), data=data)}/fits",
        {"models": [{"model": "power_law"}, {"model": "goel_okumoto"}]},
    )
    request = {"costs": {"fix_in_field": 100, "per_time": 10}, "bootstrap": 0}
    assert fit["fits"][0]["model"] == "power_law"
    assert result(client, "/v1/release-plans", request | {"model": {"fit_id": fit["id"]}})["model"] == "goel_okumoto"
    assert "end_of_life" in refused(
        client.post("/v1/release-plans", json=request | {"model": {"fit_id": fit["id"], "model": "power_law"}}), 422
    )


def test_long_jobs_hold_up_nothing_else_and_cancelling_ends_their_processes(server, client):
    jobs = [ok(client.post("/v1/release-plans", json=long_plan()), 202) for _ in range(3)]
    for job in jobs[:2]:
        eventually(lambda job=job: ok(client.get(f"/v1/jobs/{job['id']}"))["progress"] > 0)
    computing = [process for process in server.family() if process.nice() > server.family()[0].nice()]
    assert len(computing) == 2
    assert ok(client.get("/healthz")) == {"status": "ok"}
    assert ok(client.post("/v1/analyses", json={"data": PL1, **QUICK_FIT}))["fits"]
    assert ok(client.get(f"/v1/jobs/{jobs[2]['id']}?wait=0.2"))["status"] == "queued"
    assert [ok(client.post(f"/v1/jobs/{job['id']}/cancel"))["status"] for job in reversed(jobs)] == ["cancelled"] * 3
    eventually(lambda: not any(process.is_running() for process in computing))
    finished = result(client, "/v1/release-plans", PAPER_PLAN)
    assert ok(client.post(f"/v1/jobs/{finished['id']}/cancel"))["status"] == "succeeded"
    assert [ended(client, job)["result_url"] for job in jobs] == [None] * 3
