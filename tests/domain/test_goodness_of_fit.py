"""Tests of fit against scipy's statistics, and their size and Crow's intervals against simulation."""

import numpy as np
import pytest
from scipy import stats

from relcast.domain.data import FailureCounts, FailureTimes
from relcast.domain.inference import crow_amsaa
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.inference.goodness_of_fit import run_fit_test
from relcast.domain.models.registry import MODELS
from relcast.domain.models.simulation import simulate_failures
from relcast.domain.numerics.monte_carlo import simulate_p_value
from tests.support.models import fitted, growth, weeks

TIMES = FailureTimes(np.empty(0), 100)


def run_test(data, name, **fixed):
    estimator = Estimator(data)
    return run_fit_test(estimator, estimator.fit(Specification(MODELS[name], fixed=fixed)))


def simulate_power_law(random, *, ends_on_failure):
    """m = t^0.5, for 12 failures or up to the time by which 12 are expected."""
    times = random.standard_exponential(60).cumsum() ** 2
    return FailureTimes(times[:12], times[11]) if ends_on_failure else FailureTimes(times[times < 144], 144)


def test_the_statistic_of_times_is_scipys_and_a_wrong_shape_is_rejected():
    data = simulate_failures(growth("delayed_s", 300), TIMES, np.random.default_rng(0))
    wrong, model = run_test(data, "goel_okumoto"), fitted(data, "goel_okumoto").model
    assert wrong.statistic == pytest.approx(
        stats.cramervonmises(model.mean(data.times) / data.failures, "uniform").statistic
    )
    assert wrong.p_value == 1 / 200
    assert run_test(data, "delayed_s").p_value > 0.05


def test_pearsons_cells_are_merged_from_the_left_until_each_expects_five():
    data = FailureCounts(np.arange(1.0, 9), np.array([25.0, 9, 11, 2, 4, 3, 0, 1]))
    expected = np.diff(fitted(data, "goel_okumoto").model.mean(np.array([0.0, 1, 2, 3, 8])))
    assert (expected >= 5).all()
    reference = stats.chisquare([25, 9, 11, 10], expected, ddof=1)
    test = run_test(data, "goel_okumoto")
    assert (test.statistic, test.p_value, test.freedom) == pytest.approx((reference.statistic, reference.pvalue, 2))


def test_too_little_data_gets_no_p_value_and_a_hopeless_total_gets_zero():
    assert np.isnan(run_test(FailureCounts(np.arange(1.0, 5), np.array([4.0, 3, 2, 1])), "goel_okumoto").p_value)
    assert np.isnan(run_test(FailureTimes(np.array([1.0, 2, 6]), 20), "goel_okumoto").p_value)
    assert run_test(FailureTimes(np.arange(1.0, 11), 11), "power_law", a=1e12, b=1).p_value == 0


def test_stopping_early_keeps_a_simulated_p_value_uniform():
    random = np.random.default_rng(0)
    found = np.array([simulate_p_value(random.uniform(size=199) < truth, 199) for truth in random.uniform(size=4_000)])
    assert [(found[:, 0] <= level).mean() for level in (0.05, 0.5)] == pytest.approx([0.05, 0.5], rel=0.15)
    assert found[:, 1].mean() < 80


@pytest.mark.parametrize(
    ("name", "like", "runs"),
    [
        ("goel_okumoto", weeks(12), 300),
        pytest.param("weibull", weeks(40), 300, marks=pytest.mark.slow),
        pytest.param("goel_okumoto", TIMES, 150, marks=pytest.mark.slow),
        pytest.param("jelinski_moranda", TIMES, 100, marks=pytest.mark.slow),
        pytest.param("moranda_geometric", TIMES, 100, marks=pytest.mark.slow),
    ],
)
def test_a_true_model_is_rejected_as_often_as_the_test_says(name, like, runs):
    random = np.random.default_rng(1)
    first = simulate_failures(growth("weibull" if name == "weibull" else "goel_okumoto", 60), like, random)
    model = fitted(first, name).model
    p_values = np.array([run_test(simulate_failures(model, first, random), name).p_value for _ in range(runs)])
    assert stats.binomtest(int((p_values <= 0.05).sum()), runs, 0.05).pvalue > 0.01
    assert 0.15 < (p_values <= 0.25).mean() < 0.4


def test_crows_estimates_are_the_closed_forms_and_the_fits():
    data = simulate_power_law(np.random.default_rng(2), ends_on_failure=True)
    found, spread = crow_amsaa.compute_crow_figures(data, 0.9), np.log(data.end / data.times).sum()
    assert found.shape == pytest.approx([12 / spread, *stats.chi2.ppf([0.05, 0.95], 22) / (2 * spread)])
    assert found.shape.estimate == pytest.approx(fitted(data, "power_law").parameters["b"], rel=1e-5)
    assert found.unbiased_shape == pytest.approx(10 / spread)
    shares = (data.times[:-1] / data.end) ** found.unbiased_shape
    assert found.test.statistic == pytest.approx(stats.cramervonmises(shares, "uniform").statistic)


@pytest.mark.parametrize("ends_on_failure", [True, False])
def test_crows_intervals_cover_and_his_test_keeps_its_size(ends_on_failure, monkeypatch):
    monkeypatch.setattr(crow_amsaa, "DRAWS", 199)
    random = np.random.default_rng(3)
    samples = [simulate_power_law(random, ends_on_failure=ends_on_failure) for _ in range(400)]
    found = [
        (crow_amsaa.compute_crow_figures(data, 0.8), 2 * np.sqrt(data.end)) for data in samples if data.failures > 3
    ]
    assert np.mean([each.shape.lower < 0.5 < each.shape.upper for each, _ in found]) == pytest.approx(0.8, abs=0.05)
    # With a fixed end the number of failures is whole, which makes the MTBF's interval wider than it need be.
    covered = np.mean([each.mtbf.lower < truth < each.mtbf.upper for each, truth in found])
    assert 0.75 < covered < (0.85 if ends_on_failure else 0.92)
    assert np.mean([each.test.p_value <= 0.05 for each, _ in found]) == pytest.approx(0.05, abs=0.03)
