"""Profile-likelihood intervals of parameters, against closed forms, refits and coverage in simulation."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from relcast import examples
from relcast.analysis.failure_data import to_failures
from relcast.domain.clocks.readings import Window
from relcast.domain.data import FailureTimes
from relcast.domain.inference.intervals import compute_solution_intervals
from relcast.domain.inference.parameter_intervals import compute_parameter_intervals
from relcast.domain.models.simulation import simulate_failures
from tests.domain import test_layers as layers
from tests.support.models import TRUTH, analysis, fitted, growth, weeks

Z = stats.norm.ppf(0.975)


def find_intervals(fit):
    return compute_parameter_intervals(fit, [compute_solution_intervals(fit.solutions[0], "mle", 0.95)], 0.95)


def draw(name, faults, seed, like=None):
    return simulate_failures(growth(name, faults), like or weeks(25), np.random.default_rng(seed))


def test_the_power_laws_exponent_matches_its_closed_form_profile():
    """With n failure times, the profile log-likelihood of b falls by `n (u - 1 - ln u)` at `u = b / b_best`."""
    data = draw("power_law", 3, 1, FailureTimes(np.empty(0), 100))
    best = data.failures / np.log(data.end / data.times).sum()
    ends = [
        best * optimize.brentq(lambda u: data.failures * (u - 1 - math.log(u)) - Z**2 / 2, *bracket)
        for bracket in ((0.01, 1), (1, 10))
    ]
    assert find_intervals(fitted(data, "power_law"))["b"] == pytest.approx((best, *ends), rel=3e-3)


def test_a_large_goel_okumoto_sample_matches_the_closed_form_information():
    data = draw("goel_okumoto", 20_000, 2, FailureTimes(np.empty(0), 100))
    found = find_intervals(fitted(data, "goel_okumoto"))
    a, b, n, end = found["a"].estimate, found["b"].estimate, data.failures, data.end
    mixed = end * math.exp(-b * end)
    errors = np.sqrt(np.diag(np.linalg.inv([[n / a**2, mixed], [mixed, n / b**2 - a * end * mixed]])))
    assert [(each.upper - each.lower) / 2 for each in found.values()] == pytest.approx(Z * errors, rel=0.01)


@pytest.mark.parametrize("name", TRUTH)
def test_fixing_a_parameter_at_either_end_costs_the_critical_likelihood(name):
    """The oracle is the definition: a fresh global search with the parameter held."""
    data = draw(name, 3000 if name in ("imperfect_debugging", "sde_logistic") else 600, 3)
    fit = fitted(data, name)
    found = find_intervals(fit)
    assert set(found) == set(fit.parameters) - {"p"}
    for parameter, (estimate, *ends) in found.items():
        assert ends[0] <= estimate <= ends[1]
        # With sigma held, the search does not reach the edge of the constraint that the region does.
        for end in (end for end in ends if math.isfinite(end) and end != 0 and name != "sde_logistic"):
            held = fitted(data, name, **{parameter: end})
            drop = fit.information.log_likelihood - held.information.log_likelihood
            assert math.sqrt(2 * drop) == pytest.approx(Z, rel=0.04), parameter


@pytest.mark.parametrize("name", ["goel_okumoto", "weibull", "musa_okumoto"])
def test_intervals_cover_the_simulated_truth(name):
    truth, runs = {"a": 100, **TRUTH[name]}, 100
    results = [find_intervals(fitted(draw(name, 100, seed), name)) for seed in range(runs)]
    for parameter, value in truth.items():
        assert sum(each[parameter].lower <= value <= each[parameter].upper for each in results) >= 0.89 * runs


def test_the_time_unit_only_rescales_the_interval():
    data = to_failures(examples.tandem("3"))
    days = type(data)(data.period_ends * 7, data.counts)
    in_weeks, in_days = (find_intervals(fitted(each, "weibull")) for each in (data, days))
    assert in_days["shape"] == pytest.approx(in_weeks["shape"], rel=1e-4)
    assert in_days["scale"] == pytest.approx(7 * np.array(in_weeks["scale"]), rel=1e-4)


def test_an_end_that_the_data_leaves_open_is_null_with_a_reason():
    fit = analysis({"kind": "counts", "counts": [6, 5, 6, 4, 5, 3, 4]}, "goel_okumoto").fits[0]
    a, b = fit.parameter_intervals.values()
    assert (a.lower, a.upper, a.reason_code) == (fit.total_faults.lower, None, "parameter_open_above")
    assert (b.lower, b.reason_code) == (None, "parameter_open_below")
    assert b.upper > b.estimate


def test_a_fit_at_a_boundary_has_no_intervals_and_a_fixed_parameter_is_not_listed():
    rising = analysis({"kind": "counts", "counts": [1, 2, 3, 5, 8]}, "goel_okumoto").fits[0]
    assert {(each.lower, each.upper, each.reason_code) for each in rising.parameter_intervals.values()} == {
        (None, None, "parameter_at_boundary")
    }
    for fixed, listed in (({"shape": 1.5}, ["a", "scale"]), ({"a": 400}, ["shape", "scale"])):
        fit = analysis(examples.ohba_pl1(), {"model": "weibull", "fixed": fixed}, include=["intervals"]).fits[0]
        assert list(fit.parameter_intervals) == listed
    assert analysis(examples.ohba_pl1(), "weibull", include=[]).fits[0].parameter_intervals is None


@pytest.mark.parametrize("fixed", [{}, {"a": 500}, {"r2": 0.6}])
def test_labelled_layers_have_the_intervals_of_their_own_fits(fixed):
    data = layers.labelled([Window()] * 3, weeks(50), 1e-4)
    fit = analysis(data, {"model": "three_tier", "fixed": fixed}, include=["intervals"]).fits[0]
    alone = analysis({"kind": "counts", "counts": data["layers"][1]["counts"]}, "goel_okumoto").fits[0]
    assert set(fit.parameter_intervals) == set(fit.parameters) - set(fixed)
    for name in "ab":
        # The two searches start from different points.
        own, expected = fit.parameter_intervals[f"{name}2"], alone.parameter_intervals[name]
        for end in ("estimate", "lower", "upper"):
            assert getattr(own, end) == pytest.approx(getattr(expected, end), rel=1e-7)
    assert all(each.lower <= each.estimate <= each.upper for each in fit.parameter_intervals.values())


def test_unlabelled_layers_in_phases_match_the_labelled_intervals():
    """Phases that do not overlap label every failure, so both likelihoods are the same."""
    data = layers.labelled(layers.PHASES, weeks(100), 1e-3)
    counts = np.sum([layer["counts"] for layer in data["layers"]], axis=0).tolist()
    labelled, phased = (
        analysis(given, choice, include=["intervals"]).fits[0].parameter_intervals
        for given, choice in (
            (data, "three_tier"),
            ({"kind": "counts", "counts": counts}, {"model": "three_tier", "phase_ends": [10, 40]}),
        )
    )
    for name, each in labelled.items():
        width = each.upper - each.lower
        assert (phased[name].lower, phased[name].upper) == pytest.approx((each.lower, each.upper), abs=0.02 * width)
