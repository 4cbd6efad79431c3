"""Warranties."""

from relcast.text.messages import Reason, Wording

NO_ANSWER = Wording("The warranty question has no answer yet. {cause}")
CURVE_EXPECTS = Wording("Over {period:duration}, {model} expects {failures:number} failures in the field{price}.")
PRICE = Wording(", at a cost of about {cost:number}")
CURVE_COVERS_ANY = Wording("By that curve the budget covers a warranty of any length.")
COVERS = Wording("On average the budget covers a warranty of {length:duration}.")
FORECAST_EXPECTS = Wording(
    "Over {period:duration}, expect {expected} in the field ({level:percent} interval: {lower:number} to "
    "{upper:number}){price}."
)
PRICE_WITH_INTERVAL = Wording(", at a cost of about {estimate:number} ({lower:number} to {upper:number})")
CHANCE_WITHIN_BUDGET = Wording("The chance of keeping within the budget is {chance:chance}.")
BUDGET_OUTLASTS_SIGHT = Reason(
    "budget_outlasts_sight",
    "On average the budget lasts beyond {length:duration}, which is as far as the forecast sees.",
    unbounded=True,
)
BUDGET_MAY_OUTLAST_SIGHT = Reason(
    "budget_may_outlast_sight", "The upper end is unbounded: the budget may last beyond {length:duration}."
)
USAGE_IGNORED = Reason(
    "usage_ignored", "usage has no effect here, since the forecast learns the field from the project's releases."
)
USE_LIKE_TESTING = Reason(
    "use_taken_as_testing",
    "A unit of use is taken to find what one more {calendar.singular} of testing would; scale usage if the field is "
    "gentler or harsher.",
)
WITHOUT_GROWTH = Reason(
    "warranty_without_growth",
    "The failure rate has not clearly fallen yet, so this leans on how other projects went, and may be too low.",
)

CHANCE_ONLY = Reason(
    "interval_covers_chance_only",
    "The interval covers chance only, not the fit's own uncertainty, so it is too narrow.",
)
NOT_THAT_FAR = Reason(
    "fit_cannot_project", "This fit says nothing that far ahead: it shoots up without limit, or needs planned effort."
)
FAULTS_UNBOUNDED = Reason(
    "faults_at_release_unbounded",
    "The faults left after testing are unbounded by this fit, so the field's failures are too.",
)
BUDGET_COVERS_ALL = Reason("budget_covers_all", "Unbounded: the budget covers every failure expected.", unbounded=True)
DETECTION_RATE_ASSUMED = Reason(
    "detection_rate_assumed",
    "A unit of use is taken to find faults as a unit of the test's clock did at its end; give detection_rate if the "
    "field is gentler or harsher.",
)
FORECAST_DISAGREES = Reason(
    "forecast_contradicts_warranty",
    "The recommended forecast disagrees with this answer from one curve, and expects about {failures:count failure} "
    "({lower:,.0f} to {upper:,.0f}) in that period; budget for that instead.",
)
