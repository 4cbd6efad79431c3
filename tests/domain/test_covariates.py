"""Covariate models against their printed likelihood, maximised by scipy, and against simulated parameters."""

from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, special, stats

from relcast.domain.data import FailureCounts
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.models.mean_value import compute_intensity, count_expected_failures
from relcast.domain.models.registry import MODELS
from tests.support.models import TRUTH, growth

# The chance that period i finds a fault, as each baseline is printed, with parameters that suit 30 periods.
HAZARDS = {
    "negative_binomial_2": (lambda i, b: i * b**2 / (1 + b * (i - 1)), {"b": 0.08}),
    "discrete_weibull_3": (lambda i, b, c: 1 - np.exp(-c * i**b), {"b": 0.5, "c": 0.012}),
    "s_distribution": (lambda i, q, p: p * (1 - q**i), {"q": 0.8, "p": 0.06}),
    "ifr_generalized_sb": (lambda i, c, alpha: 1 - c / (1 + alpha * (i - 1)), {"c": 0.98, "alpha": 0.002}),
    "logit": (lambda i, intercept: special.expit(intercept + 0 * i), {"intercept": -3.0}),
}
BETAS = {"tests": 0.03, "churn": -0.2}


def draw_covariates(periods, seed=0):
    random = np.random.default_rng(seed)
    return {"tests": random.uniform(0, 40, periods), "churn": random.normal(0, 1, periods)}


def compute_means(a, hazards):
    return a * np.diff(-np.expm1(-np.append(0, np.cumsum(hazards))))


def compute_effects(covariates, betas=BETAS):
    return sum(beta * covariates[name] for name, beta in betas.items())


def make_data(counts, covariates, ends=None):
    ends = np.arange(1.0, len(counts) + 1) if ends is None else ends
    return FailureCounts(ends, np.asarray(counts, dtype=float), covariates=covariates)


def fit_with(data, name, covariates=tuple(BETAS), *, selects=False, plan=None, **fixed):
    specification = Specification(MODELS[name], fixed=fixed, covariates=tuple(covariates), selects_covariates=selects)
    return Estimator(data, planned_covariates=plan or {}).fit(specification)


def simulate_geometric(seed, periods=24, a=200, rate=0.04):
    covariates = draw_covariates(periods, seed)
    means = compute_means(a, rate * np.exp(compute_effects(covariates)))
    return make_data(np.random.default_rng(seed).poisson(means), covariates)


def compute_geometric_loss(data, log_rate, *betas):
    shares = compute_means(1, np.exp(log_rate + compute_effects(data.covariates, dict(zip(BETAS, betas, strict=True)))))
    return -stats.poisson.logpmf(data.counts, data.failures * shares / shares.sum()).sum()


def list_intervals(fit, level=0.95):
    return fit.compute_parameter_intervals(fit.compute_fault_intervals(level), level)


@pytest.mark.parametrize("name", [name for name in TRUTH if MODELS[name].abilities.covariates])
def test_every_finite_curve_gives_back_simulated_coefficients_on_unequal_periods(name):
    ends = np.cumsum(np.random.default_rng(1).uniform(1, 4, 30))
    covariates, baseline = draw_covariates(30), growth(name)
    hazards = -np.diff(np.log(baseline.to_come(np.append(0, ends))))
    means = compute_means(1e7, hazards * np.exp(compute_effects(covariates)))
    fit = fit_with(make_data(np.random.default_rng(2).poisson(means), covariates, ends), name)
    assert [fit.parameters[f"beta[{each}]"] for each in BETAS] == pytest.approx(list(BETAS.values()), rel=0.02)
    assert fit.model.total == pytest.approx(1e7, rel=0.02)
    # The intensity is the slope of the mean, within a period and whatever its covariates.
    middle = (ends[10] + ends[11]) / 2
    slope = count_expected_failures(fit.model, middle - 1e-4, middle + 1e-4) / 2e-4
    assert compute_intensity(fit.model, middle) == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("name", HAZARDS)
