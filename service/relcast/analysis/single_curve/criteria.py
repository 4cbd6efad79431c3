"""Converts the criteria of a fit, or of one of its layers, to those of the response."""

from relcast.domain.inference.fitted_model import FittedModel
from relcast.schemas.fit import FitCriteria


def to_criteria_response(fit: FittedModel, eventual_total: float | None = None) -> FitCriteria:
    return FitCriteria(
        **vars(fit.information),
        **vars(fit.errors),
        parameters=fit.identified,
        dispersion=fit.dispersion,
        accuracy_of_estimate=abs(1 - fit.model.total / eventual_total) if eventual_total else None,
    )
