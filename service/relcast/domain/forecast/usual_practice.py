"""The field's usual forecast, kept as a baseline: extrapolate the curve with the best AIC."""

import contextlib

from relcast.domain.curves import CURVES
from relcast.domain.data import Failures
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.models.mean_value import count_expected_failures

# The eleven curves of SRATS.
USUAL_CURVES = (
    "goel_okumoto",
    "gamma",
    "pareto",
    "truncated_normal",
    "lognormal",
    "inflection_s",
    "loglogistic",
    "gompertz",
    "frechet",
    "truncated_gumbel_min",
    "weibull",
)


def extrapolate_best_curve(data: Failures, until: float) -> float | None:
    """None when no curve can be fitted."""
    estimator, fits = Estimator(data), []
    for name in USUAL_CURVES:
        with contextlib.suppress(UnfittableError):
            fits.append(estimator.fit(Specification(CURVES[name])))
    if not fits:
        return None
    return float(count_expected_failures(min(fits, key=lambda fit: fit.information.aic).model, data.end, until))
