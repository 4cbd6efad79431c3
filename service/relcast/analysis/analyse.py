"""The analysis: failure data in; the trend, the forecast and ranked fits out."""

import numpy as np

from relcast.analysis import fits, setup
from relcast.analysis.doubts import obstacle
from relcast.analysis.failures import only_severities, without_severity
from relcast.analysis.forecast import check_forecast, forecast
from relcast.analysis.measures import measures
from relcast.analysis.progress import Progress, unreported
from relcast.analysis.summary import summary, warnings
from relcast.analysis.warranty import check_warranty, warranty_from_best
from relcast.domain.data import Failures
from relcast.domain.estimation import Estimator
from relcast.domain.fit import Fit
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.forecast.history import history_of
from relcast.domain.growth import between
from relcast.domain.trend import laplace, later_half
from relcast.domain.validation import validate
from relcast.schemas import fit as responses
from relcast.schemas.analysis import Analysis, AnalysisRequest, DataSummary, Trend, TrendPoint
from relcast.schemas.data import CountsData
from relcast.schemas.forecast import Forecast

MOST_TREND_POINTS = 100


def prepared(request: AnalysisRequest) -> tuple[AnalysisRequest, Estimator]:
    """The request limited to its severities, and its estimator. Raises InputError for options that
    the data rules out.
    """
    request = request.model_copy(update={"data": only_severities(request.data, request.severities)})
    estimator = setup.estimator_for(request.data, request.method, request.weights)
    setup.check_choices(request.models or [], estimator)
    if "forecast" in request.include:
        check_forecast(estimator.data, request.forecast)
    if request.warranty:
        check_warranty(request.warranty, request.phase, "warranty.")
    return request, estimator


def analyse(request: AnalysisRequest, progress: Progress = unreported) -> Analysis:
    unlabelled = _left_out(request)
    request, estimator = prepared(request)
    data = estimator.data
    outlook = forecast(request, request.forecast) if "forecast" in request.include else None
    choices = setup.default_models(request) if request.models is None else request.models
    fitted: list[tuple[Fit, responses.Fit]] = []
    failed: list[responses.Fit] = []
    for done, choice in enumerate(choices):
        progress(done / len(choices))
        specification = setup.specification(choice)
        try:
            fit = estimator.fit(specification)
        except UnfittableError as refusal:
            failed.append(fits.failed(specification, request.method, str(refusal)))
        else:
            fitted.append((fit, _described(fit, estimator, request, outlook)))
    fitted.sort(key=lambda pair: pair[0].rank)
    ranked, trend = [response for _, response in fitted] + failed, _trend(data)
    no_total = obstacle(data)
    return Analysis(
        summary=summary(trend, ranked, outlook, no_total),
        warnings=warnings(request, data, ranked, outlook, no_total) + unlabelled,
        data=_data_summary(request),
        forecast=outlook,
        trend=trend,
        level=request.level,
        fits=ranked,
        warranty=warranty_from_best([fit for fit, _ in fitted], request, request.warranty)
        if request.warranty
        else None,
    )


def _left_out(request: AnalysisRequest) -> list[str]:
    if not request.severities or not request.data.severities:
        return []
    missing = without_severity(request.data)
    return [f"Failures with no severity were left out: {missing:,} of {request.data.failures:,}."] if missing else []


def _described(fit: Fit, estimator: Estimator, request: AnalysisRequest, outlook: Forecast | None) -> responses.Fit:
    response = fits.described(fit, fits.Detail(request.level, "intervals" in request.include, request.eventual_total))
    plan = request.forecast.planned_effort
    if (until := outlook.until if outlook else request.forecast.until) and until > fit.data.end:
        projected = float(between(fit.model.retimed(setup.planned(fit, plan)), fit.data.end, until))
        response.projected_failures = projected if fit.can_project(projected, until) else None
    if "validation" in request.include:
        response.validation = fits.described_validation(validate(estimator, fit))
    if asked := request.measures:
        asked = asked.model_copy(update={"planned_effort": asked.planned_effort or plan or []})
        response.measures = measures(fit, asked, request.calendar, request.level)
    return response


def _trend(data: Failures) -> Trend:
    whole, recent = laplace(data), laplace(later_half(data))
    series = np.column_stack([whole.times, whole.running])[np.isfinite(whole.running)]
    return Trend(
        laplace=whole.factor,
        p_value=whole.p_value,
        verdict=whole.verdict,
        recent_laplace=recent.factor,
        recent_verdict=recent.verdict,
        has_grown=data.end > 0 and history_of(data).shows_growth,
        series=[
            TrendPoint(time=time, laplace=value) for time, value in fits.thinned(series, MOST_TREND_POINTS).tolist()
        ],
    )


def _data_summary(request: AnalysisRequest) -> DataSummary:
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
