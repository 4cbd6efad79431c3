"""Intervals, the trend test, criteria, measures and validation."""

import numpy as np
import pytest
from scipy import optimize, stats

from relcast import examples
from relcast.analysis.failure_data import to_failures
from relcast.domain.curves import CURVES
from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.inference.criteria import compute_error_criteria, compute_log_likelihood, run_f_test
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.inference.intervals import add_poisson_spread, compute_solution_intervals, poisson_quantile
from relcast.domain.inference.trend import run_laplace_test
from relcast.domain.inference.validation import validate_fit
from relcast.domain.models.mean_value import count_expected_failures
from relcast.domain.models.measures import (
    compute_measures,
    find_time_to_intensity,
    find_time_to_reliability,
    find_time_to_remaining,
)
from relcast.domain.models.simulation import simulate_failures
from tests.support.models import fitted, growth, weeks

PL1 = to_failures(examples.ohba_pl1())
HALF_CHI_SQUARED = stats.chi2.ppf(0.95, 1) / 2


def intervals(fit, level=0.95):
    return compute_solution_intervals(fit.solutions[0], fit.method, level)


@pytest.mark.parametrize("quantity", ["total", "to_come"])
def test_profile_ends_lose_the_chi_squared_quantile_by_scipys_nelder_mead(quantity):
    fit = fitted(PL1, "weibull")

    def loss(logs, held):
        distribution = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        a = held if quantity == "total" else held / distribution.sf(PL1.end)
        return -stats.poisson.logpmf(PL1.counts, a * np.diff(distribution.cdf(PL1.edges))).sum()

    for end in getattr(intervals(fit), quantity)[1:]:
        best = optimize.minimize(loss, np.log(fit.model.values), (end,), method="Nelder-Mead")
        assert best.fun + fit.information.log_likelihood == pytest.approx(HALF_CHI_SQUARED, abs=0.01)


def test_with_a_fixed_total_the_interval_is_the_likelihood_ratios_in_b():
    fit = fitted(PL1, "goel_okumoto", a=450)
    for end in intervals(fit).to_come[1:]:
        rival = growth("goel_okumoto", 450, b=np.log(450 / end) / PL1.end)
        assert fit.information.log_likelihood - compute_log_likelihood(rival, PL1) == pytest.approx(
            HALF_CHI_SQUARED, abs=0.01
        )


def test_profile_intervals_cover_the_simulated_truth_near_their_level():
    model, random = growth("delayed_s", 150), np.random.default_rng(0)
    found = [intervals(fitted(simulate_failures(model, weeks(20), random), "delayed_s"), 0.8) for _ in range(250)]
    assert 0.73 < np.mean([each.total.lower <= 150 <= each.total.upper for each in found]) < 0.87
    assert 0.73 < np.mean([each.to_come.lower <= model.to_come(100) <= each.to_come.upper for each in found]) < 0.87


def test_the_interval_for_faults_left_covers_the_simulated_count():
    model, random, held = growth("goel_okumoto", b=0.04), np.random.default_rng(0), []
    for _ in range(300):
        left = add_poisson_spread(
            intervals(fitted(simulate_failures(model, weeks(10), random), "goel_okumoto")).left, 0.95
        )
        held.append(left.lower <= random.poisson(model.to_come(100)) <= left.upper)
    assert 0.93 < np.mean(held) < 0.995


def test_the_upper_end_is_unbounded_exactly_when_the_line_is_not_rejected():
    data = FailureCounts(np.arange(1.0, 9), np.array([12.0, 9, 10, 8, 7, 8, 5, 6]))
    fit = fitted(data, "goel_okumoto")
    gain = fit.information.log_likelihood - stats.poisson.logpmf(data.counts, data.counts.mean()).sum()
    critical = stats.chi2.cdf(2 * gain, 1)
    assert np.isinf(intervals(fit, critical + 0.01).total.upper)
    assert np.isfinite(intervals(fit, critical - 0.01).total.upper)


def test_long_data_is_binned_without_moving_the_interval_from_its_closed_form():
    """With nearly every fault found, the total's interval is that of a Poisson mean."""
    data = simulate_failures(
        growth("goel_okumoto", 30_000, b=0.2), FailureTimes(np.empty(0), 100), np.random.default_rng(0)
    )
    total = intervals(fitted(data, "goel_okumoto")).total
    assert (total.upper - total.lower) / 2 == pytest.approx(1.96 * np.sqrt(data.failures), rel=0.005)


def test_laplace_factor_of_counts_is_the_textbook_formula_at_every_period():
    trend = run_laplace_test(PL1)
    for periods in range(2, 20):
        counts = PL1.counts[:periods]
        textbook = (np.arange(periods) @ counts - (periods - 1) / 2 * counts.sum()) / np.sqrt(
            (periods**2 - 1) / 12 * counts.sum()
        )
        assert trend.running[periods - 1] == pytest.approx(textbook)
    assert trend.p_value == pytest.approx(2 * stats.norm.sf(abs(trend.factor)))


