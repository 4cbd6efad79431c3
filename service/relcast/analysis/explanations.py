"""What a fit's status and its quirks mean, in words."""

import math

from relcast.analysis import words
from relcast.domain.clocks import CLOCK_CURVES, EFFORT_CLOCKS, OBSERVED_EFFORT
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.family import Curve
from relcast.domain.fit import Fit
from relcast.domain.fitting.solution import Solution
from relcast.domain.uncertainty import Interval
from relcast.schemas.base import Estimate

NO_TOTAL = "Unbounded: this curve has no finite total."
NO_LEVELLING = "Unbounded: the best fit does not level off, so the data sets no limit."
NO_UPPER_END = "The upper end is unbounded: a curve that never levels off fits almost as well."
NO_FREEDOM = "There is no interval, since the data has no more points than the model has parameters."
CLOCK_STOPS = "This counts only what shows before the fitted effort or usage runs out; faults_left has them all."
ONLY_A_STEP = "The best fit is a single step through the failures seen, which says nothing about what is left."


def estimate(interval: Interval, curve: Curve, *, asked: bool) -> Estimate:
    """`asked` says whether an interval was wanted."""
    reason = None
    if not math.isfinite(interval.estimate):
        reason = NO_LEVELLING if curve.has_total else NO_TOTAL
    elif math.isinf(interval.upper):
        reason = NO_UPPER_END
    elif asked and math.isnan(interval.upper):
        reason = NO_FREEDOM
    return Estimate(estimate=interval.estimate, lower=interval.lower, upper=interval.upper, reason=reason)


def boundary_reason(solution: Solution, parameters: dict[str, float], what: str = "total") -> str | None:
    if not solution.at_boundary:
        return None
    if limits := list(dict.fromkeys(solution.limits.values())):
        cause = f"The best fit is a limit of this family: {limits[0] if len(limits) == 1 else _simplest(limits)}."
    elif solution.growth.boundless and not solution.on_ridge:
        cause = "The best fit is too near a limit of this family to be told from it."
    else:
        cause = "Many parameter values fit this data equally well."
    effects = [f"The {what} is unbounded."] * solution.growth.boundless
    if names := [name for name, value in parameters.items() if not math.isfinite(value)]:
        effects.append(f"The data does not determine {words.listed(names, 'or')}.")
    return " ".join([cause, *effects, "The criteria still hold."])


def _simplest(limits: list[str]) -> str:
    return "a straight line" if set(limits) == {"an exponential curve", "a logarithm"} else words.listed(limits)


def fit_reason(fit: Fit) -> str | None:
    if len(fit.solutions) == 1 and not any(layer.solution for layer in fit.layers):
        shown = {**fit.parameters, **({} if fit.clock_fits else fit.clock_parameters)}
        return boundary_reason(fit.solutions[0], shown)
    if names := [layer.name for layer in fit.layers if layer.solution and layer.solution.at_boundary]:
        return f"The best fit is a limit of the family for {words.listed(names)}; see tiers. The criteria still hold."
    return None


def notes(fit: Fit) -> list[str]:
    """Which parameters were fixed or merged, and anything else that changes how the numbers read."""
    curve, fixed, found = fit.specification.curve, fit.specification.fixed, []
    if curve is IMPERFECT_DEBUGGING and "p" not in fixed:
        found.append("The data shows only the product of b and p, so p is fixed at 1; give fixed.p to change it.")
    for name in (name for solution in fit.solutions for name in solution.merged):
        found.append(f"This data cannot separate {name} from the other parameters, so {name} is fixed at 0.")
    if curve is THREE_TIER:
        found += _tier_notes(fit)
    found += _clock_notes(fit)
    if not math.isfinite(fit.information.log_likelihood):
        found.append("The likelihood is null: this fit gives some of the observed failures no chance.")
    return found


def _tier_notes(fit: Fit) -> list[str]:
    found = []
    if "a" not in fit.parameters:
        found.append(
            "The data shows only each a (1 - r_i), given as a1, a2 and so on; fix a or one r to get the others."
        )
    elif negative := [name for name, value in fit.parameters.items() if name.startswith("r") and value < 0]:
        found.append(
            f"The fixed value makes {words.listed(negative)} negative, which the model does not allow; raise it."
        )
    if left_out := [layer.name for layer in fit.layers if layer.model_index is None]:
        found.append(f"The system's figures leave out {words.listed(left_out)}, which could not be fitted.")
    if not any(layer.data for layer in fit.layers):
        found.append("Without labels the layers are told apart only by their rates; the names follow b1 > b2 > b3.")
    return found


def _clock_notes(fit: Fit) -> list[str]:
    name, found = fit.specification.clock, []
    what = "effort" if name in EFFORT_CLOCKS else "usage"
    if name == OBSERVED_EFFORT:
        found.append("Remaining faults suppose that effort goes on. Anything at a later time needs planned effort.")
    if (
        name in CLOCK_CURVES
        and not fit.clock_fits
        and (amplitude := CLOCK_CURVES[name].amplitude) not in fit.specification.fixed
    ):
        found.append(
            f"No {what} was recorded, so the clock was fitted together with the curve. "
            f"Its scale {amplitude} cannot be separated from the curve's rate, and is fixed at 1."
        )
    if name == "project_usage":
        found.append("The initial usage r drops out, since no failure comes before time 0.")
    return found
