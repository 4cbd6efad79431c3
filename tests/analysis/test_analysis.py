"""What an analysis says, above all when the data is thin."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast import examples
from relcast.errors import InputError
from tests.support.models import analysis

PL1 = examples.ohba_pl1()


def counts(*values, **fields):
    return {"kind": "counts", "counts": list(values), **fields}


def times(*values, **fields):
    return {"kind": "times", "failure_times": list(values), **fields}


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (counts(), "no failures"),
        (counts(0, 0, 0), "no failures"),
        (times(observed_until=50), "no failures"),
        (counts(40), "only 1 period"),
        (times(5), "only 1 failure"),
        (times(*[7] * 12), "one moment"),
        (times(*[0] * 12), "one moment"),
        (counts(1, 2, 4, 5, 9, 12, 17, 25), "no growth yet"),
    ],
)
def test_thin_data_says_what_cannot_be_concluded(data, says):
    found = analysis(data)
    assert says in found.summary
    assert "cannot be estimated" in found.summary
    assert all(fit.reason for fit in found.fits if fit.status != "converged")


def test_a_failure_at_time_zero_fails_only_the_curves_that_rule_it_out():
    fits = {fit.model: fit for fit in analysis(times(0, 1, 2, 4, 5, 8, 13, 20, 31, 50, observed_until=90)).fits}
    assert fits["goel_okumoto"].status == "converged"
    assert "time 0" in fits["weibull"].reason
    assert [fit.status == "failed" for fit in fits.values()] == sorted(fit.status == "failed" for fit in fits.values())


@settings(max_examples=30)
@given(
    data=st.one_of(
        st.lists(st.integers(0, 40), max_size=14).map(lambda values: counts(*values)),
        st.lists(st.integers(0, 300), max_size=14).map(lambda values: times(*sorted(values))),
    ),
    method=st.sampled_from(["mle", "lse", "wlse"]),
)
def test_any_valid_data_gets_finite_numbers_in_order_and_a_reason_for_each_null(data, method):
    found = analysis(data, method=method, measures={})
    json.dumps(found.model_dump(), allow_nan=False)
    for fit in found.fits:
        for each in (fit.total_faults, fit.remaining_faults, fit.faults_left):
            known = [value for value in (each.lower, each.estimate, each.upper) if value is not None]
            assert known == sorted(known)
            assert each.reason or len(known) == 3
        assert fit.total_faults.estimate is None or fit.total_faults.estimate < 2000 * found.data.failures


@pytest.mark.parametrize(("method", "criterion"), [("mle", "aicc"), ("lse", "residual_variance")])
def test_fits_are_ranked_by_the_methods_criterion(method, criterion):
    scores = [getattr(fit.criteria, criterion) for fit in analysis(PL1, method=method, include=[]).fits]
    assert scores == sorted(scores)


def test_default_models_follow_the_data():
    def clocks(data, **options):
        return {fit.clock for fit in analysis(data, include=[], **options).fits}

    plain = counts(*PL1.counts)
    assert len(analysis(plain, include=[]).fits) == 14
    assert clocks(PL1) == {"time", "observed_effort", "auto_effort"}
    assert clocks(plain, phase="operation", software_type="project") == {"project_usage"}
    assert clocks(plain, phase="operation", software_type="product") == {"power_usage", "bass_usage"}


def test_a_long_silence_is_questioned():
    assert any(
        "up to date" in warning for warning in analysis(counts(30, 20, 9, 3, 0, 0, 0, 0, 0, 0), models=[]).warnings
    )
    assert not any("up to date" in warning for warning in analysis(PL1, models=[]).warnings)


def test_auto_effort_picks_the_curve_with_the_best_aicc():
    fit = analysis(PL1, {"model": "goel_okumoto", "clock": "auto_effort"}).fits[0]
    assert len(fit.clock_comparison) == 9
    assert fit.clock_fit == min(fit.clock_comparison, key=lambda each: each.criteria.aicc)
    assert fit.parameters == analysis(PL1, {"model": "goel_okumoto", "clock": fit.clock_fit.clock}).fits[0].parameters


def test_bounded_effort_leaves_the_closed_form_unreached():
    fit = analysis(PL1, {"model": "goel_okumoto", "clock": "rayleigh_effort"}).fits[0]
    a, b = fit.parameters.values()
    assert fit.unreached_faults == pytest.approx(a * np.exp(-b * fit.clock_parameters["N"]))
    assert fit.faults_left.estimate == pytest.approx(fit.remaining_faults.estimate + fit.unreached_faults)
    assert fit.faults_left.lower < fit.faults_left.estimate < fit.faults_left.upper


def test_measures_follow_planned_effort_and_ask_for_it():
    def at_week_22(**plan):
        fit = analysis(PL1, {"model": "goel_okumoto", "clock": "observed_effort"}, measures={"at": [22], **plan}).fits[
            0
        ]
        return fit.parameters, fit.measures.points[0]

    parameters, point = at_week_22(planned_effort=[4, 0, 1])
    assert point.expected_failures == pytest.approx(parameters["a"] * -np.expm1(-parameters["b"] * (47.65 + 5)))
    unknown = at_week_22()[1]
    assert unknown.expected_failures is None
    assert "planned_effort" in unknown.reasons[0]


def test_imperfect_debugging_keeps_its_books():
    fit = analysis(PL1, {"model": "imperfect_debugging", "fixed": {"p": 0.8, "alpha": 0.1}}).fits[0]
    last = fit.debugging[-1]
    assert (last.removals, last.failures, last.faults_introduced) == pytest.approx((328, 410, 32.8))
    assert last.fault_content == pytest.approx(fit.parameters["a"] + 32.8)


def test_choosing_severities_is_analysing_their_counts():
    critical = [count // 3 for count in PL1.counts]
    data = counts(*PL1.counts, severities={"critical": critical, "marginal": [count // 2 for count in PL1.counts]})
    chosen = analysis(data, "weibull", severities=["critical", "catastrophic"])
    assert chosen.fits == analysis(counts(*critical), "weibull").fits
    assert "no severity" in chosen.warnings[-1]
    with pytest.raises(InputError, match="not split by severity"):
        analysis(PL1, severities=["critical"])


def test_warranty_before_release_is_the_closed_form():
    usage = {"clock": "power_usage", "parameters": {"k": 1, "v": 0.01}}
    found = analysis(
        PL1, "goel_okumoto", warranty={"period": 30, "usage": usage, "cost_per_failure": 10, "budget": 500}
    )
    left, rate = found.fits[0].faults_left.estimate, found.fits[0].parameters["b"]
    expected = left * -np.expm1(-rate * 0.01 * 30**2 / 2)
    assert (found.warranty.failures.estimate, found.warranty.cost.estimate) == pytest.approx(
        (expected, 10 * expected), rel=1e-5
    )
    assert found.warranty.longest_warranty.estimate == pytest.approx(
        np.sqrt(-np.log(1 - 50 / left) / rate * 200), rel=1e-5
    )
    assert found.warranty.failures.lower < expected < found.warranty.failures.upper
    with pytest.raises(InputError, match=r"warranty\.usage is missing"):
        analysis(PL1, warranty={"period": 30})


def test_the_summary_leads_with_the_forecast_and_quotes_no_single_curve():
    found = analysis(counts(*PL1.counts))
    assert found.summary.startswith(found.forecast.summary)
    assert found.summary == analysis(counts(*PL1.counts), models=[]).summary
    assert "best_fit_below_forecast" in found.warning_codes


def test_warranty_in_the_field_from_one_curve_is_that_fits_own_projection():
    options = {"phase": "operation", "forecast": {"until": 31, "level": 0.95}}
    question = {"period": 12, "cost_per_failure": 1, "budget": 1e6}
    found = analysis(counts(*PL1.counts), "goel_okumoto", warranty=question, **options)
    assert found.warranty.failures.estimate == pytest.approx(found.fits[0].projected_failures)
    assert found.warranty.recommended_forecast == found.forecast.new_failures
    assert found.warranty.longest_warranty.reason_code == "budget_covers_all"
