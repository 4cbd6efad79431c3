"""The search, against published values, simulation from known parameters, and scipy's optimisers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from relcast import examples
from relcast.analysis.failure_data import to_failures
from relcast.domain.clocks import CLOCK_CURVES
from relcast.domain.curves import CURVES, GENERAL_CURVES
from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.fitting import search
from relcast.domain.fitting.objectives import make_objective
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator, make_given_clock
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.inference.trend import run_laplace_test
from relcast.domain.models.mean_value import count_expected_failures
from relcast.domain.models.simulation import simulate_failures
from tests.support.models import TRUTH, fitted, growth, weeks

PL1 = to_failures(examples.ohba_pl1())
GENERAL = [curve.name for curve in GENERAL_CURVES]


def like_sys1(end):
    """Musa's SYS1 has 136 failures, the last at 88,682 s, whose times add up to 3,365,955 s.

    The Goel-Okumoto likelihood and the Laplace factor depend on the data through these figures alone.
    """
    shape = np.linspace(0.001, 0.99, 135) ** 2.6
    times = np.append(shape * (3_365_955 - 88_682) / shape.sum(), 88_682)
    assert np.all(np.diff(times) > 0)
    return FailureTimes(times, end)


@pytest.mark.parametrize(
    ("end", "a", "b", "factor"), [(88_682, 142.8809, 3.420378e-5, -9.1067), (91_208, 141.9331, 3.480839e-5, -9.2368)]
)
def test_sys1_agrees_with_sfrat_and_surpyval(end, a, b, factor):
    assert fitted(like_sys1(end), "goel_okumoto").parameters == pytest.approx({"a": a, "b": b}, rel=1e-6, abs=0)
    assert run_laplace_test(like_sys1(end)).factor == pytest.approx(factor, abs=1e-4)


@pytest.mark.parametrize("name", TRUTH)
@pytest.mark.parametrize(
    ("method", "kind"), [("mle", "counts"), ("mle", "times"), ("lse", "counts"), ("wlse", "counts")]
)
def test_simulated_parameters_come_back(name, method, kind):
    failures = 100_000 if kind == "times" else 10_000_000
    a = 100 * failures / growth(name).mean(100)
    like = weeks(50) if kind == "counts" else FailureTimes(np.empty(0), 100)
    fit = fitted(simulate_failures(growth(name, a), like, np.random.default_rng(4)), name, method)
    assert not fit.at_boundary
    found = {key: value for key, value in fit.parameters.items() if key != "p"}
    assert found == pytest.approx({"a": a, **TRUTH[name]}, rel=0.15 if kind == "times" else 0.02)


@pytest.mark.parametrize("name", [*TRUTH, "three_tier"])
@pytest.mark.parametrize("unit", [1e-7, 604_800])
def test_the_time_unit_changes_nothing(name, unit):
    times = simulate_failures(growth("weibull", 150), FailureTimes(np.empty(0), 100), np.random.default_rng(2))
    for data, scaled, shift in (
        (PL1, replace(PL1, period_ends=PL1.period_ends * unit), 0),
        (times, FailureTimes(times.times * unit, 100 * unit), times.failures * np.log(unit)),
    ):
        first, second = fitted(data, name), fitted(scaled, name)
        assert second.information.log_likelihood + shift == pytest.approx(first.information.log_likelihood, abs=1e-4)
        assert second.model.total == pytest.approx(first.model.total, rel=1e-3)
        assert second.at_boundary == first.at_boundary


def test_likelihood_of_counts_is_scipys_poisson_probability():
    fit = fitted(PL1, "weibull")
    means = count_expected_failures(fit.model, PL1.edges[:-1], PL1.period_ends)
    assert fit.information.log_likelihood == pytest.approx(stats.poisson.logpmf(PL1.counts, means).sum())
    assert fit.information.aicc == pytest.approx(-2 * fit.information.log_likelihood + 6 + 24 / 15)
    assert fit.information.bic == pytest.approx(-2 * fit.information.log_likelihood + 3 * np.log(19))


def test_likelihood_of_times_is_the_closed_form():
    data = like_sys1(91_208)
    a, b = (fit := fitted(data, "goel_okumoto")).parameters.values()
    closed = 136 * np.log(a * b) - b * data.times.sum() - a * (1 - np.exp(-b * data.end))
    assert fit.information.log_likelihood == pytest.approx(closed)


@pytest.mark.parametrize("name", GENERAL)
@settings(max_examples=4)
@given(seed=st.integers(0, 1000), source=st.sampled_from(GENERAL))
def test_differential_evolution_finds_nothing_better(name, seed, source):
    data = simulate_failures(
        growth(source, 10 if source == "power_law" else 80), weeks(25), np.random.default_rng(seed), dispersion=2
    )
    solution = fitted(data, name).solutions[0]
    bounds = [(max(axis.low, -5), min(axis.high, 5)) for axis in solution.problem.free.values()]
    with np.errstate(all="ignore"):
        rival = optimize.differential_evolution(
            lambda points: np.nan_to_num(solution.problem.loss(points.T), nan=1e12, posinf=1e12, neginf=1e12),
            bounds,
            seed=0,
            tol=1e-7,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
    assert solution.minimum.loss <= rival.fun + 1e-3


def test_weighted_least_squares_agrees_with_scipys_curve_fit():
    weights = np.linspace(1, 5, 19)
    fit = Estimator(PL1, "wlse", weights).fit(Specification(CURVES["goel_okumoto"]))
    for found, sigma in ((fit, weights**-0.5), (fitted(PL1, "goel_okumoto", "wlse"), PL1.cumulative**0.5)):
        peer, _ = optimize.curve_fit(
            lambda t, a, b: a * -np.expm1(-b * t), PL1.points, PL1.cumulative, (700, 0.03), sigma
        )
        assert list(found.parameters.values()) == pytest.approx(peer, rel=1e-4)


def test_fixing_parameters_gives_the_nested_curves():
    plain = fitted(PL1, "goel_okumoto")
    for name, fixed in (
        ("weibull", {"shape": 1}),
        ("inflection_s", {"beta": 0}),
        ("imperfect_debugging", {"alpha": 0, "beta": 0}),
    ):
        nested = fitted(PL1, name, **fixed)
        assert nested.model.total == pytest.approx(plain.model.total, rel=1e-5)
        assert nested.information.aic == pytest.approx(plain.information.aic)


def test_a_fixed_total_agrees_with_scipys_scalar_search():
    def loss(b):
        return -stats.poisson.logpmf(PL1.counts, np.diff(358 * -np.expm1(-b * PL1.edges))).sum()

    fit = fitted(PL1, "goel_okumoto", a=358)
    peer = optimize.minimize_scalar(loss, bounds=(0.01, 1), options={"xatol": 1e-10})
    assert fit.parameters == pytest.approx({"a": 358, "b": peer.x}, rel=1e-5)
    assert fit.identified == 1


def test_a_rising_rate_gives_the_straight_line_and_no_total():
    data = FailureCounts(np.arange(1.0, 9), np.array([1.0, 2, 2, 4, 5, 7, 8, 11]))
    fit = fitted(data, "goel_okumoto")
    assert fit.at_boundary
    assert np.isinf(fit.model.total)
    assert np.isnan(list(fit.parameters.values())).all()
    assert fit.information.log_likelihood == pytest.approx(stats.poisson.logpmf(data.counts, 5).sum(), abs=1e-4)


@pytest.mark.parametrize("name", ["weibull", "gamma", "lognormal", "loglogistic", "frechet"])
def test_a_curve_that_tends_to_a_power_law_reaches_its_likelihood(name):
    data = FailureCounts(np.arange(1.0, 11), np.array([5.0, 5, 6, 7, 9, 12, 15, 20, 26, 33]))
    fit = fitted(data, name)
    assert list(fit.solutions[0].limits.values()) == ["a power law"]
    assert fit.information.log_likelihood == pytest.approx(
        fitted(data, "power_law").information.log_likelihood, abs=2e-3
    )


def test_a_limit_with_a_finite_total_keeps_it():
    fit = fitted(PL1, "pareto")
    assert fit.at_boundary
    assert fit.parameters["a"] == pytest.approx(fitted(PL1, "goel_okumoto").model.total, rel=1e-5)
    assert np.isnan(fit.parameters["shape"])


def test_parameters_that_the_data_cannot_separate_are_merged_and_not_counted():
    data = simulate_failures(growth("pareto", 300), weeks(30), np.random.default_rng(0))
    fit = fitted(data, "imperfect_debugging")
    assert fit.solutions[0].merged == ("alpha",)
    assert fit.identified == 3
    assert fit.model.total == pytest.approx(fitted(data, "goel_okumoto").model.total, rel=1e-4)


def test_only_the_product_of_b_and_p_is_fitted():
    data = simulate_failures(growth("imperfect_debugging", 5000), weeks(50), np.random.default_rng(0))
    whole, partial = (
        fitted(data, "imperfect_debugging").parameters,
        fitted(data, "imperfect_debugging", p=0.5).parameters,
    )
    assert partial == pytest.approx(whole | {"p": 0.5, "b": 2 * whole["b"]}, rel=1e-4)


USAGE = {
    "project_usage": {"s": 80, "c": 0.02},
    "power_usage": {"v": 0.2, "k": 0.3},
    "bass_usage": {"vM": 90, "s": 0.06, "r": 0.004},
}


@pytest.mark.parametrize("name", USAGE)
def test_simulated_usage_gives_its_parameters_back(name):
    clock, like = make_given_clock(CLOCK_CURVES[name], USAGE[name]), weeks(50)
    data = simulate_failures(growth("goel_okumoto", 1e8, clock), like, np.random.default_rng(0))
    recorded = fitted(replace(data, usage=np.diff(clock.reading(like.edges))), "goel_okumoto", clock=name)
    assert recorded.clock_parameters == pytest.approx(USAGE[name], rel=1e-4)
    assert recorded.parameters == pytest.approx({"a": 1e8, "b": 0.03}, rel=0.01)
    # Unrecorded, the clock's scale merges with the rate.
    scale, *shapes = USAGE[name]
    joint = fitted(data, "goel_okumoto", clock=name)
    assert joint.clock_parameters == pytest.approx({scale: 1} | {key: USAGE[name][key] for key in shapes}, rel=0.05)
    assert joint.parameters["b"] == pytest.approx(0.03 * USAGE[name][scale], rel=0.05)


def test_failure_times_on_an_unrecorded_usage_clock_give_their_parameters_back():
    clock = make_given_clock(CLOCK_CURVES["power_usage"], {"k": 0.5})
    data = simulate_failures(
        growth("goel_okumoto", 20_000, clock, b=0.004), FailureTimes(np.empty(0), 100), np.random.default_rng(0)
    )
    fit = fitted(data, "goel_okumoto", clock="power_usage")
    assert (fit.clock_parameters["k"], fit.parameters["b"]) == pytest.approx((0.5, 0.004), rel=0.1)


def test_periods_without_effort_are_ordinary_until_they_have_failures():
    def with_pause(failures):
        return FailureCounts(np.arange(1.0, 21), np.insert(PL1.counts, 4, failures), np.insert(PL1.effort, 4, 0))

    paused = fitted(with_pause(0), "goel_okumoto", clock="observed_effort")
    assert paused.parameters == pytest.approx(fitted(PL1, "goel_okumoto", clock="observed_effort").parameters)
    with pytest.raises(UnfittableError, match="Period 5 has failures but no effort"):
        fitted(with_pause(3), "goel_okumoto", clock="observed_effort")


@pytest.mark.parametrize("name", GENERAL)
def test_a_start_from_the_table_leads_to_the_optimum_of_the_grid_in_fewer_steps(name, monkeypatch):
    """The oracle is the search from the grid, on data from three kinds of curve, as counts and as times."""

    def search_all():
        calls.clear()
        return [search.find_best_position(problem).loss for problem in problems], len(calls)

    random, problems, calls, loss = np.random.default_rng(0), [], [], FittingProblem.loss
    for times in (random.exponential(30, 200), random.lognormal(3.5, 0.5, 200), random.uniform(0, 100, 200)):
        seen = np.sort(times[times < 100])
        counts = np.histogram(seen, np.arange(0, 101, 2))[0].astype(float)
        for data in (FailureTimes(seen, 100.0), FailureCounts(np.arange(2.0, 101, 2), counts)):
            problems.append(FittingProblem(CURVES[name], make_objective(data, "mle")))
    monkeypatch.setattr(FittingProblem, "loss", lambda *given: calls.append(None) or loss(*given))
    with np.errstate(all="ignore"):
        from_table, table_calls = search_all()
        monkeypatch.setattr(search, "look_up_start", lambda _: None)
        from_grid, grid_calls = search_all()
    assert from_table == pytest.approx(from_grid, abs=1e-4)
    assert table_calls < grid_calls
