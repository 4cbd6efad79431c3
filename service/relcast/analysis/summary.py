"""Chooses what the summary of an analysis says, and its warnings."""

from collections.abc import Sequence

from relcast.analysis.data_checks import describe_falling_effort, warn_of_long_silence
from relcast.analysis.planning.warranty import asks_one_curve
from relcast.analysis.single_curve.covariates import get_covariates, warn_of_covariate_plan
from relcast.analysis.single_curve.selection import UNLABELLED
from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.fitting.data_checks import find_periods_without_effort
from relcast.domain.models.registry import MODELS
from relcast.domain.models.titles import format_model_title
from relcast.schemas.analysis import AnalysisRequest, Trend, UsedRange
from relcast.schemas.fit import Fit
from relcast.schemas.forecast import Forecast
from relcast.text import about_analyses, about_data, about_models

# An AICc this near the best is about as well supported.
CLOSE_AICC = 2
OVERDISPERSED = 2
QUIET_END = 0.05


def summarize_analysis(
    trend: Trend, fits: Sequence[Fit], forecast: Forecast | None, obstacle: str | None, per_effort: bool = False
) -> str:
    """`obstacle` is the reason why the data supports no estimate of the faults left, if there is one."""
    sentences = [forecast.summary] if forecast else []
    # With no forecast to say it, the obstacle has not been said yet.
    if obstacle and not (forecast and forecast.path):
        sentences.append(obstacle)
    # The trend of one series would only muddle a forecast that goes by the release cycle.
    elif not obstacle and (forecast is None or forecast.method == "growth_curves"):
        sentences.append(_describe_growth(trend, per_effort))
    if fits and not obstacle and all(fit.status == "failed" for fit in fits):
        sentences.append(about_analyses.NO_MODEL_FITS())
    return " ".join(sentences + _name_busiest_layer(forecast))


def describe_range(used: UsedRange | None, calendar: Calendar) -> list[str]:
    """Give the sentence that opens the summary of a range, without which its times would be misread."""
    if used is None:
        return []
    wording = about_models.RANGE_FROM_START if used.start else about_models.RANGE_TO_END
    return [wording(start=used.start, end=used.end, calendar=calendar)]


def _describe_growth(trend: Trend, per_effort: bool) -> str:
    if per_effort:
        return about_analyses.GROWING_PER_EFFORT()
    if trend.recent_verdict == "decline":
        return about_analyses.RISING_AGAIN()
    return about_analyses.GROWING() if trend.verdict == "growth" else about_analyses.PAST_PEAK()


def _name_busiest_layer(forecast: Forecast | None) -> list[str]:
    first, second = [*(forecast.layers if forecast else ()), None, None][:2]
    if first is None or second is None or first.new_failures == second.new_failures:
        return []
    return [
        about_analyses.BUSIEST_WITHOUT_LAYER()
        if first.name == UNLABELLED
        else about_analyses.BUSIEST_LAYER(layer=first.name)
    ]


def _warn_if_fit_is_too_sure(best: Fit, forecast: Forecast | None) -> list[str]:
    coming, left = forecast.new_failures.estimate if forecast else None, best.faults_left.estimate
    if coming is None or left is None or coming <= left + 0.5:
        return []
    return [about_analyses.BEST_FIT_TOO_SURE(model=format_model_title(best.model, best.clock, best.covariates))]


def list_analysis_warnings(
    request: AnalysisRequest, data: Failures, fits: Sequence[Fit], forecast: Forecast | None, obstacle: str | None
) -> list[str]:
    usable = [fit for fit in fits if fit.status != "failed"]
    found = list(forecast.warnings) if forecast else []
    if isinstance(data, FailureCounts) and (stalled := find_periods_without_effort(data)):
        subject = about_data.PERIODS_HAVE if stalled[1:] else about_data.ONE_PERIOD_HAS
        found.append(about_data.PERIOD_WITHOUT_EFFORT(periods=subject(period=stalled[0] + 1, more=len(stalled) - 1)))
    if fallen := describe_falling_effort(data):
        at_average = forecast and forecast.per_effort and not request.forecast.planned_effort
        found.append(
            (about_data.EFFORT_FELL_IN_ANALYSIS if at_average else about_data.EFFORT_FELL_BESIDE_FORECAST).around(
                fallen
            )
        )
    if request.method != "mle" and usable and data.end - data.points[-1] > QUIET_END * data.end:
        found.append(about_analyses.QUIET_END_IGNORED())
    can_warrant = any(MODELS[fit.model].abilities.poisson for fit in usable)
    if request.warranty and not can_warrant and asks_one_curve(request, request.warranty):
        found.append(about_analyses.WARRANTY_WITHOUT_FIT())
    if request.phase == "operation" and request.software_type is None and request.models is None:
        found.append(about_analyses.SOFTWARE_TYPE_UNSET())
    if usable and len(fits) > len(usable):
        found.append(about_analyses.MODELS_FAILED(models=len(fits) - len(usable)))
    if request.models is None and data.failures and get_covariates(data) and not any(fit.covariates for fit in fits):
        found.append(about_models.COVARIATES_NOT_FITTED())
    found += warn_of_covariate_plan(request.planned_covariates, data, forecast is not None)
    if {fit.goodness_of_fit.rejected for fit in usable if fit.goodness_of_fit} - {None} == {True}:
        found.append(about_models.ALL_FITS_REJECTED())
    if forecast and forecast.method == "whole_project":
        return found
    if usable and obstacle:
        found.append(about_analyses.FITS_UNSUPPORTED())
    elif usable:
        found += _warn_if_fit_is_too_sure(usable[0], forecast) + _warn_of_intervals(request, usable)
    return found + warn_of_long_silence(data, request.calendar)


def _warn_of_intervals(request: AnalysisRequest, fits: Sequence[Fit]) -> list[str]:
    best, found = fits[0].criteria, list[str]()
    assert best is not None
    if "intervals" in request.include and request.method != "mle":
        found.append(about_analyses.LEAST_SQUARES_INTERVALS())
    if "intervals" in request.include and (best.dispersion or 0) > OVERDISPERSED:
        found.append(about_analyses.OVERDISPERSED(dispersion=best.dispersion))
    if request.method == "mle" and best.aicc is not None:
        close = [
            fit
            for fit in fits
            if fit.criteria and fit.criteria.aicc is not None and fit.criteria.aicc <= best.aicc + CLOSE_AICC
        ]
        left = [fit.faults_left.estimate for fit in close]
        if (known := [value for value in left if value is not None]) and (
            None in left or max(known) > 2 * min(known) + 2
        ):
            most = about_analyses.AN_UNBOUNDED_NUMBER() if None in left else f"{max(known):,.0f}"
            found.append(about_analyses.FITS_DISAGREE(models=len(close), least=min(known), most=most))
    return found
