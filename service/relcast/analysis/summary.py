"""The sentences that open an analysis, and its warnings."""

from collections.abc import Sequence

from relcast.analysis import words
from relcast.analysis.catalogue import title
from relcast.analysis.doubts import long_silence, wound_down
from relcast.analysis.setup import UNLABELLED
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.fitting.support import stalled_periods
from relcast.schemas.analysis import AnalysisRequest, Trend
from relcast.schemas.fit import Fit
from relcast.schemas.forecast import Forecast

# An AICc this near the best is about as well supported.
CLOSE_AICC = 2
OVERDISPERSED = 2
QUIET_END = 0.05


def summary(trend: Trend, fits: Sequence[Fit], forecast: Forecast | None, obstacle: str | None) -> str:
    usable = [fit for fit in fits if fit.status != "failed"]
    sentences = [forecast.summary] if forecast else []
    if obstacle:
        sentences.append(obstacle)
    elif usable:
        sentences.append(f"{_growth(trend)}, and {_what_is_left(usable[0])}.")
        sentences += _disagreement(usable[0], forecast)
    else:
        sentences.append(f"{_growth(trend)}{', but no model could be fitted; each fit says why' if fits else ''}.")
    return " ".join(sentences + _busiest_layer(usable))


def _growth(trend: Trend) -> str:
    if trend.recent_verdict == "decline":
        return "The failure rate fell at first but has been rising lately"
    return "Reliability is growing" if trend.verdict == "growth" else "The failure rate has fallen from its peak"


def _what_is_left(best: Fit) -> str:
    subject, left = f"the best single fit ({title(best.model, best.clock)})", best.faults_left
    if left.estimate is None:
        if words.missing(left.reason) != "unbounded":
            return f"{subject} says nothing about the faults left"
        return f"{subject} does not level off, so by it the number of faults left is unbounded"
    text = f"{subject} leaves " + (
        "less than one fault" if left.estimate < 0.5 else f"about {words.counted(left.estimate, 'fault')}"
    )
    if left.lower is not None and left.upper is None:
        text += f" (at least {left.lower:,.0f}, with no upper bound)"
    elif left.lower is not None and left.upper is not None and left.upper >= 0.5:
        text += f" ({left.lower:,.0f} to {left.upper:,.0f})"
    if best.unreached_faults and best.unreached_faults >= 0.5:
        text += f", counting {best.unreached_faults:,.0f} that its effort or usage runs out before finding"
    return text


def _disagreement(best: Fit, forecast: Forecast | None) -> list[str]:
    coming = forecast.new_failures if forecast else None
    if coming is None or coming.estimate is None or coming.lower is None or coming.upper is None:
        return []
    left, projected = best.faults_left.estimate, best.projected_failures
    trust = "plan on the forecast, which allows for other curves and for drift."
    if left is not None and coming.estimate > left + 0.5:
        return [f"They disagree: the forecast expects more failures than that fit has faults left; {trust}"]
    if projected is not None and not coming.lower - 0.5 <= projected <= coming.upper + 0.5:
        return [f"They disagree: that fit expects {words.counted(projected, 'failure')} by then; {trust}"]
    return []


def _busiest_layer(fits: Sequence[Fit]) -> list[str]:
    name = next((fit.tiers.most_failures_to_come for fit in fits if fit.tiers), None)
    if name == UNLABELLED:
        return ["Most of the failures to come are among those with no layer."]
    return [f"The layer with most failures to come is {name}."] if name else []


def warnings(
    request: AnalysisRequest, data: Failures, fits: Sequence[Fit], forecast: Forecast | None, obstacle: str | None
) -> list[str]:
    usable = [fit for fit in fits if fit.status != "failed"]
    found = list(forecast.warnings) if forecast else []
    if isinstance(data, FailureCounts) and (stalled := stalled_periods(data)):
        found.append(
            f"Period {stalled[0] + 1}{f' and {len(stalled) - 1} more have' if stalled[1:] else ' has'} failures but no "
            "effort, which a model on observed effort cannot explain. Record the effort, or merge the periods."
        )
    if fallen := wound_down(data):
        found.append(
            f"{fallen}, which alone makes failures rarer. For a forecast at another pace, give forecast.planned_effort."
        )
    if request.method != "mle" and usable and data.end - data.points[-1] > QUIET_END * data.end:
        found.append("Least squares sees only the failure times, and not the quiet time after the last; mle uses both.")
    if request.warranty and not usable:
        found.append("The warranty question has no answer, since no model could be fitted.")
    if request.phase == "operation" and request.software_type is None and request.models is None:
        found.append("software_type is not set, so the usage curves of both project and product software were tried.")
    if usable and (failures := len(fits) - len(usable)):
        found.append(f"{words.counted(failures, 'model')} could not be fitted; each says why.")
    if usable and obstacle:
        found.append("Any number of faults left in the fits rests on the curve's shape alone; do not plan on it.")
    elif usable:
        found += _doubts(request, usable)
    return found + long_silence(data, request.calendar)


def _doubts(request: AnalysisRequest, fits: Sequence[Fit]) -> list[str]:
    best, found = fits[0].criteria, []
    assert best is not None
    if "intervals" in request.include and request.method != "mle":
        found.append(
            "Least-squares intervals treat cumulative residuals as independent. They are not, so these are too narrow."
        )
    if "intervals" in request.include and (best.dispersion or 0) > OVERDISPERSED:
        found.append(
            f"Failures scatter around the best fit with {words.number(best.dispersion or 0)} times the variance that "
            "its model allows, so the fits' intervals are too narrow."
        )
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
            most = "an unbounded number" if None in left else f"{max(known):,.0f}"
            found.append(
                f"{len(close)} models fit about equally well, yet put the faults left anywhere from "
                f"{min(known):,.0f} to {most}."
            )
    return found
