"""Every kind of model answers every question of an analysis, or refuses as its abilities say."""

import json

import numpy as np
import pytest
from pydantic import ValidationError

from relcast.analysis.reports import build_report
from relcast.analysis.single_curve.stored_fits import refit_stored_model, to_model_choice
from relcast.domain.curves import CURVES
from relcast.domain.models.registry import MODELS
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.jobs import StoredModel
from relcast.schemas.report import ReportInput
from relcast.web.release_report import render_chart
from tests.support.campaigns import CHANGED, COUNTS, PLAN, TIMES, WARRANTY
from tests.support.models import analysis

OTHERS = [name for name in MODELS if name not in CURVES]
CASES = [
    *((TIMES, {"model": name}) for name in OTHERS if MODELS[name].abilities.times),
    *((COUNTS, {"model": name}) for name in OTHERS if MODELS[name].abilities.counts),
    *((COUNTS, {"model": name, "covariates": "best"}) for name in ("goel_okumoto", "logit")),
    (COUNTS, {"model": "sde_logistic", "covariates": ["tests"], "fixed": {"sigma": 0.1}}),
    (COUNTS, {"model": "imperfect_debugging", "covariates": ["tests"], "fixed": {"alpha": 0.1}}),
]


@pytest.mark.parametrize(("data", "choice"), CASES, ids=[f"{data['kind']}-{each['model']}" for data, each in CASES])
def test_a_model_is_ranked_measured_validated_and_fitted_again_from_its_response(data, choice):
    options = {"planned_covariates": PLAN} if data is COUNTS else {}
    found = analysis(
        data, choice, include=["intervals", "validation"], forecast={"until": 150}, measures={"at": [5, 120]}, **options
    )
    json.dumps(found.model_dump(), allow_nan=False)
    (fit,) = found.fits
    assert fit.criteria.aicc > -2 * fit.criteria.log_likelihood
    assert 0 < fit.projected_failures <= (fit.remaining_faults.estimate or np.inf) * (1 + 1e-9)
    assert all(0 <= point.reliability <= 1 and point.intensity >= 0 for point in fit.measures.points)
    assert len(fit.validation.predictive_validity) > 3
    for each in (fit.total_faults, fit.faults_left, *fit.parameter_intervals.values()):
        known = [value for value in (each.lower, each.estimate, each.upper) if value is not None]
        assert known == sorted(known)
        assert each.reason or len(known) == 3
    stored = StoredModel(request=AnalysisRequest(data=data, **options), choice=to_model_choice(fit))
    assert refit_stored_model(stored)[2].information.log_likelihood == fit.criteria.log_likelihood


@pytest.mark.parametrize("name", OTHERS)
def test_a_model_refuses_exactly_what_its_abilities_rule_out(name):
    can = MODELS[name].abilities
    data = COUNTS if can.counts else TIMES

    def find_refusal(data, **options):
        (fit,) = analysis(data, name, include=[], **options).fits
        return fit.reason_code if fit.status == "failed" else None

    assert find_refusal(COUNTS) == (None if can.counts else "needs_failure_times")
    assert find_refusal(TIMES) == (None if can.times else "needs_counts")
    assert find_refusal(data, method="lse") == (None if can.least_squares else "needs_likelihood")
    with pytest.raises(ValidationError, match="runs only on time"):
        analysis(data, {"model": name, "clock": "power_usage"})
    if not can.covariates:
        with pytest.raises(ValidationError, match="takes no covariates"):
            analysis(COUNTS, {"model": name, "covariates": ["tests"]})
    if not can.poisson:
        with pytest.raises(InputError, match="not a Poisson process"):
            analysis(data, name, warranty=WARRANTY)


@pytest.mark.parametrize(("data", "name"), [(TIMES, "moranda_geometric"), (CHANGED, "change_point"), (COUNTS, None)])
def test_the_reports_chart_draws_the_best_model_of_any_kind(data, name):
    request = AnalysisRequest(data=data, models=[{"model": name or "logit", "covariates": None if name else "best"}])
    found = analysis(data, *request.model_dump()["models"], include=["forecast"])
    report = build_report(ReportInput("Any", request), (request, found))
    line = report.chart_data.best_mean
    assert line.values[line.times == request.data.end] == pytest.approx(request.data.failures)
    assert line.title.startswith(MODELS[name or "logit"].title)
    assert all("<svg" in render_chart(report, chart) for chart in ("cumulative", "rate"))


