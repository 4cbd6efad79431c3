"""The analysis: failure data in; the trend, the forecast and ranked fits out."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from relcast.analysis.data_checks import describe_falling_effort, has_grown, warn_of_failing_syncs, warn_of_old_data
from relcast.analysis.failure_data import count_without_severity, filter_severities
from relcast.analysis.forecast import check_forecast, read_forecast
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.planning.forecast_warranty import forecast_warranty
from relcast.analysis.planning.warranty import (
    answer_warranty_from_best,
    asks_one_curve,
    check_poisson,
    check_warranty_of,
)
from relcast.analysis.progress import Progress, ignore_progress
from relcast.analysis.ranges import find_used_range, limit_context, limit_request
from relcast.analysis.single_curve.measures import measure_fit
from relcast.analysis.single_curve.model_tests import assess_fitted_change, assess_goodness_of_fit, find_clear_change
from relcast.analysis.single_curve.responses import (
    FitDetail,
    to_failed_response,
    to_fit_response,
    to_validation_response,
)
from relcast.analysis.single_curve.selection import (
    apply_planned_effort,
    check_choices,
    choose_default_models,
    make_estimator,
    to_specification,
)
from relcast.analysis.summary import describe_range, list_analysis_warnings, summarize_analysis
from relcast.domain.data import Failures
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.inference.trend import run_laplace_test, take_later_half
from relcast.domain.inference.validation import validate_fit
from relcast.domain.models.mean_value import count_expected_failures
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.thinning import thin_rows
from relcast.schemas import fit as responses
from relcast.schemas.analysis import Analysis, AnalysisRequest, DataSummary, Judgement, Trend, TrendPoint, UsedRange
from relcast.schemas.base import Estimate
from relcast.schemas.context import TrackerContext
from relcast.schemas.data import CountsData
from relcast.schemas.forecast import Forecast
from relcast.schemas.model_tests import ProcessChange
from relcast.schemas.warranty import Warranty
from relcast.text import about_data, about_models

MOST_TREND_POINTS = 100
Part = TypeVar("Part", responses.Fit, responses.LayerFit, responses.CovariateSubset)


def prepare_request(
    request: AnalysisRequest, context: TrackerContext | None = None
) -> tuple[AnalysisRequest, Estimator]:
    """Limit the request to its range and its severities, and make its estimator.

    Raises InputError for options that the data rules out.
    """
    request, context = limit_request(request), limit_context(context, request)
    request = request.model_copy(update={"data": filter_severities(request.data, request.severities)})
    estimator = make_estimator(request.data, request.method, request.weights, request.planned_covariates)
    check_choices(request.models or [], estimator)
    if "forecast" in request.include:
        check_forecast(estimator.data, request.forecast)
    if request.warranty:
        if asks_one_curve(request, request.warranty):
            check_poisson([choice.model for choice in request.models or []], "warranty")
        check_warranty_of(
            Forecaster(request, context), request.warranty, asks_one_curve(request, request.warranty), "warranty."
        )
    return request, estimator


def analyse(
    request: AnalysisRequest, progress: Progress = ignore_progress, context: TrackerContext | None = None
) -> Analysis:
    """`context` has the rest of the project, for data that was counted from a tracker's defects."""
    used = find_used_range(request)
    opening, of_source = describe_range(used, request.calendar), _warn_of_tracker(context, used)
    request, context = limit_request(request), limit_context(context, request)
    of_source += _warn_of_unlabelled(request)
    forecaster = Forecaster(request, context, request.severities, request.forecast.planned_effort)
    request, estimator = prepare_request(request, context)
    data, obstacle = estimator.data, forecaster.obstacle
    forecast = read_forecast(forecaster, request.forecast) if "forecast" in request.include else None
    fitted, ranked = _fit_models(request, estimator, forecast, progress)
    if forecaster.method == "whole_project":
        ranked = [_withhold_totals(fit, about_data.CONTINUOUS_DEVELOPMENT()) for fit in ranked]
    trend, per_effort = _test_trend(data, is_supported=obstacle is None), bool(describe_falling_effort(data))
    summary = [*opening, summarize_analysis(trend, ranked, forecast, obstacle, per_effort)]
    warnings = list_analysis_warnings(request, data, ranked, forecast, obstacle) + of_source
    if change := _find_change(request, forecaster):
        summary.append(change.reason)
        warnings.append(
            about_models.PROCESS_CHANGED(
                time=change.time, start=(change.time or 0) + (used.start if used else 0), calendar=request.calendar
            )
        )
    return Analysis(
        summary=" ".join(summary),
        warnings=warnings,
        data=_summarize_data(request, used),
        forecast=forecast,
        trend=trend,
        judgement=Judgement(per_effort=per_effort, supports_faults_left=obstacle is None, reason=obstacle),
        level=request.level,
        fits=ranked,
        warranty=_answer_warranty(request, fitted, replace(forecaster, planned_effort=None)),
        change=change,
    )


def _find_change(request: AnalysisRequest, forecaster: Forecaster) -> ProcessChange | None:
    """Look for a change unless the fits are to be bare, or steps are expected: at launches, and as layers start."""
    if not request.include or forecaster.method != "growth_curves" or forecaster.has_windows:
        return None
    return find_clear_change(forecaster.data, request.calendar)


