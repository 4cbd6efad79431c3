"""Computes all that a report or a project's page shows, so that `web` only has to draw it."""

from collections.abc import Callable

import numpy as np

from relcast.analysis.analyse import analyse, prepare_request
from relcast.analysis.data_checks import warn_of_failing_syncs, warn_of_freshness, warn_of_missing_history
from relcast.analysis.forecast import read_forecast
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.histories import HistoryCache
from relcast.analysis.readiness import assess_readiness
from relcast.analysis.single_curve.selection import to_specification
from relcast.analysis.single_curve.stored_fits import to_model_choice
from relcast.analysis.verdict_history import trace_probability
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import compute_intensity
from relcast.domain.models.titles import format_model_title
from relcast.schemas.analysis import Analysis, AnalysisOptions, AnalysisRequest
from relcast.schemas.fit import Fit
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.report import ChartData, Line, ProjectInput, ProjectOverview, ReleaseOverview, Report, ReportInput

CURVE_POINTS = 160
# Enough to show a launch in a small chart.
CARD_PATH_STEPS = 6


def build_report(given: ReportInput, analysed: tuple[AnalysisRequest, Analysis] | None = None) -> Report:
    """`analysed` is for a caller who has made the analysis already, with options of their own."""
    readiness = None
    if given.release or given.targets:
        readiness = assess_readiness(given.observation, given.targets, given.context)
    if analysed is None and given.observation:
        request = AnalysisRequest.of(given.observation, AnalysisOptions())
        analysed = request, analyse(request, context=given.context)
    if analysed is None:
        return Report(given, readiness)
    request, analysis = analysed
    probabilities = None
    if given.observation and given.targets and readiness and readiness.probability is not None:
        probabilities = trace_probability(given.observation, given.targets, given.context, readiness.probability)
    return Report(given, readiness, analysis, request.calendar, _build_chart_data(request, analysis), probabilities)


def build_report_for_chart(given: ReportInput) -> Report:
    """Leave out the verdict and the fits' intervals, which only the verdict's own chart needs."""
    if given.observation is None:
        return Report(given)
    request = AnalysisRequest.of(given.observation, AnalysisOptions(include=["forecast"]))
    analysis = analyse(request, context=given.context)
    return Report(given, None, analysis, request.calendar, _build_chart_data(request, analysis))


def _build_chart_data(request: AnalysisRequest, analysis: Analysis) -> ChartData:
    _, estimator = prepare_request(request.model_copy(update={"warranty": None}))
    data = estimator.data
    past = np.linspace(0, data.end, CURVE_POINTS + 1)[1:]

    def refit_first(suits: Callable[[Fit], object]) -> FittedModel | None:
        found = next((fit for fit in analysis.fits if fit.status != "failed" and suits(fit)), None)
        return estimator.fit(to_specification(to_model_choice(found))) if found else None

    mean = intensity = fitted_amount = None
    if best := refit_first(lambda fit: True):
        title = format_model_title(
            best.specification.curve.name, best.specification.clock, best.specification.covariates
        )
        times = np.append(past, [point.time for point in analysis.forecast.path] if analysis.forecast else [])
        mean = Line(title, times, best.model.mean(times))
        intensity = Line(title, past, compute_intensity(best.model, past))
    amount = next((name for name in ("effort", "usage") if getattr(data, name, None) is not None), None)
    if amount and (on_clock := refit_first(lambda fit: fit.clock_fit and fit.clock_fit.clock.endswith(amount))):
        clock = on_clock.clock_fits[0]
        fitted_amount = Line(clock.curve.title, past, clock.solution.growth.mean(past))
    layers = [(layer.name, layer.failures) for layer in estimator.layers]
    return ChartData(data, layers, mean, intensity, amount, fitted_amount)


def build_project_overview(given: ProjectInput) -> ProjectOverview:
    rows, cache = [], HistoryCache()
    for release, observed in given.releases[len(given.releases) - given.shown :]:
        context = given.contexts.get(release.name)
        forecaster = Forecaster(observed, context, cache=cache) if observed else None
        steps = CARD_PATH_STEPS if release.name in given.featured else 1
        forecast = read_forecast(forecaster, ForecastRequest(), steps) if forecaster else None
        shows_ready_time = release.name not in given.listed and release.name not in given.shipped
        readiness = assess_readiness(observed, release.targets, context, forecaster, with_ready_time=shows_ready_time)
        rows.append(ReleaseOverview(release, observed, readiness, forecast))
    syncs = warn_of_failing_syncs(given.sync_troubles) + warn_of_missing_history(given.sync_troubles)
    return ProjectOverview(given, rows, syncs + warn_of_freshness(given.freshness))
