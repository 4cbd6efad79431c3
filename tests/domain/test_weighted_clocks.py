"""Effort curves under `wlse`, against scipy's weighted `curve_fit` and normal density."""

import numpy as np
import pytest
from scipy import optimize, stats

from relcast import examples
from tests.support.models import analysis

PL1 = examples.ohba_pl1()
TIMES, EFFORT = np.array(PL1.period_ends), np.cumsum(PL1.effort)


def fit_effort(data, clock="rayleigh_effort", **options):
    return analysis(data, {"model": "goel_okumoto", "clock": clock}, include=[], **options).fits[0]


def compute_rayleigh(time, total, scale):
    return -total * np.expm1(-scale * time**2)


@pytest.mark.parametrize("weights", [None, [0.0, *range(1, 19)]])
def test_the_effort_curve_and_its_likelihood_are_the_weighted_ones(weights):
    fit = fit_effort(PL1, method="wlse", weights=weights)
    given = 1 / EFFORT if weights is None else np.array(weights)
    times, effort, spread = TIMES[given > 0], EFFORT[given > 0], given[given > 0] ** -0.5
    peer, _ = optimize.curve_fit(compute_rayleigh, times, effort, [50, 0.01], sigma=spread)
    assert list(fit.clock_parameters.values()) == pytest.approx(peer, rel=1e-4)
    residuals = effort - compute_rayleigh(times, *peer)
    density = stats.norm.logpdf(residuals, scale=spread * np.sqrt(np.mean((residuals / spread) ** 2)))
    assert fit.clock_fit.criteria.log_likelihood == pytest.approx(density.sum(), rel=1e-5)


def test_equal_weights_give_the_unweighted_fit():
    weighted, plain = fit_effort(PL1, method="wlse", weights=[3] * 19), fit_effort(PL1, method="lse")
    assert weighted.clock_fit.criteria.model_dump() == pytest.approx(plain.clock_fit.criteria.model_dump(), rel=1e-4)
    assert weighted.clock_fit.f_statistic == pytest.approx(plain.clock_fit.f_statistic, rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_efforts_unit_does_not_change_the_total(seed):
    effort = np.array(PL1.effort) * np.random.default_rng(seed).uniform(0.5, 1.5, 19) * (TIMES > 1)
    totals = [
        fit_effort({"kind": "counts", "counts": PL1.counts, "effort": (unit * effort).tolist()}, method="wlse")
        for unit in (1, 1e-3)
    ]
    assert totals[0].parameters["a"] == pytest.approx(totals[1].parameters["a"], rel=1e-3)


@pytest.mark.parametrize(
    ("clock", "a", "b", "mse"),
    [
        ("burr_x_effort", 633.58, 0.01673, 126.76),
        ("exponentiated_weibull_effort", 635.07, 0.01668, 120.51),
        ("modified_weibull_effort", 649.38, 0.01618, 110.20),
    ],
)
def test_the_weighted_figures_in_the_manual(clock, a, b, mse):
    fit = fit_effort(PL1, clock, method="wlse")
    assert (fit.parameters["a"], fit.parameters["b"], fit.criteria.mse) == pytest.approx((a, b, mse), rel=1e-3)