def _warn_of_tracker(context: TrackerContext | None, used: UsedRange | None) -> list[str]:
    """A range of a release is forecast without its context, which would otherwise have said that the data is old."""
    if used is None or context is None or context.release is None:
        return []
    return warn_of_old_data(context) + warn_of_failing_syncs(context.sync_troubles)


@ignore_float_errors
def _fit_models(
    request: AnalysisRequest, estimator: Estimator, forecast: Forecast | None, progress: Progress
) -> tuple[list[FittedModel], list[responses.Fit]]:
    """Give the fitted models and their responses, best first. The responses end with those that failed."""
    choices = choose_default_models(request) if request.models is None else request.models
    fitted, failed = [], []
    for done, choice in enumerate(choices):
        progress(done / len(choices))
        specification = to_specification(choice, data=estimator.data)
        try:
            fit = estimator.fit(specification)
        except UnfittableError as refusal:
            failed.append(to_failed_response(specification, request.method, refusal.reason))
        else:
            fitted.append((fit, _build_requested_fit(fit, estimator, request, forecast)))
    fitted.sort(key=lambda pair: pair[0].rank)
    return [fit for fit, _ in fitted], [response for _, response in fitted] + failed


def _withhold_totals(fit: responses.Fit, reason: str) -> responses.Fit:
    """Replace every count of faults in a fit, and in its layers, by a null with the reason."""

    def withhold(part: Part) -> Part:
        counts = [name for name, value in part if isinstance(value, Estimate)]
        return part.model_copy(update=dict.fromkeys(counts, Estimate(estimate=None, reason=reason)))

    tiers = fit.tiers and fit.tiers.model_copy(update={"layers": list(map(withhold, fit.tiers.layers))})
    subsets = fit.covariate_comparison and list(map(withhold, fit.covariate_comparison))
    return withhold(fit).model_copy(update={"tiers": tiers, "unreached_faults": None, "covariate_comparison": subsets})


def _answer_warranty(request: AnalysisRequest, fits: list[FittedModel], forecaster: Forecaster) -> Warranty | None:
    if request.warranty is None:
        return None
    if asks_one_curve(request, request.warranty):
        return answer_warranty_from_best(fits, request, request.warranty, forecaster)
    return forecast_warranty(forecaster, request.warranty, request.level)


def _warn_of_unlabelled(request: AnalysisRequest) -> list[str]:
    if not request.severities or not request.data.severities:
        return []
    missing = count_without_severity(request.data)
    return [about_data.SEVERITY_MISSING(missing=missing, failures=request.data.failures)] if missing else []


def _build_requested_fit(
    fit: FittedModel, estimator: Estimator, request: AnalysisRequest, forecast: Forecast | None
) -> responses.Fit:
    response = to_fit_response(fit, FitDetail(request.level, "intervals" in request.include, request.eventual_total))
    plan = request.forecast.planned_effort
    if (until := forecast.until if forecast else request.forecast.until) and until > fit.data.end:
        projected = float(
            count_expected_failures(fit.model.retimed(apply_planned_effort(fit, plan)), fit.data.end, until)
        )
        response.projected_failures = projected if fit.can_project(projected, until) else None
    if "validation" in request.include:
        response.validation = to_validation_response(validate_fit(estimator, fit))
    if "goodness_of_fit" in request.include:
        response.goodness_of_fit = assess_goodness_of_fit(estimator, fit, request.level)
    response.change_test = assess_fitted_change(fit, request.calendar)
    if asked := request.measures:
        asked = asked.model_copy(update={"planned_effort": asked.planned_effort or plan or []})
        response.measures = measure_fit(fit, asked, request.calendar, request.level)
    return response


def _test_trend(data: Failures, *, is_supported: bool) -> Trend:
    """`is_supported` says that the data supports a figure for the faults left, which it does only if it has grown."""
    whole, recent = run_laplace_test(data), run_laplace_test(take_later_half(data))
    series = np.column_stack([whole.times, whole.running])[np.isfinite(whole.running)]
    return Trend(
        laplace=whole.factor,
        p_value=whole.p_value,
        verdict=whole.verdict,
        recent_laplace=recent.factor,
        recent_verdict=recent.verdict,
        has_grown=is_supported or has_grown(data),
        series=[TrendPoint(time=time, laplace=value) for time, value in thin_rows(series, MOST_TREND_POINTS).tolist()],
    )


def _summarize_data(request: AnalysisRequest, used: UsedRange | None) -> DataSummary:
    data = request.data
    counts = data if isinstance(data, CountsData) else None
    return DataSummary(
        kind=data.kind,
        failures=data.failures,
        observed_until=data.end,
        periods=len(counts.counts) if counts else None,
        effort=sum(counts.effort) if counts and counts.effort else None,
        usage=sum(counts.usage) if counts and counts.usage else None,
        layers=[layer.name for layer in data.layers or []],
        severities=request.severities,
        phase=request.phase,
        time_unit=request.time_unit,
        started_at=request.started_at,
        observed_until_date=request.calendar.date(data.end),
        covariates=list(counts.covariates or ()) if counts else [],
        range=used,
    )
