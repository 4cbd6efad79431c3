"""The analysis: failure data in; the trend, the forecast and ranked fits out."""

import numpy as np

from relcast.analysis.data_checks import why_unsupported
from relcast.analysis.failure_data import count_without_severity, filter_severities
from relcast.analysis.forecast import build_forecast, check_forecast
from relcast.analysis.planning.warranty import answer_warranty_from_best, check_warranty
from relcast.analysis.progress import Progress, ignore_progress
from relcast.analysis.single_curve.measures import measure_fit
from relcast.analysis.single_curve.responses import (
    FitDetail,
    thin_rows,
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
from relcast.analysis.summary import list_analysis_warnings, summarize_analysis
from relcast.domain.data import Failures
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.forecast.history import bin_failures
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.inference.trend import run_laplace_test, take_later_half
from relcast.domain.inference.validation import validate_fit
from relcast.domain.models.mean_value import count_expected_failures
from relcast.schemas import fit as responses
from relcast.schemas.analysis import Analysis, AnalysisRequest, DataSummary, Trend, TrendPoint
from relcast.schemas.data import CountsData
from relcast.schemas.forecast import Forecast
from relcast.text import about_data

MOST_TREND_POINTS = 100


def prepare_request(request: AnalysisRequest) -> tuple[AnalysisRequest, Estimator]:
    """Limit the request to its severities, and make its estimator.

    Raises InputError for options that the data rules out.
    """
    request = request.model_copy(update={"data": filter_severities(request.data, request.severities)})
    estimator = make_estimator(request.data, request.method, request.weights)
    check_choices(request.models or [], estimator)
    if "forecast" in request.include:
        check_forecast(estimator.data, request.forecast)
    if request.warranty:
        check_warranty(request.warranty, request.phase, "warranty.")
    return request, estimator


def analyse(request: AnalysisRequest, progress: Progress = ignore_progress) -> Analysis:
    unlabelled = _warn_of_unlabelled(request)
    request, estimator = prepare_request(request)
    data = estimator.data
    outlook = build_forecast(request, request.forecast) if "forecast" in request.include else None
    choices = choose_default_models(request) if request.models is None else request.models
    fitted: list[tuple[FittedModel, responses.Fit]] = []
    failed: list[responses.Fit] = []
    for done, choice in enumerate(choices):
        progress(done / len(choices))
        specification = to_specification(choice)
        try:
            fit = estimator.fit(specification)
        except UnfittableError as refusal:
            failed.append(to_failed_response(specification, request.method, refusal.reason))
        else:
            fitted.append((fit, _build_requested_fit(fit, estimator, request, outlook)))
    fitted.sort(key=lambda pair: pair[0].rank)
    ranked, trend = [response for _, response in fitted] + failed, _test_trend(data)
    no_total = why_unsupported(data)
    return Analysis(
        summary=summarize_analysis(trend, ranked, outlook, no_total),
        warnings=list_analysis_warnings(request, data, ranked, outlook, no_total) + unlabelled,
        data=_summarize_data(request),
        forecast=outlook,
        trend=trend,
        level=request.level,
        fits=ranked,
        warranty=answer_warranty_from_best([fit for fit, _ in fitted], request, request.warranty)
        if request.warranty
        else None,
    )


def _warn_of_unlabelled(request: AnalysisRequest) -> list[str]:
    if not request.severities or not request.data.severities:
        return []
    missing = count_without_severity(request.data)
    return [about_data.SEVERITY_MISSING(missing=missing, failures=request.data.failures)] if missing else []


def _build_requested_fit(
    fit: FittedModel, estimator: Estimator, request: AnalysisRequest, outlook: Forecast | None
) -> responses.Fit:
    response = to_fit_response(fit, FitDetail(request.level, "intervals" in request.include, request.eventual_total))
    plan = request.forecast.planned_effort
    if (until := outlook.until if outlook else request.forecast.until) and until > fit.data.end:
        projected = float(
            count_expected_failures(fit.model.retimed(apply_planned_effort(fit, plan)), fit.data.end, until)
        )
        response.projected_failures = projected if fit.can_project(projected, until) else None
    if "validation" in request.include:
        response.validation = to_validation_response(validate_fit(estimator, fit))
    if asked := request.measures:
        asked = asked.model_copy(update={"planned_effort": asked.planned_effort or plan or []})
        response.measures = measure_fit(fit, asked, request.calendar, request.level)
    return response


def _test_trend(data: Failures) -> Trend:
    whole, recent = run_laplace_test(data), run_laplace_test(take_later_half(data))
    series = np.column_stack([whole.times, whole.running])[np.isfinite(whole.running)]
    return Trend(
        laplace=whole.factor,
        p_value=whole.p_value,
        verdict=whole.verdict,
        recent_laplace=recent.factor,
        recent_verdict=recent.verdict,
        has_grown=data.end > 0 and bin_failures(data).shows_growth,
        series=[TrendPoint(time=time, laplace=value) for time, value in thin_rows(series, MOST_TREND_POINTS).tolist()],
    )


def _summarize_data(request: AnalysisRequest) -> DataSummary:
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
    )
