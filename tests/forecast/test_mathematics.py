"""The forecast's parts, each against a closed form or scipy.stats."""

import numpy as np
import pytest
from scipy import stats

from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.forecast.constants import CHOSEN
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.forecast.effort import compute_effort_to_come
from relcast.domain.forecast.history import BINS, History, bin_failures
from relcast.domain.forecast.members import GRID, compute_prior
from relcast.domain.forecast.outlook import build_outlook
from relcast.domain.forecast.posterior import DRIFTS, PRIOR_GAMMA_RATE, PRIOR_GAMMA_SHAPE, compute_posterior
from relcast.domain.forecast.replay import forecast_recent_rate, score_forecasts
from relcast.domain.forecast.settling import find_settling_times

PROBABILITIES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


def counts(values, ends=None):
    return FailureCounts(np.array(ends or range(1, len(values) + 1), dtype=float), np.array(values, dtype=float))


@pytest.mark.parametrize("mean", [0.01, 3.3, 250, 4e7])
@pytest.mark.parametrize("dispersion", [1, 4])
def test_one_mean_gives_scipys_quantiles(mean, dispersion):
    oracle = stats.poisson(mean) if dispersion == 1 else stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    (found,) = count_quantiles(np.array([[mean]]), np.ones(1), dispersion, PROBABILITIES)
    assert found == pytest.approx(oracle.ppf(PROBABILITIES), rel=2e-6)


def test_a_gamma_mixture_of_poissons_gives_scipys_negative_binomial():
    means = stats.gamma(3, scale=10).ppf((np.arange(5000) + 0.5) / 5000)
    (found,) = count_quantiles(means[None], np.full(5000, 1 / 5000), 1, PROBABILITIES)
    assert found.tolist() == stats.nbinom(3, 1 / 11).ppf(PROBABILITIES).tolist()


@pytest.mark.parametrize("dispersion", [2, 6])
def test_dispersion_is_recovered_from_simulated_counts_despite_a_trend(dispersion):
    random, edges = np.random.default_rng(0), np.linspace(0, 1, BINS + 1)
    means = 300 * np.exp(-2 * edges[1:])
    draws = random.negative_binomial(means / (dispersion - 1), 1 / dispersion, (300, BINS))
    assert np.mean([History(edges, draw * 1.0).dispersion for draw in draws]) == pytest.approx(dispersion, rel=0.1)


def test_periods_are_merged_but_never_split():
    assert bin_failures(counts([5, 0, 2], [1, 2, 10])).edges.tolist() == [0, 0.1, 0.2, 1]
    assert bin_failures(counts([1] * 100)).counts.tolist() == [5] * BINS


def test_failures_at_both_ends_are_binned():
    history = bin_failures(FailureTimes(np.array([0.0, 0.0, 7.0]), 7.0))
    assert (history.counts[0], history.counts[-1]) == (2, 1)


def test_failures_in_a_period_without_effort_are_kept():
    history = bin_failures(counts([1, 2, 4, 8]), clock=np.array([0.0, 5.0, 5.0, 10.0]))
    assert (history.edges.tolist(), history.counts.tolist()) == ([0, 0.5, 1], [7, 8])


def test_every_curve_has_found_half_its_faults_at_its_halfway_age():
    growing = GRID[np.arange(0, len(GRID.member) - 1, 7)]
    assert np.diag(growing.left(growing.halfway)) == pytest.approx(0.5)
    assert compute_prior(CHOSEN).sum() == pytest.approx(1)


def test_the_likelihood_of_one_bin_is_scipys_negative_binomial():
    """Up to ln(count!), which is the same for every curve. 6 failures at the usual dispersion count as 4."""
    kept = 1 / (1 + PRIOR_GAMMA_SHAPE * DRIFTS**2)
    exposure = PRIOR_GAMMA_RATE / 7 * kept
    oracle = stats.nbinom(PRIOR_GAMMA_SHAPE * kept, exposure / (exposure + 1)).logpmf(4)
    assert compute_posterior(bin_failures(counts([6]))).log_likelihood[:, -1] - np.log(24) == pytest.approx(oracle)


def goel_okumoto(faults):
    """The outlook on exactly its means, with b = 3 per length of the data."""
    return build_outlook(counts(np.round(-np.diff(faults * np.exp(-3 * np.linspace(0, 1, 41)))).tolist()))


@pytest.mark.parametrize("faults", [1e4, 1e6, 1e9])
def test_plentiful_data_gives_the_closed_form_of_its_curve(faults):
    clean = goel_okumoto(faults)
    ((to_come,),) = clean.new_failures(np.array([1.5]), np.array([0.5]))
    assert to_come == pytest.approx(faults * (np.exp(-3) - np.exp(-4.5)), rel=0.1)
    assert clean.quantiles(clean.rates_now, np.array([0.5])) == pytest.approx(3 * faults * np.exp(-3), rel=0.05)
    assert find_settling_times(clean, 3 * faults * np.exp(-6), np.array([0.5])) == pytest.approx(2, rel=0.05)


def test_expected_failures_are_the_trapezoid_integral_of_the_rate():
    clean, ages = goel_okumoto(300), np.linspace(1, 2, 201)
    integral = np.trapezoid(clean.rates(ages), ages, axis=0)
    (expected,) = clean.expected(ages[-1:])
    assert clean.quantiles(expected, PROBABILITIES) == pytest.approx(clean.quantiles(integral, PROBABILITIES), rel=0.01)


def test_a_plan_is_spread_over_typical_periods_and_its_last_value_goes_on():
    data = counts([1, 1, 1, 1], [2, 4, 6, 7])
    times = np.array([3.0, 7, 8, 9, 11, 13, 17])
    assert compute_effort_to_come(data, [10, 0, 4], times).tolist() == [0, 0, 5, 10, 10, 14, 22]


def test_the_recent_rate_is_scipys_poisson_on_the_last_quarter():
    found = forecast_recent_rate(counts([9, 9, 9, 9, 9, 9, 3, 1]), 13, PROBABILITIES)
    assert found.tolist() == stats.poisson(10).ppf(PROBABILITIES).tolist()


def test_scores_match_a_calculation_by_hand():
    result = score_forecasts(np.array([[3.0, 1, 7], [3.0, 1, 7]]), [3, 15], 0.9)
    assert (result.error, result.coverage) == pytest.approx((np.log(2), 0.5))
    assert result.interval_score == pytest.approx(np.log(4) + 10 * np.log(2))