def test_covariates_add_their_models_and_change_neither_the_others_nor_the_headline():
    plain, added = (analysis(data, include=["forecast"]) for data in (COUNTS | {"covariates": None}, COUNTS))
    assert [fit for fit in added.fits if not fit.covariates] == plain.fits
    assert (added.summary, added.forecast) == (plain.summary, plain.forecast)
    assert len(added.fits) == len(plain.fits) + 3
    best = added.fits[0]
    assert "tests" in best.covariates
    assert best.covariate_comparison[0].aicc == best.criteria.aicc
    assert (best.projected_failures, best.needs_planned_covariates) == (None, True)
    assert "needs_planned_covariates" in best.note_codes


def test_too_many_covariate_values_for_the_default_get_a_warning():
    rows = np.random.default_rng(0).uniform(size=(20, 1_600)).tolist()
    data = {
        "kind": "counts",
        "counts": [2] * 400 + [1, 0] * 600,
        "covariates": dict(zip("abcdefghijklmnopqrst", rows, strict=True)),
    }
    assert "covariates_not_fitted" in analysis(data, include=[]).warning_codes


def test_a_plan_for_covariates_is_checked_against_the_data():
    found = analysis(COUNTS, models=[], planned_covariates={"tests": [400]})
    assert {"planned_covariates_outside_data", "planned_covariates_not_in_forecast"} <= set(found.warning_codes)
    with pytest.raises(InputError, match=r"planned_covariates has 'cpu'.*use only tests and churn"):
        analysis(COUNTS, planned_covariates={"cpu": [1]})
    with pytest.raises(InputError, match=r"models\[0\].covariates has 'tests'"):
        analysis(TIMES, {"model": "goel_okumoto", "covariates": ["tests"]})


def test_the_summary_says_when_the_process_has_clearly_changed_whatever_the_models():
    found = analysis(CHANGED, models=[], time_unit="week")
    assert (found.change.time, found.change.reason_code) == (8, "change_found")
    assert found.summary.startswith(found.forecast.summary)
    assert found.summary.endswith(found.change.reason)
    assert "after week 8" in found.change.reason
    assert "process_changed" in found.warning_codes
    assert analysis(CHANGED, "change_point", time_unit="week").fits[0].change_test == found.change
    assert analysis(COUNTS, models=[]).change is None


def test_goodness_of_fit_comes_on_request_with_crows_figures_for_the_power_law():
    assert analysis(TIMES, "power_law", include=[]).fits[0].goodness_of_fit is None
    found = analysis(CHANGED, "power_law", "change_point", "goel_okumoto", include=["goodness_of_fit"])
    assert {fit.model: fit.goodness_of_fit.rejected for fit in found.fits} == {
        "change_point": False,
        "goel_okumoto": True,
        "power_law": True,
    }
    assert "all_fits_rejected" in analysis(CHANGED, "power_law", include=["goodness_of_fit"]).warning_codes
    (fit,) = analysis(TIMES, "power_law", include=["goodness_of_fit"]).fits
    assert fit.goodness_of_fit.crow_amsaa.present_mtbf.estimate == pytest.approx(1 / fit.failure_rate, rel=1e-5)
    by_squares = analysis(TIMES, "power_law", method="lse", include=["goodness_of_fit"]).fits[0].goodness_of_fit
    assert (by_squares.rejected, by_squares.reason_code) == (None, "fit_test_needs_likelihood")


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("geometric", "goel_okumoto for C-SFRAT.*moranda_geometric"),
        ("discrete_weibull_2", 'weibull, with "fixed": {"shape": 2}'),
        ("truncated_logistic", "inflection_s"),
        ("ifr_sb", 'ifr_generalized_sb, with "fixed": {"alpha": 1}'),
        ("JM", "jelinski_moranda"),
    ],
)
def test_another_tools_name_is_refused_with_its_equivalent(name, cure):
    with pytest.raises(ValidationError, match=f"has another name here; give {cure}"):
        analysis(COUNTS, name)


def test_jelinski_moranda_says_when_it_leaves_no_fault():
    ended, going = (
        analysis(data, "jelinski_moranda").fits[0] for data in ({"kind": "counts", "counts": [9, 4, 2, 0, 0, 0]}, TIMES)
    )
    assert (ended.faults_left.estimate, "no_fault_left" in ended.note_codes) == (0, True)
    assert "no_fault_left" not in going.note_codes


@pytest.mark.parametrize("counts", [[30] + [0] * 9, [0] * 9 + [30]])
def test_a_power_law_that_is_a_step_has_no_present_mtbf(counts):
    (fit,) = analysis({"kind": "counts", "counts": counts}, "power_law", include=["goodness_of_fit"]).fits
    assert (fit.status, fit.goodness_of_fit.crow_amsaa) == ("at_boundary", None)