def test_laplace_factor_is_standard_normal_at_a_simulated_constant_rate_with_uneven_periods():
    random, ends = np.random.default_rng(0), np.array([1.0, 2, 9, 10, 30, 31])
    factors = [
        run_laplace_test(FailureCounts(ends, random.poisson(3 * np.diff(ends, prepend=0)).astype(float))).factor
        for _ in range(2000)
    ]
    assert (np.mean(factors), np.std(factors)) == pytest.approx((0, 1), abs=0.06)


def test_criteria_on_a_case_worked_by_hand():
    found = compute_error_criteria(np.array([2.0, 4, 9]), np.array([1.0, 5, 6]), 2)
    assert (found.sse, found.residual_variance, found.bias, found.variation, found.pe_at_end) == pytest.approx(
        (11, 11, 1, 2, 3)
    )
    assert (found.r2, found.adjusted_r2, found.rmspe) == pytest.approx((1 - 11 / 26, 1 - 22 / 26, 5**0.5))
    assert (found.mre_at_end, found.bmmre) == pytest.approx((1 / 3, (1 + 1 / 4 + 1 / 2) / 3))


def test_f_test_agrees_with_scipys_linear_regression():
    line = stats.linregress(np.arange(8), [1, 3, 2, 5, 4, 4, 8, 6])
    assert run_f_test(line.rvalue**2, 2, 8)[1] == pytest.approx(line.pvalue)


@pytest.mark.parametrize("dispersion", [1, 4])
def test_dispersion_finds_the_simulated_one(dispersion):
    random = np.random.default_rng(0)
    found = [
        fitted(
            simulate_failures(growth("goel_okumoto", 2000), weeks(60), random, dispersion), "goel_okumoto"
        ).dispersion
        for _ in range(40)
    ]
    assert np.mean(found) == pytest.approx(dispersion, rel=0.15)


def test_measures_are_goel_okumotos_closed_forms():
    model, left = growth("goel_okumoto"), 100 * np.exp(-0.03 * 50)
    found = compute_measures(model, 50, 2, 100)
    reliability = np.exp(-left * (1 - np.exp(-0.06)))
    assert (found.remaining_faults, found.intensity, found.detection_rate) == pytest.approx((left, 0.03 * left, 0.03))
    assert (found.mtbf, found.reliability) == pytest.approx((1 / (0.03 * left), reliability))
    assert found.next_failure_density == pytest.approx(0.03 * left * np.exp(-0.06) * reliability)
    assert found.median_time_to_failure == pytest.approx(-np.log(1 - np.log(2) / left) / 0.03)
    assert np.isinf(compute_measures(model, 300, 2, 100).median_time_to_failure)
    assert find_time_to_remaining(model, 1, 100) == pytest.approx(np.log(100) / 0.03)
    assert find_time_to_intensity(model, 0.1, 100) == pytest.approx(np.log(30) / 0.03)


def test_an_s_shaped_curve_reaches_its_target_after_the_peak_as_brentq_finds():
    model = growth("delayed_s")
    assert count_expected_failures(model, 0, 1) < 0.2
    peer = optimize.brentq(lambda time: count_expected_failures(model, time, time + 1) - 0.2, 20, 500)
    assert find_time_to_reliability(model, np.exp(-0.2), 1, 100) == pytest.approx(peer)


def test_poisson_quantiles_are_scipys():
    for mean in (0.001, 0.4, 3, 77.7, 1e6):
        assert [poisson_quantile(share, mean) for share in (0.025, 0.5, 0.975)] == list(
            stats.poisson.ppf((0.025, 0.5, 0.975), mean)
        )


def validated(data, name):
    estimator = Estimator(data)
    return validate_fit(estimator, estimator.fit(Specification(CURVES[name])))


def test_validation_scores_are_those_of_refits_made_by_hand():
    found, earlier = (
        validated(PL1, "delayed_s"),
        {end: fitted(PL1.until(end), "delayed_s").model for end in range(10, 19)},
    )
    assert found.held_out_from == 15
    assert found.psse == pytest.approx(((earlier[15].mean(PL1.points[15:]) - PL1.cumulative[15:]) ** 2).sum())
    assert next(refit for refit in found.refits if refit.time == 15).relative_error == pytest.approx(
        earlier[15].mean(19) / 328 - 1
    )
    one_step = [
        stats.poisson.logpmf(PL1.counts[end], count_expected_failures(model, end, end + 1))
        for end, model in earlier.items()
    ]
    assert found.prequential_log_likelihood == pytest.approx(sum(one_step))


def test_u_plot_passes_the_simulated_curve_and_fails_a_wrong_one():
    data = simulate_failures(growth("delayed_s", 600), FailureTimes(np.empty(0), 100), np.random.default_rng(3))
    right, wrong = validated(data, "delayed_s"), validated(data, "power_law")
    assert right.u_distance == pytest.approx(tuple(stats.kstest(right.u_values, "uniform")), abs=0.05)
    assert right.u_distance[1] > 0.05 > wrong.u_distance[1]
    assert right.prequential_log_likelihood > wrong.prequential_log_likelihood