def test_every_customary_baseline_gives_back_simulated_parameters(name):
    (hazard, truth), covariates, periods = HAZARDS[name], draw_covariates(30), np.arange(1, 31)
    if name == "logit":
        hazards = np.log1p(np.exp(truth["intercept"] + compute_effects(covariates)))
    else:
        hazards = -np.log1p(-hazard(periods, **truth)) * np.exp(compute_effects(covariates))
    counts = np.random.default_rng(3).poisson(compute_means(1e7, hazards))
    expected = {"a": 1e7, **truth, **{f"beta[{each}]": beta for each, beta in BETAS.items()}}
    # They count periods, so the length of one makes no difference.
    assert fit_with(make_data(counts, covariates, 0.7 * periods), name).parameters == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_and_a_coefficients_interval_are_scipys(seed):
    data = simulate_geometric(seed)
    fit = fit_with(data, "goel_okumoto")
    best = optimize.minimize(
        lambda values: compute_geometric_loss(data, *values), [-3, 0, 0], method="Powell", tol=1e-9
    )
    assert fit.information.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert fit.identified == 4
    for end in list_intervals(fit)["beta[churn]"][1:]:
        held = optimize.minimize(
            lambda rest, at=end: compute_geometric_loss(data, *rest, at), best.x[:2], method="Powell"
        )
        assert np.sqrt(2 * (held.fun - best.fun)) == pytest.approx(1.96, abs=0.04)


def test_long_data_gets_the_interval_of_the_observed_information():
    data = simulate_geometric(0, periods=2_500, a=30_000, rate=0.0004)
    estimate, lower, upper = list_intervals(fit_with(data, "goel_okumoto"))["beta[churn]"]
    # A standard normal covariate's coefficient has a standard error near that of a Poisson regression.
    assert (estimate - lower, upper - estimate) == pytest.approx([1.96 / np.sqrt(data.failures)] * 2, rel=0.1)


@pytest.mark.slow
def test_a_coefficients_interval_covers_the_simulated_truth():
    intervals = [list_intervals(fit_with(simulate_geometric(seed), "goel_okumoto"), 0.9) for seed in range(150)]
    covered = sum(each["beta[tests]"].lower < BETAS["tests"] < each["beta[tests]"].upper for each in intervals)
    assert stats.binomtest(covered, 150, 0.9).pvalue > 0.01


@pytest.mark.parametrize(("name", "fixed"), [("goel_okumoto", {}), ("weibull", {"shape": 2}), ("logit", {})])
def test_a_covariates_unit_and_origin_change_only_its_coefficient(name, fixed):
    data = simulate_geometric(4)
    moved = make_data(data.counts, {"tests": data.covariates["tests"] * 1e6, "churn": data.covariates["churn"] + 300})
    first, second = (fit_with(each, name, **fixed) for each in (data, moved))
    assert second.information.log_likelihood == pytest.approx(first.information.log_likelihood, abs=1e-6)
    assert second.parameters["beta[tests]"] * 1e6 == pytest.approx(first.parameters["beta[tests]"], rel=1e-4)
    assert second.model.total == pytest.approx(first.model.total, rel=1e-4)


@pytest.mark.parametrize("name", ["goel_okumoto", "inflection_s", "negative_binomial_2"])
def test_all_subsets_are_ranked_and_none_fits_worse_than_one_inside_it(name):
    data = simulate_geometric(5, a=1_000, rate=0.02)
    data = make_data(data.counts, data.covariates | {"noise": np.random.default_rng(9).uniform(0, 5, 24)})
    best = fit_with(data, name, data.covariates, selects=True)
    found = {frozenset(each.covariates): each.fit.information for each in best.subsets}
    assert len(found) == 8
    assert [each.aicc for each in found.values()] == sorted(each.aicc for each in found.values())
    assert "tests" in best.specification.covariates
    for small, large in combinations(sorted(found, key=len), 2):
        assert not small < large or found[large].log_likelihood > found[small].log_likelihood - 1e-4


