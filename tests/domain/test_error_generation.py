"""Faults left and faults yet to be introduced, against equations 2.3 to 2.5 of Jha, Gupta and Kapur."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import solve_ivp

from relcast import examples
from relcast.domain.clocks import CLOCK_CURVES
from relcast.domain.clocks.readings import ELAPSED_TIME
from relcast.domain.curves import CURVES
from relcast.domain.inference.carry_over import fit_release_chain
from relcast.domain.inference.estimator import Estimator, make_given_clock
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.inference.intervals import compute_solution_intervals
from relcast.domain.models.measures import compute_measures, count_faults_left, count_unreached_faults
from relcast.domain.models.simulation import simulate_failures
from relcast.domain.planning.warranty import compute_detection_rate, make_field_model
from tests.support.models import analysis, fitted, growth, weeks

NAME = "imperfect_debugging"
EFFORT = make_given_clock(CLOCK_CURVES["exponential_effort"], {"N": 40, "c": 0.03})


def draw(faults, seed, end=60, **parameters):
    return simulate_failures(growth(NAME, faults, **parameters), weeks(30, end), np.random.default_rng(seed))


def analyse_counts(data, **options):
    given = {"kind": "counts", "counts": data.counts.tolist(), "period_ends": data.period_ends.tolist()}
    return analysis(given, NAME, include=["intervals"], measures={}, **options).fits[0]


@pytest.mark.parametrize("clock", [ELAPSED_TIME, EFFORT])
@pytest.mark.parametrize("seed", range(8))
def test_the_measures_follow_the_papers_fault_content_and_detection_rate(clock, seed):
    p, b, beta, alpha, time = np.random.default_rng(seed).uniform([0.5, 0.02, 0, 0, 1], [1, 0.2, 20, 0.95, 50])
    model = growth(NAME, 100, clock, p=p, b=b, beta=beta, alpha=alpha)
    found, reading = compute_measures(model, time, 1, 50), float(clock.reading(np.float64(time)))
    papers_rate = b * p / (1 + beta * math.exp(-b * p * reading))
    assert found.faults_left == pytest.approx(100 + (alpha - 1) * found.expected_failures)
    assert found.detection_rate_on_clock == pytest.approx(papers_rate)
    assert found.detection_rate * found.faults_left == pytest.approx(found.intensity)
    assert compute_detection_rate(model, time) == pytest.approx(papers_rate, rel=1e-4)
    assert found.faults_left + found.faults_to_be_introduced == pytest.approx(
        found.remaining_faults + count_unreached_faults(model, time)
    )


def test_goel_okumoto_on_bounded_effort_detects_at_its_own_rate():
    """Equation 4 of Quadri, Mohd and Ahmad: `m' / w = b (a - m)`."""
    found = compute_measures(growth("goel_okumoto", 100, EFFORT), 20, 1, 50)
    assert (found.detection_rate_on_clock, found.faults_to_be_introduced) == pytest.approx((0.03, 0))


def test_the_field_model_solves_the_papers_equation():
    peer = solve_ivp(lambda _, m: 0.1 * (20 + 0.6 * m - m), (0, 30), [0], rtol=1e-9).y[0, -1]
    assert make_field_model(20, 0.1, ELAPSED_TIME, 0.6).mean(30) == pytest.approx(peer, rel=1e-5)


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_a_fit_gives_back_the_simulated_split(method):
    fit, left = analyse_counts(draw(1e5, 0), method=method), count_faults_left(growth(NAME, 1e5), 60)
    now, later = fit.faults_left, fit.faults_to_be_introduced
    assert (now.estimate, later.estimate) == pytest.approx((left, left * 0.7 / 0.3), rel=0.1)
    assert now.lower < now.estimate < now.upper
    assert later.lower < later.estimate < later.upper
    assert now.estimate + later.estimate == pytest.approx(fit.remaining_faults.estimate)
    assert fit.measures.points[0].faults_left == pytest.approx(now.estimate)


@pytest.mark.parametrize("quantity", ["left", "to_be_introduced"])
def test_each_end_costs_the_critical_likelihood(quantity):
    """The oracle is scipy's Nelder-Mead on the paper's formula, with the quantity held through a."""
    data = draw(2000, 1)
    fit = fitted(data, NAME)

    def compute_loss(point, held):
        b, beta, alpha = np.exp(point[0]), np.exp(point[1]), 1 / (1 + np.exp(-point[2]))
        unfound = ((1 + beta) / (np.exp(b * data.edges) + beta)) ** (1 - alpha)
        total = held / unfound[-1] / (1 - alpha if quantity == "left" else alpha)
        return -stats.poisson.logpmf(data.counts, -total * np.diff(unfound)).sum()

    for end in getattr(compute_solution_intervals(fit.solutions[0], "mle", 0.95), quantity)[1:]:
        loss = optimize.minimize(compute_loss, [-1.6, 3, 0.8], (end,), "Nelder-Mead").fun
        assert math.sqrt(2 * (loss + fit.information.log_likelihood)) == pytest.approx(1.96, abs=0.03)


def test_where_every_fix_adds_a_fault_the_faults_left_stay_finite():
    counts = [3, 9, 22, 45, 70, 86, 95, 98, 100, 101, 102, 103, 104, 105]
    fit = analysis({"kind": "counts", "counts": counts}, NAME).fits[0]
    assert (fit.total_faults.estimate, fit.faults_to_be_introduced.reason_code) == (None, "error_generation_endless")
    assert fit.faults_left.estimate == pytest.approx(fit.parameters["a"], rel=1e-3)
    assert fit.faults_left.lower < fit.faults_left.estimate < fit.faults_left.upper


def test_a_merged_alpha_gives_no_split_until_the_caller_fixes_it():
    data = {"kind": "counts", "counts": [60, 25, 16, 10, 8, 5, 4, 3, 2, 2]}
    fit = analysis(data, NAME, measures={}).fits[0]
    assert (fit.faults_left.lower, fit.faults_left.reason_code) == (0, "error_generation_unknown")
    assert fit.faults_to_be_introduced.estimate is fit.measures.points[0].faults_to_be_introduced is None
    given = analysis(data, {"model": NAME, "fixed": {"alpha": 0.25}}).fits[0]
    assert (given.faults_left.estimate, given.faults_to_be_introduced.estimate) == pytest.approx(
        (0.75 * fit.faults_left.estimate, 0.25 * fit.faults_left.estimate), rel=1e-3
    )


def test_other_curves_introduce_nothing():
    assert analysis(examples.ohba_pl1(), "weibull", include=[]).fits[0].faults_to_be_introduced is None


def test_a_release_hands_on_only_the_faults_that_it_holds():
    releases = [Estimator(draw(1e4, 0, 30)), Estimator(draw(2000, 1))]
    first, second = fit_release_chain(releases, Specification(CURVES[NAME]), "all")
    a, alpha = (first.fit.parameters[name] for name in ("a", "alpha"))
    assert first.carried_out == first.left_over == pytest.approx(a + (alpha - 1) * first.fit.data.failures)
    assert first.to_be_introduced == pytest.approx(first.left_over * alpha / (1 - alpha))
    assert second.fit.parameters["a"] == pytest.approx(first.left_over)


def test_with_a_fixed_the_faults_left_are_at_least_a_less_the_failures_expected():
    """`a + alpha m - m >= a - m`, and 154 failures put m below 200."""
    data = {"kind": "counts", "counts": [60, 20, 14, 10, 8, 7, 6, 5, 5, 4, 4, 11]}
    fit = analysis(data, {"model": NAME, "fixed": {"a": 400}}, include=["intervals"]).fits[0]
    assert 170 < fit.faults_left.lower < fit.faults_left.estimate
