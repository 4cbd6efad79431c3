"""The change point against a full fit at every time, and its test against simulation."""

import numpy as np
import pytest
from scipy import stats

from relcast.domain.curves.change_point import CHANGE_POINT
from relcast.domain.data import FailureCounts
from relcast.domain.data import FailureTimes as Times
from relcast.domain.fitting.change_times import score_change_times
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.change_detection import prepare_change_test
from relcast.domain.models.mean_value import MeanValueFunction
from relcast.domain.models.simulation import simulate_failures
from tests.support.models import fitted, growth, weeks

TRUTH = {"tau": 40, "b1": 0.01, "b2": 0.04}
UNEQUAL = FailureCounts(np.cumsum(np.resize([2.0, 3, 5], 30)), np.zeros(30))
LAYOUTS = {"counts": weeks(25), "unequal": UNEQUAL, "times": Times(np.empty(0), 100)}


def simulate(like, seed, a=400, dispersion=1.0):
    model = MeanValueFunction(CHANGE_POINT, list(TRUTH.values()), np.log(a))
    return simulate_failures(model, like, np.random.default_rng(seed), dispersion)


def test_the_curve_is_its_printed_formula():
    model = MeanValueFunction(CHANGE_POINT, list(TRUTH.values()), np.log(100))
    assert model.mean(np.array([10.0, 70])) == pytest.approx(100 * (1 - np.exp([-0.1, -0.4 - 1.2])))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_search_finds_the_best_of_the_full_fits_at_every_time(layout):
    data = simulate(LAYOUTS[layout], 1, a=45 if layout == "times" else 150)
    times, scores = score_change_times(data)
    full = np.array([fitted(data, "change_point", tau=time).information.log_likelihood for time in times])
    assert scores - scores.max() == pytest.approx(full - full.max(), abs=0.1 if layout == "unequal" else 0.005)
    fit = fitted(data, "change_point")
    assert (fit.information.log_likelihood, fit.identified) == (pytest.approx(full.max()), 4)
    before = np.array([data.until(time).failures for time in times])
    assert np.minimum(before, data.failures - before).min() >= max(5, data.failures / 10)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_simulated_parameters_come_back(layout):
    fit = fitted(simulate(LAYOUTS[layout], 2, a=20_000), "change_point")
    assert fit.parameters == pytest.approx({"a": 20_000, **TRUTH}, rel=0.05)


def test_a_searched_time_widens_the_other_intervals_and_has_its_own():
    """The data has no change, so nearly any time is plausible."""
    data = simulate_failures(growth("goel_okumoto", 150), weeks(25), np.random.default_rng(3))
    searched = fitted(data, "change_point")
    given = fitted(data, "change_point", tau=searched.parameters["tau"])
    wide, narrow = (
        fit.compute_parameter_intervals(fit.compute_fault_intervals(0.95), 0.95) for fit in (searched, given)
    )
    assert wide["tau"].lower < 20 < 50 < wide["tau"].upper
    assert wide["b2"].lower <= narrow["b2"].lower < narrow["b2"].upper <= wide["b2"].upper
    assert sum(np.ptp(wide[name][1:]) > np.ptp(narrow[name][1:]) for name in narrow) > 0


def test_a_change_needs_failures_on_both_sides():
    data = FailureCounts(np.arange(1.0, 7), np.array([3.0, 2, 2, 1, 0, 0]))
    with pytest.raises(UnfittableError, match="5 failures on each side"):
        fitted(data, "change_point")
    with pytest.raises(UnfittableError, match="no failures on one side"):
        fitted(data, "change_point", tau=5)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_real_change_is_clear_and_dated(layout):
    test = prepare_change_test(simulate(LAYOUTS[layout], 4, a=1_500))
    assert test.is_clear
    assert test.time == pytest.approx(40, abs=1)


@pytest.mark.parametrize("width", [1, 2])
def test_a_burst_anywhere_is_no_change_although_the_curve_gains_much(width):
    calm, gains = simulate_failures(growth("goel_okumoto", 200), weeks(20), np.random.default_rng(5)), []
    for start in range(21 - width):
        counts = calm.counts.copy()
        counts[start : start + width] += 80 // width
        data = FailureCounts(calm.period_ends, counts)
        assert not prepare_change_test(data).is_clear
        gains.append(
            np.ptp([fitted(data, name).information.log_likelihood for name in ("change_point", "goel_okumoto")])
        )
    assert max(gains) > 50


@pytest.mark.parametrize("name", ["delayed_s", "inflection_s", "weibull", "loglogistic", "pareto", "musa_okumoto"])
@pytest.mark.parametrize("faults", [150, 100_000])
def test_a_smooth_bend_is_no_change(name, faults):
    random = np.random.default_rng(6)
    tests = [prepare_change_test(simulate_failures(growth(name, faults), weeks(30), random)) for _ in range(8)]
    assert not any(test.is_clear for test in tests)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "dispersion", "time"), [("counts", 1, None), ("counts", 4, None), ("times", 1, None), ("counts", 2, 40)]
)
def test_without_a_change_the_test_keeps_its_size(layout, dispersion, time):
    random, model = np.random.default_rng(7), growth("goel_okumoto", 300, b=0.02)
    samples = (simulate_failures(model, LAYOUTS[layout], random, dispersion) for _ in range(200))
    p_values = np.array([prepare_change_test(data, time).simulated.p_value for data in samples])
    assert stats.binomtest(int((p_values <= 0.05).sum()), 200, 0.05, "greater").pvalue > 0.01
    assert 0.12 < (p_values <= 0.25).mean() < 0.34
