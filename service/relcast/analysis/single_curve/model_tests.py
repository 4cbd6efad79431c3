"""Runs the tests of fit and of a change, and converts them to responses."""

import contextlib
import math

from relcast.calendar import Calendar
from relcast.domain.clocks import TIME
from relcast.domain.curves.change_point import CHANGE_POINT
from relcast.domain.curves.infinite_failures import POWER_LAW_CURVE
from relcast.domain.data import Failures, FailureTimes
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.change_detection import ChangeTest, prepare_change_test
from relcast.domain.inference.crow_amsaa import CrowFigures, compute_crow_figures
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel, Specification
from relcast.domain.inference.goodness_of_fit import SIGNIFICANCE, run_fit_test
from relcast.domain.models.mean_value import compute_intensity
from relcast.schemas.base import Estimate
from relcast.schemas.model_tests import CrowAmsaa, GoodnessOfFit, ProcessChange
from relcast.text import about_models


def assess_goodness_of_fit(estimator: Estimator, fit: FittedModel, level: float) -> GoodnessOfFit:
    data, chosen = fit.data, fit.specification
    if fit.method != "mle":
        kind = "cramer_von_mises" if isinstance(data, FailureTimes) else "pearson"
        return GoodnessOfFit(test=kind, rejected=None, reason=about_models.FIT_TEST_NEEDS_LIKELIHOOD())
    is_crow = chosen.curve is POWER_LAW_CURVE and chosen.clock == TIME and not chosen.fixed
    exact = compute_crow_figures(data, level) if is_crow and isinstance(data, FailureTimes) else None
    test = exact.test if exact else run_fit_test(estimator, fit)
    rejected = None if math.isnan(test.p_value) else test.p_value <= SIGNIFICANCE
    reasons = {None: about_models.FIT_TEST_TOO_SHORT(), True: about_models.FIT_REJECTED()}
    return GoodnessOfFit(
        test=test.test,
        rejected=rejected,
        statistic=test.statistic,
        degrees_of_freedom=test.freedom,
        p_value=test.p_value,
        simulations=test.draws,
        reason=reasons.get(rejected),
        crow_amsaa=_to_crow_response(fit, exact) if is_crow and (exact or not fit.at_boundary) else None,
    )


def _to_crow_response(fit: FittedModel, exact: CrowFigures | None) -> CrowAmsaa:
    shape, rate = fit.parameters["b"], float(compute_intensity(fit.model, fit.data.end))
    reason = about_models.CROW_NEEDS_TIMES()
    return CrowAmsaa(
        b=Estimate(**exact.shape._asdict()) if exact else Estimate(estimate=shape, reason=reason),
        unbiased_b=exact.unbiased_shape if exact else None,
        growth_rate=1 - shape,
        present_mtbf=Estimate(**exact.mtbf._asdict()) if exact else Estimate(estimate=1 / rate, reason=reason),
        cumulative_mtbf=fit.data.end / fit.data.failures,
        critical_value=exact.critical_value if exact else None,
    )


def assess_fitted_change(fit: FittedModel, calendar: Calendar) -> ProcessChange | None:
    """Test the change that a model has, if it has one: at its fixed time, or else at any."""
    if fit.change_time is None:
        return None
    if test := prepare_change_test(fit.data, fit.specification.fixed.get("tau")):
        return _to_change_response(test, calendar)
    return ProcessChange(significant=None, reason=about_models.CHANGE_NOT_TESTABLE())


def find_clear_change(data: Failures, calendar: Calendar) -> ProcessChange | None:
    test = prepare_change_test(data)
    found = _to_change_response(test, calendar) if test and test.is_clear else None
    return found if found and found.significant else None


def _to_change_response(test: ChangeTest, calendar: Calendar) -> ProcessChange:
    ratio = _compute_rate_ratio(test)
    if not 0 < ratio < math.inf:
        return ProcessChange(significant=None, reason=about_models.CHANGE_NOT_TESTABLE())
    reason = about_models.CHANGE_NOT_FOUND()
    if test.is_significant:
        direction = about_models.ROSE() if ratio > 1 else about_models.FELL()
        factor = max(ratio, 1 / ratio)
        reason = about_models.CHANGE_FOUND(direction=direction, factor=factor, time=test.time, calendar=calendar)
    return ProcessChange(
        significant=test.is_significant,
        p_value=test.simulated.p_value,
        time=test.time,
        date=calendar.date(test.time),
        rate_ratio=ratio,
        dispersion=test.dispersion,
        simulations=test.simulated.draws,
        reason=reason,
    )


def _compute_rate_ratio(test: ChangeTest) -> float:
    """The ratio is determined even where both rates tend to 0, so it is read from the solution itself."""
    with contextlib.suppress(UnfittableError):
        solution = Estimator(test.data).fit(Specification(CHANGE_POINT, fixed={"tau": test.time})).solutions[0]
        return solution.determined(lambda growth: growth.values[2] / growth.values[1])
    return math.nan
