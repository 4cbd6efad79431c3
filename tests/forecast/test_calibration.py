"""Coverage and accuracy. The oracle is simulation from known curves."""

import numpy as np
import pytest

from benchmarks.forecast_simulation import simulated
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.forecast.replay import (
    CUTS,
    forecast_recent_rate,
    forecast_recommended,
    make_replay_case,
    score_forecasts,
)

LEVELS = (0.5, 0.8, 0.9)
SHAPES = ("goel_okumoto", "delayed_s", "musa_okumoto", "constant")


def scores(method, drift, dispersion):
    random = np.random.default_rng(0)
    runs = [(simulated(random, shape, 200, drift, dispersion), cut) for shape in SHAPES for cut in CUTS * 15]
    trials = [make_replay_case(data, cut) for data, cut in runs]
    probabilities = np.concatenate([make_interval_probabilities(level) for level in LEVELS])
    quantiles = np.array([method(trial.past, trial.until, probabilities) for trial in trials])
    parts = zip(np.split(quantiles, len(LEVELS), axis=1), LEVELS, strict=True)
    return {level: score_forecasts(part, [trial.actual for trial in trials], level) for part, level in parts}


@pytest.fixture(scope="module")
def drifting():
    return scores(forecast_recommended, drift=1, dispersion=2)


@pytest.mark.parametrize("level", LEVELS)
def test_coverage_is_near_nominal_when_the_rate_drifts_and_bursts(drifting, level):
    three_standard_errors = 3 * np.sqrt(level * (1 - level) / 180)
    assert drifting[level].coverage == pytest.approx(level, abs=three_standard_errors)


def test_it_beats_the_recent_rate(drifting):
    baseline = scores(forecast_recent_rate, drift=1, dispersion=2)[0.9]
    assert drifting[0.9].error < baseline.error
    assert drifting[0.9].interval_score < baseline.interval_score / 2


def test_intervals_are_narrower_but_still_safe_on_a_pure_poisson_process(drifting):
    pure = scores(forecast_recommended, drift=0, dispersion=1)
    assert all(pure[level].coverage >= level for level in LEVELS)
    assert pure[0.9].interval_score < drifting[0.9].interval_score
