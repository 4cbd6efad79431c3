"""A three-tier fit's figures are the sums of its layers', and each layer's are those of its own Goel-Okumoto fit."""

import numpy as np
import pytest

from relcast.analysis.single_curve.stored_fits import select_fit
from relcast.schemas.measures import FitSelector, MeasuresQuery
from tests.support.models import analysis

STAGGERED = [
    {"name": "web", "counts": [30, 24, 19, 16, 12, 10] + [0] * 14, "tested_until": 6},
    {"name": "logic", "counts": [0] * 4 + [20, 16, 12, 10, 8, 6, 5, 4] + [0] * 8, "tested_from": 4, "tested_until": 12},
    {"name": "database", "counts": [0] * 10 + [15, 9, 6, 4, 2, 1, 1, 0, 1, 0], "tested_from": 10},
]
LATE = {"name": "batch", "counts": [0] * 19 + [7], "tested_from": 19}
IDLE = {"name": "idle", "counts": [0] * 20}


def fit_layers(layers, **options):
    return analysis({"kind": "counts", "layers": layers}, "three_tier", measures={}, **options).fits[0]


def draw_layers(random):
    """Counts in random windows, some too short for a curve, with effort and with failures that have no label."""
    layers, weeks = [], np.arange(20)
    for name in "abc":
        start = int(random.integers(0, 15))
        end = start + int(random.choice([1, 5, 8, 20]))
        means = 40 * np.exp(-0.3 * (weeks - start)) * (start <= weeks) * (weeks < end)
        layers.append(
            {"name": name, "counts": random.poisson(means).tolist(), "tested_from": start, "tested_until": end}
        )
    counts = np.sum([layer["counts"] for layer in layers], axis=0) + random.poisson(9 * np.exp(-0.2 * weeks))
    effort = random.uniform(0.9, 1.1, 20) * np.exp(-0.1 * weeks)
    return {"kind": "counts", "counts": counts.tolist(), "layers": layers, "effort": effort.tolist()}


def assert_sums(whole, parts):
    assert whole is None if None in parts else whole == pytest.approx(sum(parts))


@pytest.mark.parametrize("clock", ["time", "observed_effort", "exponential_effort"])
@pytest.mark.parametrize("seed", range(6))
def test_every_figure_of_the_whole_is_the_sum_of_the_layers(seed, clock):
    data, asked = draw_layers(np.random.default_rng(seed)), {"at": [3.5, 10, 20, 25], "planned_effort": [1]}
    fit = analysis(data, {"model": "three_tier", "clock": clock}, include=["intervals"], measures=asked).fits[0]
    for name in ("total_faults", "remaining_faults", "faults_left"):
        assert_sums(getattr(fit, name).estimate, [getattr(layer, name).estimate for layer in fit.tiers.layers])
    assert_sums(fit.failure_rate, [layer.failure_rate for layer in fit.tiers.layers])
    assert_sums(fit.tiers.labelled_log_likelihood, [layer.criteria.log_likelihood for layer in fit.tiers.layers])
    for point in fit.measures.points:
        assert len(point.layers) == 4
        for name in ("intensity", "expected_failures", "remaining_faults", "faults_left"):
            assert_sums(getattr(point, name), [getattr(layer, name) for layer in point.layers])
    now = fit.measures.points[2]
    assert (now.expected_failures, now.intensity) == pytest.approx((sum(data["counts"]), fit.failure_rate))


def test_a_layer_whose_window_has_closed_goes_on_at_the_rate_that_its_testing_left():
    """Goel-Okumoto's intensity is b times the faults left."""
    fit = fit_layers(STAGGERED)
    for layer, measured in zip(fit.tiers.layers, fit.measures.points[0].layers, strict=True):
        assert layer.failure_rate == measured.intensity == pytest.approx(layer.rate * layer.faults_left.estimate)


def test_a_failure_at_the_datas_end_is_not_credited_to_a_closed_layer():
    layers = [
        {"name": "web", "failure_times": [0.2, 0.5, 1, 2, 3.5], "tested_until": 5},
        {"name": "database", "failure_times": [5.1, 5.3, 5.6, 6, 7, 10], "tested_from": 5},
    ]
    fit = analysis({"kind": "times", "layers": layers}, "three_tier", include=[]).fits[0]
    assert fit.criteria.log_likelihood == pytest.approx(fit.tiers.labelled_log_likelihood)


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_a_layers_criteria_are_those_of_its_own_data_in_its_own_window(method):
    layer = fit_layers(STAGGERED, method=method).tiers.layers[1]
    alone = analysis({"kind": "counts", "counts": STAGGERED[1]["counts"][4:12]}, "goel_okumoto", method=method).fits[0]
    found, expected = (each.criteria.model_dump(exclude_none=True) for each in (layer, alone))
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_a_layer_too_short_for_a_curve_stays_in_the_sum_at_a_constant_rate():
    fit = fit_layers([*STAGGERED, LATE])
    late = fit.tiers.layers[-1]
    assert (late.reason_code, late.rate, late.faults_left.estimate) == ("layer_at_constant_rate", None, None)
    assert fit.failure_rate == pytest.approx(fit_layers(STAGGERED).failure_rate + 7)
    assert fit.faults_left.estimate is None


def test_a_layer_with_no_failures_is_named_wherever_it_is_left_out():
    fit = fit_layers([*STAGGERED, IDLE])
    assert "layers_left_out" in set(fit.note_codes) & set(fit.measures.warning_codes)


def test_measures_come_from_the_layers_unless_a_model_is_named():
    layers = [
        {"name": "web", "counts": [2, 9, 20, 22, 12, 4, 1, 0]},
        {"name": "db", "counts": [1, 5, 9, 9, 6, 2, 0, 0]},
    ]
    fits = analysis({"kind": "counts", "layers": layers}, "weibull", "three_tier", include=[]).fits
    chosen = [select_fit(fits, each).model for each in (FitSelector(), MeasuresQuery(), MeasuresQuery(model="weibull"))]
    assert chosen == ["weibull", "three_tier", "weibull"]
