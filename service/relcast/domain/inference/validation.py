"""How a model would have done had it been fitted earlier: refits on growing prefixes, scored on what followed."""

import contextlib
import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import special

from relcast.domain.clocks import OBSERVED_EFFORT
from relcast.domain.data import Array, FailureTimes
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.criteria import compute_log_likelihood
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import Model, count_expected_failures
from relcast.domain.numerics.floats import ignore_float_errors

# Shares of the observations. Every model is scored from the same point on, so that the scores compare.
CUTS = np.linspace(0.2, 1, 17)
SCORED_FROM = 0.5
HELD_OUT_FROM = 0.8


@dataclass(frozen=True)
class PrefixFit:
    time: float
    share_of_time: float
    relative_error: float
    psse: float
    total: float


@dataclass(frozen=True, eq=False)
class ValidationScores:
    refits: list[PrefixFit]
    held_out_from: float
    psse: float
    scored_from: float
    prequential_log_likelihood: float
    # The predicted probability of each failure's coming no later than it did. Uniform when the model is right.
    u_values: Array | None

    @property
    def u_distance(self) -> tuple[float, float]:
        """The Kolmogorov distance of the u-plot from the diagonal, and its p-value."""
        if self.u_values is None or not (size := len(self.u_values)):
            return math.nan, math.nan
        steps = np.arange(size + 1) / size
        distance = float(max((steps[1:] - self.u_values).max(), (self.u_values - steps[:-1]).max()))
        return distance, min(1.0, 2 * float(special.smirnov(size, distance)))


@ignore_float_errors
def validate_fit(estimator: Estimator, fit: FittedModel) -> ValidationScores:
    data = estimator.data
    points, observed = data.points, data.cumulative

    def cut(share: float) -> float:
        return float(points[max(round(share * len(points)) - 1, 0)])

    times = sorted({cut(share) for share in CUTS[:-1]} - {data.end})
    models = {time: _refit_prefix(estimator, fit, time) for time in times} | {data.end: fit.model}
    refits = []
    for time, model in models.items():
        if model is not None:
            later = points > time
            psse = float(((model.mean(points[later]) - observed[later]) ** 2).sum()) if later.any() else math.nan
            error = float(model.mean(data.end)) / data.failures - 1
            refits.append(PrefixFit(time, time / data.end, error, psse, model.total))
    held_out, scored = cut(HELD_OUT_FROM), cut(SCORED_FROM)
    steps = [(start, end, models[start]) for start, end in pairwise(models) if start >= scored]
    known = [(start, end, model) for start, end, model in steps if model is not None]
    prequential, u_values = math.nan, None
    if steps and len(known) == len(steps):
        prequential = sum(compute_log_likelihood(model, data.until(end), start) for start, end, model in known)
        if isinstance(data, FailureTimes):
            u_values = np.sort(
                np.concatenate([_compute_u_values(model, data, start, end) for start, end, model in known])
            )
    psse = next((refit.psse for refit in refits if refit.time == held_out), math.nan)
    return ValidationScores(refits, held_out, psse, scored, prequential, u_values)


def _refit_prefix(estimator: Estimator, fit: FittedModel, time: float) -> Model | None:
    with contextlib.suppress(UnfittableError):
        model = estimator.until(time).fit(replace(fit.specification, least_total=0)).model
        # The effort that followed stands in for the plan that a forecast on this clock needs.
        return model.retimed(lambda _: fit.model.clock) if fit.specification.clock == OBSERVED_EFFORT else model
    return None


def _compute_u_values(model: Model, data: FailureTimes, start: float, end: float) -> Array:
    model = model.conditioned_on(data)
    times = np.append(start, data.times[(data.times > start) & (data.times <= end)])
    return -np.expm1(-count_expected_failures(model, times[:-1], times[1:]))  # type: ignore[no-any-return]
