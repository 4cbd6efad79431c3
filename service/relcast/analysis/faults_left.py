"""The faults left, and each layer's part of the forecast. Both are read from the recommended futures."""

import math

import numpy as np

from relcast.analysis.forecaster import Forecaster
from relcast.domain.data import Array
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.schemas.base import Estimate
from relcast.schemas.forecast import FaultsLeft, LayerForecast
from relcast.text import about_data, about_forecasts

# A total this many times the failures seen comes from the curves' tails alone, and is called unbounded.
MOST_TIMES_SEEN = 100
# Under the release cycle, a total is given if what lies beyond the measured horizon adds no more than this share.
MOST_BEYOND_SIGHT = 0.25


def estimate_faults_left(
    forecaster: Forecaster, level: float, support_life: float | None, coming: Estimate
) -> FaultsLeft:
    """`coming` is the forecast up to its horizon, below which the faults left cannot lie."""
    if forecaster.method == "whole_project":
        return FaultsLeft(estimate=None, reason=forecaster.obstacle)
    futures, probabilities = forecaster.futures, make_interval_probabilities(level)
    span = support_life or _choose_support_life(forecaster)
    before, after = futures.expected(forecaster.to_ages(forecaster.start + np.array([0, span])))
    in_life = futures.count_failures(after - before, probabilities)
    life = {
        "support_life": span,
        "over_support_life": Estimate(estimate=in_life[0], lower=in_life[1], upper=in_life[2]),
    }
    on_cycle = forecaster.method == "release_cycle"
    if forecaster.obstacle:
        # Before a launch or during one, "no growth yet" is to be expected, and would read as a fault of the release.
        is_usual = on_cycle and not about_data.NO_GROWTH_PER_EFFORT.made(forecaster.obstacle)
        reason = about_forecasts.REPORTS_GO_ON() if is_usual else forecaster.obstacle
        return FaultsLeft(estimate=None, reason=reason, **life)
    with np.errstate(all="ignore"):
        counts = futures.count_failures(futures.expected(np.array([math.inf]))[0] - before, probabilities)
    # Quantiles are found on pooled futures, which could put one a count below the same quantile of a shorter span.
    counts = np.maximum(np.maximum(counts, in_life), [coming.estimate or 0, coming.lower or 0, coming.upper or 0])
    most = _find_most_supported(forecaster, before, probabilities)
    lower, estimate, upper = np.maximum.accumulate(np.where(counts > most, np.inf, counts)[[1, 0, 2]]).tolist()
    if math.isinf(estimate):
        reason = about_forecasts.REPORTS_GO_ON() if on_cycle else about_forecasts.NO_LIMIT()
        return FaultsLeft(estimate=estimate, lower=lower, upper=upper, reason=reason, **life)
    open_end = about_forecasts.NO_UPPER_LIMIT() if math.isinf(upper) else None
    return FaultsLeft(estimate=estimate, lower=lower, upper=upper, reason=open_end, **life)


def _find_most_supported(forecaster: Forecaster, before: Array, probabilities: Array) -> Array:
    """Find the largest total at each quantile that does not rest mainly on the futures' unmeasured tails."""
    if forecaster.method == "growth_curves":
        return np.full(len(probabilities), MOST_TIMES_SEEN * forecaster.data.failures, dtype=np.float64)
    (by_sight,) = forecaster.futures.expected(forecaster.to_ages(np.array([forecaster.sight])))
    return (1 + MOST_BEYOND_SIGHT) * forecaster.futures.count_failures(
        np.maximum(by_sight - before, 0), probabilities
    ) + 1


def _choose_support_life(forecaster: Forecaster) -> float:
    if forecaster.retirement:
        return forecaster.retirement - forecaster.start
    wait = max((forecaster.release_time or 0) - forecaster.start, 0)
    return wait + forecaster.usual_support_life


def describe_faults_left(left: FaultsLeft, forecaster: Forecaster) -> list[str]:
    """Where the data sets no upper limit, add the failures over the support life."""
    if left.estimate is None:
        sentences = [left.reason or ""]
    elif left.upper is None and not left.estimate:
        sentences = [about_forecasts.PROBABLY_NONE_LEFT_UNBOUNDED()]
    elif left.upper is None:
        wording = about_forecasts.FAULTS_LEFT_AT_LEAST if left.lower else about_forecasts.FAULTS_LEFT_PERHAPS_NONE
        sentences = [wording(**dict(left))]
    else:
        sentences = [
            (about_forecasts.FAULTS_LEFT if left.estimate else about_forecasts.PROBABLY_NONE_LEFT)(**dict(left))
        ]
    if left.estimate is not None and forecaster.method == "release_cycle":
        sentences.append(about_forecasts.ONLY_ITS_OWN_REPORTS())
    if left.upper is None and (life := left.over_support_life):
        expected = about_forecasts.ABOUT_FAILURES if life.estimate else about_forecasts.NO_FAILURES
        sentences.append(
            about_forecasts.OVER_SUPPORT_LIFE(
                span=left.support_life,
                expected=expected(failures=life.estimate),
                lower=life.lower,
                upper=life.upper,
                calendar=forecaster.calendar,
            )
        )
    return sentences


def split_by_layer(
    forecaster: Forecaster, until: float, coming: Estimate, rate: Estimate, left: FaultsLeft
) -> list[LayerForecast]:
    """Share the forecast's medians among the layers, in proportion to what each layer's own failures lead to expect."""
    if not forecaster.layers:
        return []
    rate_shares, coming_shares, later_shares = _find_layer_shares(forecaster, until, left.support_life or 0)
    new_failures = _apportion(coming.estimate or 0, coming_shares)
    # What is left after the horizon is shared out by itself, so that no layer has fewer faults left than are coming.
    after = _apportion(left.estimate - (coming.estimate or 0), later_shares) if left.estimate is not None else math.nan
    layers = [
        LayerForecast(
            name=layer.name,
            failures=layer.failures.failures,
            new_failures=coming_here,
            failure_rate=None if rate.estimate is None else share * rate.estimate,
            faults_left=left_here,
        )
        for layer, share, coming_here, left_here in zip(
            forecaster.layers, rate_shares.tolist(), new_failures.tolist(), (new_failures + after).tolist(), strict=True
        )
    ]
    return sorted(layers, key=lambda layer: (-layer.new_failures, -(layer.failure_rate or 0)))


def _find_layer_shares(forecaster: Forecaster, until: float, support_life: float) -> Array:
    """Give three rows of shares: of the rate now, of the failures up to the horizon, and of those after it."""
    sizes = np.zeros((3, len(forecaster.layers)))
    ages = forecaster.to_ages(np.array([until, until + support_life]))
    for column, layer in enumerate(forecaster.layers):
        if forecaster.method != "growth_curves":
            sizes[:, column] = forecaster.count_recent(layer.failures)
        elif futures := forecaster.layer_futures.get(layer.name):
            by_horizon, later = futures.expected(ages)
            rows = (futures.rates_now, by_horizon, later - by_horizon)
            sizes[:, column] = [futures.quantiles(row, np.array([0.5]))[0] for row in rows]
    sizes += np.finfo(float).tiny
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))


def _apportion(total: float, shares: Array) -> Array:
    """Split a count into whole numbers that add up to it, by the largest remainders."""
    parts = np.floor(total * shares)
    parts[np.argsort(parts - total * shares, kind="stable")[: round(total - parts.sum())]] += 1
    return np.asarray(parts)
