"""Stored fits of every kind of model: measures, plans and warranties answer, or are refused with the cure."""

import csv
import io

import pytest

from relcast.domain.models.registry import MODELS
from tests.support.calls import PL1, new_project, new_release, ok, refused, result
from tests.support.campaigns import CHANGED, COUNTS, PLAN, WARRANTY

COSTS = {"costs": {"fix_in_test": 1, "fix_in_field": 20, "per_time": 2}}
QUICK = COSTS | {"bootstrap": 20, "genetic_algorithm": {"population": 10, "generations": 3}}
MIXED = [{"model": "jelinski_moranda"}, {"model": "goel_okumoto"}, {"model": "goel_okumoto", "covariates": "best"}]


@pytest.fixture
def store_fit(client):
    def store(data, models, **options):
        release = new_release(client, new_project(client), data=data)
        return result(client, f"{release}/fits", {"models": models, "include": [], **options})

    return store


def plan_on(fit, **selector):
    return QUICK | {"model": {"fit_id": fit["id"], **selector}}


def test_a_question_goes_to_the_best_fit_that_can_answer_it(client, store_fit):
    fit = store_fit(COUNTS, MIXED)
    assert [(each["model"], each["covariates"]) for each in fit["fits"]][:2] == [
        ("goel_okumoto", ["tests"]),
        ("jelinski_moranda", []),
    ]
    measures = f"{fit['url']}/measures"
    assert ok(client.get(measures))["model"] == "jelinski_moranda"
    (point,) = ok(client.get(measures, params={"covariates": "tests"}))["points"]
    assert (point["reliability"], point["reason_codes"]) == (None, ["needs_planned_covariates"])
    assert result(client, "/v1/release-plans", plan_on(fit))["model"] == "goel_okumoto"

    def refuse_plan(**selector):
        return refused(client.post("/v1/release-plans", json=plan_on(fit, **selector)), 422)

    assert "give planned_covariates" in refuse_plan(covariates=["tests"])
    assert "not a Poisson process" in refuse_plan(model="jelinski_moranda")
    assert "goel_okumoto on time with tests" in refuse_plan(covariates=["churn"])
    warranty = f"{fit['url']}/warranty"
    assert "not a Poisson" in refused(client.post(warranty, json=WARRANTY | {"model": "jelinski_moranda"}), 422)
    with_tests = ok(client.post(warranty, json=WARRANTY | {"covariates": ["tests"]}))
    assert with_tests["faults_at_release"]["estimate"] == pytest.approx(fit["fits"][0]["faults_left"]["estimate"])


@pytest.mark.parametrize(
    ("data", "choice", "options"),
    [
        (COUNTS, {"model": "negative_binomial_2", "covariates": ["tests"]}, {"planned_covariates": PLAN}),
        (CHANGED, {"model": "change_point"}, {}),
        (PL1, {"model": "goel_okumoto"}, {"range": {"start": 8}}),
    ],
)
def test_a_plan_and_measures_use_the_model_that_was_stored(client, store_fit, data, choice, options):
    fit = store_fit(data, [choice], **options)
    (stored,) = fit["fits"]
    plan = result(client, "/v1/release-plans", plan_on(fit))
    assert (plan["status"], plan["total_faults"]) == ("optimal", pytest.approx(stored["total_faults"]["estimate"]))
    assert plan["best"]["release_time"] - plan["best"]["time_to_go"] == pytest.approx(fit["data"]["observed_until"])
    assert plan["best_time_interval"]["replicates"] == 20
    (point,) = ok(client.get(f"{fit['url']}/measures"))["points"]
    assert point["intensity"] == pytest.approx(stored["failure_rate"])
    assert 0 < point["reliability"] < 1
    assert ok(client.post(f"{fit['url']}/warranty", json=WARRANTY))["failures"]["estimate"] > 0


def test_a_model_that_needs_its_data_cannot_be_given_outright(client):
    given = {"model": "jelinski_moranda", "parameters": {"N": 50, "phi": 0.1}}
    assert "give fit_id" in refused(client.post("/v1/release-plans", json=COSTS | {"model": given}), 422)


def test_the_catalogue_has_every_model_with_its_abilities(client):
    found = ok(client.get("/v1/models"))
    listed = {entry["name"]: entry["abilities"] for entry in found["curves"] + found["other_models"]}
    assert listed == {name: vars(model.abilities) for name, model in MODELS.items()}


def test_the_specifications_examples_of_analyses_and_allocations_show_what_they_are_named_for(client):
    paths = ok(client.get("/openapi.json"))["paths"]

    def send_example(path, name):
        example = paths[path]["post"]["requestBody"]["content"]["application/json"]["examples"][name]
        return ok(client.post(path, json=example["value"]))

    assert send_example("/v1/effort-allocations", "budget_and_target")["for_target"]["faults_found"] == pytest.approx(2)
    assert send_example("/v1/analyses", "covariates")["fits"][0]["projected_failures"] > 0
    assert send_example("/v1/analyses", "a_change_and_tests_of_fit")["change"]["time"] == 8


def test_the_comparison_tells_fits_of_one_curve_apart(client, store_fit):
    held = {"model": "weibull", "covariates": ["tests", "churn"], "fixed": {"shape": 2}}
    fit = store_fit(COUNTS, [{"model": "weibull"}, held])
    rows = csv.DictReader(io.StringIO(client.get(f"{fit['url']}/comparison.csv").content.decode("utf-8-sig")))
    assert {(row["covariates"], row["fixed"]) for row in rows} == {("", "{}"), ("tests, churn", '{"shape": 2.0}')}