def test_many_covariates_are_added_one_at_a_time():
    data = simulate_geometric(6, periods=40, a=2_000, rate=0.02)
    noise = {f"noise{number}": row for number, row in enumerate(np.random.default_rng(0).normal(size=(8, 40)))}
    data = make_data(data.counts, noise | data.covariates)
    best = fit_with(data, "goel_okumoto", data.covariates, selects=True)
    assert not best.tried_all_subsets
    assert len(best.subsets) < 60
    assert set(BETAS) <= set(best.specification.covariates)


def test_without_depletion_it_is_a_poisson_regression_with_no_total():
    covariates = draw_covariates(20)
    counts = np.round(np.exp(2 + compute_effects(covariates) + 0.02 * np.arange(20)))
    fit = fit_with(make_data(counts, covariates), "goel_okumoto")
    design = np.column_stack([np.ones(20), *covariates.values()])
    regression = optimize.root(lambda beta: (counts - np.exp(design @ beta)) @ design, [2, 0.03, -0.2]).x
    assert fit.at_boundary
    assert (np.isinf(fit.model.total), np.isnan(fit.parameters["a"])) == (True, True)
    estimate, lower, upper = list_intervals(fit)["beta[tests]"]
    assert estimate == pytest.approx(regression[1], rel=1e-4)
    assert 0 < lower < estimate < upper < 0.06


def test_covariates_that_cannot_be_told_apart_are_refused_by_name():
    data = simulate_geometric(0)
    tests = data.covariates["tests"]
    data = make_data(data.counts, data.covariates | {"flat": np.full(24, 3.0), "double": 2 * tests + 1})
    with pytest.raises(UnfittableError, match="flat is the same"):
        fit_with(data, "goel_okumoto", ["tests", "flat"])
    with pytest.raises(UnfittableError, match="Covariates tests and double move"):
        fit_with(data, "goel_okumoto", ["tests", "churn", "double"])
    best = fit_with(data, "goel_okumoto", data.covariates, selects=True)
    assert set(best.specification.covariates) in ({"tests", "churn"}, {"double", "churn"})


def test_a_projection_follows_the_plan_and_is_unknown_without_one():
    data = simulate_geometric(7)
    assert np.isnan(fit_with(data, "goel_okumoto").model.mean(25.0))
    fit = fit_with(data, "goel_okumoto", plan={"tests": [40, 0, 10], "churn": [1]})
    found = fit.parameters
    effects = found["beta[tests]"] * np.array([40, 0, 10, 10, 10]) + found["beta[churn]"]
    left = found["a"] - data.failures
    assert count_expected_failures(fit.model, np.arange(24.0, 29), np.arange(25.0, 30)) == pytest.approx(
        compute_means(left, found["b"] * np.exp(effects)), rel=1e-6
    )


@pytest.mark.parametrize(("name", "allowed"), [("negative_binomial_2", 15), ("goel_okumoto", 799)])
def test_a_covariate_far_from_zero_reaches_scipys_optimum_or_is_refused(name, allowed):
    counts, amounts = np.array([3, 40, 1, 14, 4, 9, 0, 2, 1, 2]), np.array([3.0, 9, 2, 7, 5, 8, 1, 6, 4, 7])
    periods, order = np.arange(1, 11), 1 if name == "goel_okumoto" else 2

    def compute_loss(point):
        b = np.exp(point[0] - point[1] * allowed / order)
        baseline = b if order == 1 else -np.log1p(-periods * b * b / (1 + b * (periods - 1)))
        shares = compute_means(1, baseline * np.exp(point[1] * (amounts + allowed)))
        return -stats.poisson.logpmf(counts, shares * counts.sum() / shares.sum()).sum()

    best = optimize.minimize(compute_loss, [-3, 0.4], method="Nelder-Mead")
    fit = fit_with(make_data(counts, {"coverage": amounts + allowed}), name, ("coverage",))
    assert fit.information.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    with pytest.raises(UnfittableError, match="coverage lies too far from 0"):
        fit_with(make_data(counts, {"coverage": amounts + 3 * allowed}), name, ("coverage",))
