"""One-call analyses over HTTP, and the shape of every refusal."""

import json

import pytest

from relcast.domain.clocks import CLOCKS
from relcast.domain.curves import CURVES, GENERAL_CURVES
from tests.support.calls import PL1, ok, refused, upload
from tests.support.files import JIRA, WEEKLY

COUNTS = {"kind": "counts", "counts": [3, 2, 1]}


def test_an_analysis_has_the_fields_of_the_contract(client):
    found = ok(
        client.post(
            "/v1/analyses",
            json={"data": PL1, "models": [{"model": "delayed_s"}], "method": "lse", "forecast": {"until": 30}},
        )
    )
    (fit,) = found["fits"]
    assert (found["data"]["failures"], found["trend"]["verdict"], found["forecast"]["until"]) == (328, "growth", 30)
    assert (fit["status"], fit["clock"], fit["clock_parameters"]) == ("converged", "time", {})
    assert fit["parameters"]["a"] == pytest.approx(374.05, rel=1e-4)
    assert fit["remaining_faults"]["lower"] < fit["remaining_faults"]["estimate"] < fit["remaining_faults"]["upper"]


def test_bare_fits_have_no_forecast_and_no_interval(client):
    found = ok(client.post("/v1/analyses", json={"data": PL1, "models": [{"model": "delayed_s"}], "include": []}))
    assert (found["forecast"], found["fits"][0]["remaining_faults"]["upper"]) == (None, None)


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ({"data": COUNTS | {"counts": [3, float("nan")]}}, "data.counts[1] is nan; give a whole number"),
        ({"data": COUNTS | {"counts": [3, -1]}}, "data.counts[1] is -1; give 0 or more"),
        ({"data": COUNTS | {"counts": [3, 1.5]}}, "data.counts[1] is 1.5; give a whole number"),
        ({"data": COUNTS | {"counts": [True]}}, "data.counts[0] is true"),
        (
            {"data": COUNTS | {"period_ends": [1, 3, 2]}},
            "period_ends[2] is 2, not later than the 3 before it; list the periods in order",
        ),
        ({"data": COUNTS | {"effort": [1, 2]}}, "effort has 2 values but counts has 3; give one value for each period"),
        ({"data": COUNTS | {"effort": [1, 2, float("inf")]}}, "data.effort[2] is inf; give a finite number"),
        ({"data": COUNTS | {"layers": [{"name": "web", "counts": [4, 0, 0]}]}}, "layers add up to 4"),
        ({"data": {"kind": "times", "failure_times": [3, 1]}}, "failure_times[1] is 1, earlier"),
        (
            {"data": {"kind": "times", "failure_times": [3], "observed_until": 2}},
            "observed_until is 2, before the last failure",
        ),
        ({"data": {"counts": [1]}}, "data has no kind"),
        ({"data": COUNTS, "modles": []}, "modles is not a known field"),
        ({"data": COUNTS, "\ud800": 1}, "unicode"),
        ({"data": COUNTS, "models": [{"model": "goel"}]}, "models[0].model is 'goel'; give one of 'goel_okumoto'"),
        ({"data": COUNTS, "models": [{"model": "weibull", "fixed": {"b": 1}}]}, "use only: a, shape, scale"),
        (
            {"data": COUNTS, "models": [{"model": "imperfect_debugging", "fixed": {"p": 2}}]},
            "fixed.p is 2; it must be above 0 and at most 1",
        ),
        ({"data": COUNTS, "method": "wlse", "weights": [1]}, "weights has 1 values for 3 periods"),
        ({"data": COUNTS, "forecast": {"until": 2}}, "forecast.until is 2, not after the data's end"),
        ([], "The body is not a JSON object"),
    ],
)
def test_bad_input_is_refused_with_the_field_and_the_cure(client, body, says):
    response = client.post("/v1/analyses", content=json.dumps(body), headers={"Content-Type": "application/json"})
    assert says in refused(response, 422)


def test_other_mistakes_get_problem_documents_too(client):
    assert "character 9" in refused(
        client.post("/v1/analyses", content='{"data": ', headers={"Content-Type": "application/json"}), 422
    )
    assert "Content-Type: application/json" in refused(client.post("/v1/analyses", data={"data": "x"}), 422)
    assert "UTF-8" in refused(
        client.post("/v1/analyses", content=b'"\xff"', headers={"Content-Type": "application/json"}), 422
    )
    assert "/docs" in refused(client.get("/v2"), 404)
    assert "POST, GET" in refused(client.put("/v1/projects"), 405)
    assert "'limt'" in refused(client.get("/v1/projects?limt=1"), 422)
    assert "control character" in refused(client.get("/v1/projects/a%00"), 404)


def test_one_models_failure_is_ranked_last_and_fails_nothing_else(client):
    models = [{"model": "goel_okumoto", "clock": "observed_effort"}, {"model": "goel_okumoto"}]
    first, last = ok(client.post("/v1/analyses", json={"data": COUNTS, "models": models}))["fits"]
    assert (first["status"], last["status"]) == ("converged", "failed")
    assert "data.effort" in last["reason"]


def test_an_upload_takes_the_analysis_options_as_form_fields(client):
    found = ok(
        upload(
            client,
            "/v1/analyses/upload",
            WEEKLY,
            models="weibull,goel_okumoto:observed_effort",
            method="lse",
            forecast='{"until": 9}',
            sheet="",
        )
    )
    assert {(fit["model"], fit["clock"], fit["method"]) for fit in found["fits"]} == {
        ("weibull", "time", "lse"),
        ("goel_okumoto", "observed_effort", "lse"),
    }
    assert (found["source"]["rows_used"], found["forecast"]["until"], found["data"]["time_unit"]) == (4, 9, "week")
    assert (
        ok(upload(client, "/v1/analyses/upload", JIRA, period="month", count_all="true", models="[]"))["data"][
            "failures"
        ]
        == 4
    )


def test_a_bad_upload_names_what_to_change(client):
    assert "shet is not a known field" in refused(upload(client, "/v1/analyses/upload", WEEKLY, shet="1"), 422)
    assert "forecast is not valid JSON" in refused(upload(client, "/v1/analyses/upload", WEEKLY, forecast="{"), 422)
    assert "curl -F file=@" in refused(client.post("/v1/analyses/upload", content=WEEKLY), 422)


def test_the_catalogue_describes_every_curve_and_clock(client):
    found = ok(client.get("/v1/models"))
    assert {curve["name"]: curve["default"] for curve in found["curves"]} == {
        name: curve in GENERAL_CURVES for name, curve in CURVES.items()
    }
    assert sorted(clock["name"] for clock in found["clocks"]) == sorted(CLOCKS)
    assert all(entry["formula"] and entry["assumptions"] for entry in found["curves"] + found["clocks"])
