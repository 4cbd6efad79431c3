"""Chooses what the summary of an analysis says, and its warnings."""

from collections.abc import Sequence

from relcast.analysis.data_checks import describe_falling_effort, warn_of_long_silence
from relcast.analysis.single_curve.selection import UNLABELLED
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.fitting.data_checks import find_periods_without_effort
from relcast.domain.models.titles import format_model_title
from relcast.schemas.analysis import AnalysisRequest, Trend
from relcast.schemas.fit import Fit
from relcast.schemas.forecast import Forecast
from relcast.text import about_analyses, about_data
from relcast.text.messages import is_unbounded

# An AICc this near the best is about as well supported.
CLOSE_AICC = 2
OVERDISPERSED = 2
QUIET_END = 0.05


def summarize_analysis(trend: Trend, fits: Sequence[Fit], forecast: Forecast | None, obstacle: str | None) -> str:
    """`obstacle` is the reason why the data supports no estimate of the faults left, if there is one."""
    usable = [fit for fit in fits if fit.status != "failed"]
    sentences, growth = [forecast.summary] if forecast else [], _describe_growth(trend)
    if obstacle:
        sentences.append(obstacle)
    elif usable:
        best = usable[0]
        model = format_model_title(best.model, best.clock)
        sentences.append(
            about_analyses.GROWTH_AND_BEST_FIT(growth=growth, model=model, finding=_describe_faults_left(best))
        )
        sentences += _compare_with_forecast(best, forecast)
    else:
        sentences.append((about_analyses.GROWTH_WITHOUT_FITS if fits else about_analyses.GROWTH_ALONE)(growth=growth))
    return " ".join(sentences + _name_busiest_layer(usable))


def _describe_growth(trend: Trend) -> str:
    if trend.recent_verdict == "decline":
        return about_analyses.RISING_AGAIN()
    return about_analyses.GROWING() if trend.verdict == "growth" else about_analyses.PAST_PEAK()


def _describe_faults_left(best: Fit) -> str:
    left = best.faults_left
    if left.estimate is None:
        return about_analyses.DOES_NOT_LEVEL_OFF() if is_unbounded(left.reason) else about_analyses.SAYS_NOTHING()
    text = about_analyses.LEAVES_NONE() if left.estimate < 0.5 else about_analyses.LEAVES(faults=left.estimate)
    if left.lower is not None and left.upper is None:
        text += about_analyses.AT_LEAST(lower=left.lower)
    elif left.lower is not None and left.upper is not None and left.upper >= 0.5:
        text += about_analyses.RANGE(lower=left.lower, upper=left.upper)
    if best.unreached_faults and best.unreached_faults >= 0.5:
        text += about_analyses.UNREACHED(faults=best.unreached_faults)
    return text


def _compare_with_forecast(best: Fit, forecast: Forecast | None) -> list[str]:
    coming = forecast.new_failures if forecast else None
    if coming is None or coming.estimate is None or coming.lower is None or coming.upper is None:
        return []
    left, projected = best.faults_left.estimate, best.projected_failures
    if left is not None and coming.estimate > left + 0.5:
        return [about_analyses.FORECAST_EXCEEDS_FIT()]
    if projected is not None and not coming.lower - 0.5 <= projected <= coming.upper + 0.5:
        return [about_analyses.FIT_OUTSIDE_FORECAST(failures=projected)]
    return []


def _name_busiest_layer(fits: Sequence[Fit]) -> list[str]:
    name = next((fit.tiers.most_failures_to_come for fit in fits if fit.tiers), None)
    if name == UNLABELLED:
        return [about_analyses.BUSIEST_WITHOUT_LAYER()]
    return [about_analyses.BUSIEST_LAYER(layer=name)] if name else []


def list_analysis_warnings(
    request: AnalysisRequest, data: Failures, fits: Sequence[Fit], forecast: Forecast | None, obstacle: str | None
) -> list[str]:
    usable = [fit for fit in fits if fit.status != "failed"]
    found = list(forecast.warnings) if forecast else []
    if isinstance(data, FailureCounts) and (stalled := find_periods_without_effort(data)):
        subject = about_data.PERIODS_HAVE if stalled[1:] else about_data.ONE_PERIOD_HAS
        found.append(about_data.PERIOD_WITHOUT_EFFORT(periods=subject(period=stalled[0] + 1, more=len(stalled) - 1)))
    if fallen := describe_falling_effort(data):
        found.append(about_data.EFFORT_FELL_IN_ANALYSIS.around(fallen))
    if request.method != "mle" and usable and data.end - data.points[-1] > QUIET_END * data.end:
        found.append(about_analyses.QUIET_END_IGNORED())
    if request.warranty and not usable:
        found.append(about_analyses.WARRANTY_WITHOUT_FIT())
    if request.phase == "operation" and request.software_type is None and request.models is None:
        found.append(about_analyses.SOFTWARE_TYPE_UNSET())
    if usable and len(fits) > len(usable):
        found.append(about_analyses.MODELS_FAILED(models=len(fits) - len(usable)))
    if usable and obstacle:
        found.append(about_analyses.FITS_UNSUPPORTED())
    elif usable:
        found += _warn_of_intervals(request, usable)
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
