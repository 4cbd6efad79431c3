"""How well a model fits. NaN marks a criterion that the data is too short to define."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relcast.domain.data import Array, Failures
from relcast.domain.models.mean_value import Model
from relcast.domain.numerics.floats import ignore_float_errors

# Pearson's statistic is erratic in cells that expect fewer failures than this.
LEAST_EXPECTED_IN_CELL = 5
MOST_CELLS = 30


@dataclass(frozen=True)
class ErrorCriteria:
    """The errors of a fitted cumulative series, with PE = observed - fitted."""

    sse: float
    mse: float
    rmse: float
    residual_variance: float
    r2: float
    adjusted_r2: float
    bias: float
    variation: float
    rmspe: float
    pe_at_end: float
    mre_at_end: float
    bmmre: float


@dataclass(frozen=True)
class InformationCriteria:
    log_likelihood: float
    aic: float
    aicc: float
    bic: float


def _divide_or_nan(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 0 else math.nan


@ignore_float_errors
def compute_error_criteria(observed: Array, fitted: Array, parameters: int) -> ErrorCriteria:
    residuals, size = observed - fitted, len(observed)
    sse, bias = float(residuals @ residuals), float(residuals.sum()) / size
    centred = observed - observed.sum() / size
    unexplained = _divide_or_nan(sse, float(centred @ centred))
    variation = math.sqrt(_divide_or_nan(max(sse - size * bias * bias, 0), size - 1))
    smaller = np.minimum(observed, fitted)
    # Before the first failure the relative error is undefined.
    relative = (np.abs(residuals) / smaller)[smaller > 0]
    return ErrorCriteria(
        sse=sse,
        mse=sse / size,
        rmse=math.sqrt(sse / size),
        residual_variance=_divide_or_nan(sse, size - parameters),
        r2=1 - unexplained,
        adjusted_r2=1 - unexplained * _divide_or_nan(size - 1, size - parameters),
        bias=bias,
        variation=variation,
        rmspe=math.hypot(bias, variation),
        pe_at_end=residuals.item(-1),
        mre_at_end=_divide_or_nan(abs(residuals.item(-1)), observed.item(-1)),
        bmmre=_divide_or_nan(float(relative.sum()), len(relative)),
    )


def compute_information_criteria(log_likelihood: float, parameters: int, size: int) -> InformationCriteria:
    aic = 2 * parameters - 2 * log_likelihood
    correction = _divide_or_nan(2 * parameters * (parameters + 1), size - parameters - 1)
    return InformationCriteria(log_likelihood, aic, aic + correction, parameters * math.log(size) - 2 * log_likelihood)


def compute_log_likelihood(model: Model, data: Failures, since: float = 0.0) -> float:
    """Compute the log-likelihood of what was observed after `since`, constants included."""
    return model.compute_log_likelihood(data, since)


@ignore_float_errors
def estimate_dispersion(data: Failures, fitted: Array, parameters: int) -> float:
    """Pearson's statistic per degree of freedom, on cells of about equal expected failures. Near 1 for a Poisson
    process.
    """
    cells = min(int(data.failures / LEAST_EXPECTED_IN_CELL), MOST_CELLS)
    if cells <= parameters:
        return math.nan
    ends = np.minimum(fitted.searchsorted(fitted[-1] / cells * np.arange(1, cells + 1)), len(fitted) - 1)
    ends[-1] = len(fitted) - 1
    expected, observed = fitted[ends], data.cumulative[ends]
    expected[1:], observed[1:] = expected[1:] - expected[:-1], observed[1:] - observed[:-1]
    used = expected > 0
    return _divide_or_nan(float(((observed - expected) ** 2 / expected)[used].sum()), int(used.sum()) - parameters)


def run_f_test(r2: float, parameters: int, size: int) -> tuple[float, float]:
    """The regression F statistic against a constant, and its p-value."""
    if parameters < 2 or size <= parameters or not r2 > 0:
        return math.nan, math.nan
    statistic = r2 / (parameters - 1) / ((1 - r2) / (size - parameters)) if r2 < 1 else math.inf
    return statistic, float(special.fdtrc(parameters - 1, size - parameters, statistic))
