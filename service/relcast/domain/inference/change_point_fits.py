"""Fits of the change-point curve whose time of change is searched for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from relcast.domain.data import Array, Failures
from relcast.domain.fitting.change_times import count_least_on_a_side, score_change_times
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.fitted_model import FittedModel, Specification
from relcast.domain.inference.intervals import FaultIntervals, Interval
from relcast.domain.numerics.thinning import thin_rows
from relcast.text import about_fits, about_models

# So many of the best times are fitted in full, since their scores are approximate for unequal periods.
FINALISTS = 3
CLOSE_SCORE = 0.5
# The times of change, besides the best, over which the other intervals are widened.
MOST_RIVALS = 6
PARAMETERS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchedChangePoint(FittedModel):
    """`losses` are the log-likelihood lost at each of `times`. `fit_at` fits the curve with its change at one."""

    times: Array
    losses: Array
    fit_at: Callable[[float], FittedModel]
    _rivals: dict[float, list[tuple[FittedModel, float, list[FaultIntervals]]]] = field(default_factory=dict)

    @property
    def identified(self) -> int:
        return super().identified + 1

    def list_notes(self) -> list[str]:
        return [about_models.CHANGE_SEARCHED()]

    def compute_fault_intervals(self, level: float | None) -> list[FaultIntervals]:
        (own,) = super().compute_fault_intervals(level)
        others = [parts[0] for _, _, parts in self._fit_rivals(level)] if level else []
        widened = {
            name: _widen(getattr(own, name), [getattr(other, name) for other in others])
            for name in ("total", "to_come", "left")
        }
        return [replace(own, **widened)]  # type: ignore[arg-type]

    def compute_parameter_intervals(self, parts: Sequence[FaultIntervals], level: float) -> dict[str, Interval]:
        # A rival at the limit has no intervals of its own, and rates as near to 0 as one likes.
        others = [
            dict.fromkeys(("b1", "b2"), Interval(0.0, 0.0))
            if fit.at_boundary
            else fit.compute_parameter_intervals(own_parts, own_level)
            for fit, own_level, own_parts in self._fit_rivals(level)
        ]
        found = {
            name: _widen(interval, [other[name] for other in others if name in other])
            for name, interval in super().compute_parameter_intervals(parts, level).items()
        }
        # The likelihood ratio for the time of a change is not chi-squared. This is its quantile (Siegmund 1988).
        plausible = self.times[self.losses <= -math.log(1 - math.sqrt(level))]
        tau = self.parameters["tau"]
        return found | {"tau": Interval(tau, min(float(plausible[0]), tau), max(float(plausible[-1]), tau))}

    def _fit_rivals(self, level: float) -> list[tuple[FittedModel, float, list[FaultIntervals]]]:
        """Profile over tau: fit other plausible times, each with intervals for what is left of the likelihood ratio."""
        if level not in self._rivals:
            room = special.ndtri((1 + level) / 2) ** 2 - 2 * self.losses
            others = np.flatnonzero((room > 0.01) & (self.times != self.parameters["tau"]))
            # The best of each stretch, since the likelihood of failure times is jagged.
            bounds = thin_rows(np.arange(len(others) + 1.0), MOST_RIVALS + 1).astype(int)
            chosen = [stretch[room[stretch].argmax()] for stretch in np.split(others, bounds[1:-1]) if len(stretch)]
            rivals = [(self.fit_at(float(self.times[at])), math.erf(math.sqrt(room[at] / 2))) for at in chosen]
            self._rivals[level] = [(fit, own, fit.compute_fault_intervals(own)) for fit, own in rivals]
        return self._rivals[level]


def _widen(interval: Interval, others: Sequence[Interval]) -> Interval:
    if math.isnan(interval.lower) and math.isnan(interval.upper):
        return interval
    lowers, uppers = zip(*(each[1:] for each in (interval, *others)), strict=True)
    return Interval(interval.estimate, float(np.fmin.reduce(lowers)), float(np.fmax.reduce(uppers)))


def fit_change_point(
    specification: Specification, data: Failures, fit_curve: Callable[[Specification], FittedModel]
) -> FittedModel:
    """Fit the curve with its change at the fixed `tau`, or else at the best time."""

    def fit_at(time: float) -> FittedModel:
        return fit_curve(replace(specification, fixed={**specification.fixed, "tau": time}))

    if (given := specification.fixed.get("tau")) is not None:
        if not 0 < data.until(given).failures < data.failures:
            raise UnfittableError(about_models.CHANGE_OUTSIDE_FAILURES(time=given))
        return fit_at(given)
    times, scores = score_change_times(data)
    if not len(times):
        raise UnfittableError(about_models.NO_ROOM_FOR_CHANGE(least=count_least_on_a_side(data.failures)))
    if (points := len(np.unique(data.points))) < PARAMETERS:
        raise UnfittableError(
            about_fits.TOO_FEW_POINTS(needed=PARAMETERS, points=about_models.POINTS(), available=points)
        )
    losses = scores.max() - scores
    finalists = [fit_at(float(times[at])) for at in np.argsort(losses)[:FINALISTS] if losses[at] < CLOSE_SCORE]
    best = min(finalists, key=lambda fit: fit.solutions[0].minimum.loss)
    return SearchedChangePoint(
        specification,
        best.method,
        data,
        best.model,
        best.solutions,
        best.parameters,
        {},
        times=times,
        losses=losses,
        fit_at=fit_at,
    )
