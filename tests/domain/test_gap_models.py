"""Models of the gaps against scipy's distributions, the birth process's equations, and simulation."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.models.mean_value import compute_intensity, count_expected_failures
from relcast.domain.models.measures import compute_measures
from tests.support.models import fitted

# The distribution of gap i, and parameters for some hundreds of failures.
LAWS = {
    "jelinski_moranda": (lambda i, N, phi: stats.expon(scale=1 / (phi * (N - i + 1))), {"N": 110, "phi": 0.01}),  # noqa: N803
    "moranda_geometric": (lambda i, D, k: stats.expon(scale=1 / (D * k ** (i - 1))), {"D": 2, "k": 0.97}),  # noqa: N803
    "littlewood_verrall_linear": (
        lambda i, alpha, beta0, beta1: stats.lomax(alpha, scale=beta0 + beta1 * i),
        {"alpha": 2.5, "beta0": 8, "beta1": 0.5},
    ),
    "littlewood_verrall_quadratic": (
        lambda i, alpha, beta0, beta1: stats.lomax(alpha, scale=beta0 + beta1 * i**2),
        {"alpha": 2.5, "beta0": 8, "beta1": 0.01},
    ),
}
LARGE = {
    "jelinski_moranda": {"N": 22_000, "phi": 0.01},
    "moranda_geometric": {"D": 2, "k": 0.9998},
    "littlewood_verrall_linear": {"alpha": 2.5, "beta0": 8, "beta1": 0.002},
    "littlewood_verrall_quadratic": {"alpha": 2.5, "beta0": 8, "beta1": 2e-7},
}


def simulate(name, seed=0, failures=100, truth=None):
    """Observation ends half way through the gap after the last failure."""
    law, usual = LAWS[name]
    gaps = law(np.arange(1.0, failures + 2), **(truth or usual)).rvs(random_state=seed)
    return FailureTimes(gaps[:-1].cumsum(), gaps.sum() - gaps[-1] / 2)


def compute_log_likelihood(name, data, parameters):
    gaps, law = np.diff(data.times, prepend=0), LAWS[name][0]
    seen = law(np.arange(1.0, data.failures + 1), **parameters).logpdf(gaps).sum()
    return seen + law(data.failures + 1.0, **parameters).logsf(data.end - data.times[-1])


def list_intervals(fit, level=0.95):
    return fit.compute_parameter_intervals(fit.compute_fault_intervals(level), level)


@pytest.mark.parametrize("name", LAWS)
def test_the_likelihood_is_scipys_and_no_search_of_scipys_improves_it(name):
    data = simulate(name)
    fit = fitted(data, name)
    found, best = fit.parameters, fit.information.log_likelihood
    assert best == pytest.approx(compute_log_likelihood(name, data, found), abs=1e-8)

    def loss(factors):
        scaled = {key: value * factor for (key, value), factor in zip(found.items(), factors, strict=True)}
        return np.nan_to_num(-compute_log_likelihood(name, data, scaled), nan=np.inf)

    assert -optimize.minimize(loss, np.ones(len(found)), method="Nelder-Mead").fun < best + 1e-5


@pytest.mark.parametrize("name", LAWS)
def test_simulated_parameters_come_back_within_their_intervals(name):
    fit = fitted(simulate(name, failures=20_000, truth=LARGE[name]), name)
    assert fit.parameters == pytest.approx(LARGE[name], rel=0.1)
    for parameter, (_, lower, upper) in list_intervals(fit, 0.999).items():
        assert lower < LARGE[name][parameter] < upper < 1.5 * lower


@pytest.mark.parametrize(("name", "parameter"), [("jelinski_moranda", "N"), ("moranda_geometric", "k")])
def test_an_interval_ends_where_the_likelihood_ratio_reaches_its_quantile(name, parameter):
    data = simulate(name, seed=2, failures=80)
    fit = fitted(data, name)
    for end in list_intervals(fit)[parameter][1:]:
        lost = fit.information.log_likelihood - fitted(data, name, **{parameter: end}).information.log_likelihood
        assert np.sqrt(2 * lost) == pytest.approx(1.96, abs=0.03)


@pytest.mark.parametrize("faults", [300, 3_000_000])
def test_jelinski_moranda_on_counts_is_binomial_and_gives_back_its_parameters(faults):
    ends = np.array([1.0, 2, 4, 5, 8, 9, 12, 15, 16, 20])
    lives = np.random.default_rng(0).multinomial(faults, np.diff(-np.expm1(-0.1 * np.r_[0, ends, np.inf])))
    data = FailureCounts(ends, lives[:-1].astype(float))
    left = faults - np.append(0, data.cumulative[:-1])
    binomial = stats.binom.logpmf(data.counts, left, -np.expm1(-0.1 * np.diff(data.edges))).sum()
    assert fitted(data, "jelinski_moranda", N=faults, phi=0.1).information.log_likelihood == pytest.approx(binomial)
    found = fitted(data, "jelinski_moranda").parameters
    assert found == pytest.approx({"N": faults, "phi": 0.1}, rel=4 / np.sqrt(faults))


@pytest.mark.parametrize(("name", "fixed"), [("jelinski_moranda", {"N": 112}), ("moranda_geometric", {})])
def test_the_future_solves_the_birth_process_from_the_present_state(name, fixed):
    data = simulate(name)
    fit = fitted(data, name, **fixed)
    states = 13 if fixed else 90
    rates = np.append(1 / LAWS[name][0](101.0 + np.arange(states - 1), **fit.parameters).mean(), 0)
    generator = np.diag(-rates) + np.diag(rates[:-1], 1)
    for ahead in data.end * np.array([0, 1e-4, 0.05, 0.5, 2]):
        chances, later, mission = linalg.expm(generator * ahead)[0], data.end + ahead, 0.5 / rates[0]
        found = compute_measures(fit.model, later, mission, data.end)
        quiet = chances * np.exp(-rates * mission)
        assert count_expected_failures(fit.model, data.end, later) == pytest.approx(chances @ np.arange(states), 0.01)
        assert (found.intensity, found.reliability, found.next_failure_density) == pytest.approx(
            (chances @ rates, quiet.sum(), quiet @ rates), rel=0.02
        )


def test_littlewood_verralls_future_remembers_the_quiet_time():
    name = "littlewood_verrall_linear"
    law, truth = LAWS[name]
    times = simulate(name).times
    data = FailureTimes(times, times[-1] + 300)
    model, random = fitted(data, name, **truth).model, np.random.default_rng(1)
    running = law(101.0, **truth)
    first = running.isf(running.sf(300) * random.uniform(size=(4_000, 1))) - 300
    arrivals = np.hstack([first, law(102.0 + np.arange(400), **truth).rvs((4_000, 400), random)]).cumsum(axis=1)
    for ahead in (100, 1_000, 20_000):
        expected = (arrivals < ahead).sum(axis=1).mean()
        assert count_expected_failures(model, data.end, data.end + ahead) == pytest.approx(expected, rel=0.06)
    assert np.exp(model.log_reliability(data.end, data.end + 50)) == pytest.approx(running.sf(350) / running.sf(300))
    assert compute_intensity(model, data.end) == pytest.approx(running.pdf(300) / running.sf(300))


def test_without_growth_each_is_at_its_limit_of_a_constant_rate():
    data = FailureTimes(np.cumsum(np.linspace(3, 1, 40)), 80.0)
    for name in LAWS:
        fit = fitted(data, name)
        assert fit.at_boundary
        assert np.isinf(fit.model.total)
        assert fit.information.log_likelihood == pytest.approx(40 * np.log(0.5) - 40, abs=1e-4)
        assert count_expected_failures(fit.model, 80.0, 160.0) == pytest.approx(40, rel=0.01)


@pytest.mark.parametrize(
    ("data", "name", "fixed", "code"),
    [
        (FailureCounts(np.arange(1.0, 6), np.array([9.0, 6, 4, 2, 1])), "moranda_geometric", {}, "needs_failure_times"),
        (FailureTimes(np.repeat([1.0, 3, 8, 20], 3), 30), "littlewood_verrall_linear", {}, "too_many_ties"),
        (FailureTimes(np.array([0.0, 1, 3, 8, 20]), 30), "littlewood_verrall_linear", {}, "failure_at_time_zero"),
        (FailureTimes(np.array([1.0, 3, 8, 20]), 30), "jelinski_moranda", {"N": 3.5}, "impossible_data"),
    ],
)
def test_data_that_a_model_cannot_bear_is_refused_with_its_reason(data, name, fixed, code):
    with pytest.raises(UnfittableError) as refusal:
        fitted(data, name, **fixed)
    assert refusal.value.reason.code == code
