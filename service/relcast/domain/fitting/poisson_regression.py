"""Log-linear Poisson regression by iteratively reweighted least squares, for many rows of counts at once."""

import numpy as np

from relcast.domain.data import Array

MOST_ITERATIONS = 25
SETTLED = 1e-4
# These keep a step finite where columns are collinear, or a stretch of zeros would send the fitted means to 0.
RIDGE, LEAST_MEAN, LONGEST_STEP = 1e-13, 1e-12, 5.0


def regress_counts(counts: Array, design: Array, exposure: Array) -> tuple[Array, Array]:
    """Fit `mean = exposure exp(design @ coefficients)`. Give the coefficients and the means of each row of counts."""
    size = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    log_exposure, means = np.log(exposure), counts + 0.5
    log_rates = np.log(means) - log_exposure
    for iteration in range(MOST_ITERATIONS):
        information = (means @ products).reshape(*counts.shape[:-1], size, size)
        information += RIDGE * np.trace(information, axis1=-2, axis2=-1)[..., None, None] * np.eye(size)
        coefficients = np.linalg.solve(information, ((means * log_rates + counts - means) @ design)[..., None])[..., 0]
        step = coefficients @ design.T - log_rates
        if iteration:
            step *= LONGEST_STEP / np.maximum(step.max(axis=-1, keepdims=True), LONGEST_STEP)
        log_rates = log_rates + step
        gain, means = (means * step * step).sum(axis=-1).max(), np.maximum(np.exp(log_rates + log_exposure), LEAST_MEAN)
        if gain < SETTLED:
            break
    return coefficients, means
