"""Warranties."""

from relcast.text.messages import Reason, Wording

NO_ANSWER = Wording("The warranty question has no answer yet. {cause}")
CURVE_EXPECTS = Wording("Over {period:duration}, {model} expects {failures:number} failures in the field{price}.")
PRICE = Wording(", at a cost of about {cost:number}")
CURVE_COVERS_ANY = Wording("By that curve the budget covers a warranty of any length.")
COVERS = Wording("On average the budget covers a warranty of {length:duration}.")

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
    "The recommended forecast expects about {failures:count failure} ({lower:,.0f} to {upper:,.0f}) in that period; "
    "budget for that instead.",
)
