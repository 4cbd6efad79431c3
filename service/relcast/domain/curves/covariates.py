"""Covariates scale a curve's hazard, period by period.

    d_i = u_i exp(beta . x_i)        m_i = a (1 - exp(-(d_1 + ... + d_i)))

Here `u_i` is what the baseline curve's cumulative hazard `U = -ln(1 - G)` gains in period i. The result is a curve like
any other, whose first parameters are the coefficients.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relcast.domain.curves.definition import (
    REAL,
    STEP,
    Axis,
    Curve,
    Parameter,
    Values,
    log_exponential_cdf,
    pick_columns,
)
from relcast.domain.data import Array, CovariateSchedule

# A coefficient's axis is its effect on the log hazard over this share of the covariate's observed range.
AXIS_SHARE_OF_RANGE = 0.25
WIDEST_EFFECT = 8.0
SEPARATION = "a covariate that tells the periods with failures from those without"
# Stands for an infinite cumulative hazard, of which differences can still be taken.
ALL_FOUND = 1e200


def name_coefficient(covariate: str) -> str:
    return f"beta[{covariate}]"


def make_covariate_curve(baseline: Curve, names: Sequence[str], schedule: CovariateSchedule, observed: int) -> Curve:
    """Scale a curve with a finite total. The schedule's first `observed` periods are the data's, and the rest planned.

    The curve is NaN where the schedule ends.
    """
    table = np.array([schedule.values[name] for name in names])
    # Where the baseline can take over the covariates' mean effect, it is searched for at their means. Otherwise a
    # covariate far from 0, such as a coverage near 80, would push it out of its box.
    centres = table[:, :observed].mean(axis=1) if baseline.absorb_factor else np.zeros(len(names))
    hazard = _ScaledHazard(baseline, table - centres[:, None], centres, schedule)
    coefficients = [
        _make_coefficient(name, float(np.ptp(row[:observed]))) for name, row in zip(names, table, strict=True)
    ]
    own = [_adapt_parameter(hazard, parameter) for parameter in baseline.parameters]
    count, constraint = len(names), baseline.constraint
    return replace(
        baseline,
        parameters=(*coefficients, *own),
        log_cdf=hazard.compute_log_cdf,
        log_density=hazard.compute_log_density,
        log_total=lambda *values: baseline.log_total(*values[count:]),
        constraint=constraint and (constraint[0], lambda *values: constraint[1](*values[count:])),
        absorb_factor=None,
        hazard_multiplier=None,
    )


class _ScaledHazard:
    def __init__(self, baseline: Curve, centred: Array, centres: Array, schedule: CovariateSchedule) -> None:
        self.baseline, self.centres = baseline, centres
        self._centred, self._schedule = centred, schedule

    def compute_mean_effect(self, values: Sequence[Values]) -> Values:
        """Compute `beta . x` at the covariates' centres."""
        return sum(value * centre for value, centre in zip(values, self.centres.tolist(), strict=False))

    def compute_log_cdf(self, x: Values, *values: Values) -> Values:
        own = self._centre_baseline(values)
        return self.baseline.log_total(*own) + log_exponential_cdf(self._accumulate(x, values, own)[0])

    def compute_log_density(self, x: Values, *values: Values) -> Values:
        own = self._centre_baseline(values)
        scaled, unscaled, multiplier = self._accumulate(x, values, own)
        return self.baseline.log_density(x, *own) + np.log(multiplier) + (unscaled - scaled)

    def _centre_baseline(self, values: Sequence[Values]) -> Sequence[Values]:
        own = values[len(self.centres) :]
        if not self.baseline.absorb_factor:
            return own
        return (*own[:-1], self.baseline.absorb_factor(self.compute_mean_effect(values), *own))

    def _accumulate(self, x: Values, values: Sequence[Values], own: Sequence[Values]) -> tuple[Array, Array, Array]:
        """Give the cumulative hazard at x with the covariates and without, and the multiplier in force there."""
        edges = self._schedule.edges
        period = np.searchsorted(edges[1:-1], x)
        needed = int(period.max(initial=0)) + 1
        log_factors = sum(value * row[:needed] for value, row in zip(values, self._centred, strict=False))
        link = self.baseline.hazard_multiplier
        multipliers = link(log_factors, *own) if link else np.exp(log_factors)
        at_edges, at_x = (self._compute_baseline_hazard(times, own) for times in (edges[: needed + 1], x))
        scaled_by_end = (multipliers * (at_edges[..., 1:] - at_edges[..., :-1])).cumsum(axis=-1)
        before = np.where(period > 0, pick_columns(scaled_by_end, period - 1), 0)
        multiplier = pick_columns(multipliers, period)
        scaled = before + multiplier * np.maximum(at_x - pick_columns(at_edges, period), 0)
        return scaled if self._schedule.last_continues else np.where(x > edges[-1], np.nan, scaled), at_x, multiplier

    def _compute_baseline_hazard(self, x: Values, own: Sequence[Values]) -> Array:
        log_share = self.baseline.log_cdf(x, *own) - self.baseline.log_total(*own)
        return np.minimum(-log_exponential_cdf(np.abs(log_share)), ALL_FOUND)


def _make_coefficient(covariate: str, observed_range: float) -> Parameter:
    unit = AXIS_SHARE_OF_RANGE * observed_range
    axis = Axis(lambda position, *_: position / unit, -WIDEST_EFFECT, WIDEST_EFFECT, (0,), SEPARATION, SEPARATION)
    return Parameter(name_coefficient(covariate), f"Effect of one unit of {covariate}", axis, REAL, is_coefficient=True)


def _adapt_parameter(hazard: _ScaledHazard, parameter: Parameter) -> Parameter:
    """Give a baseline's parameter an axis that passes over the coefficients, and limits that mention them."""
    axis, count = parameter.axis, len(hazard.centres)
    absorb = hazard.baseline.absorb_factor if parameter is hazard.baseline.parameters[-1] else None
    if axis is None:
        return parameter

    def compute_value(position: Values, span: Values, *earlier: Values) -> Values:
        value = axis.value(position, span, *earlier[count:])
        return absorb(-hazard.compute_mean_effect(earlier), *earlier[count:], value) if absorb else value

    at_low, at_high = (
        limit if limit in (None, STEP) else f"{limit} scaled by the covariates" for limit in (axis.at_low, axis.at_high)
    )
    return replace(parameter, axis=replace(axis, value=compute_value, at_low=at_low, at_high=at_high))
