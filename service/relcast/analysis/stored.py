"""Questions put to a stored analysis.

Fitting is deterministic and takes milliseconds, so the model is fitted again to the stored data rather than kept in a
second, private format.
"""

from collections.abc import Sequence

from relcast.analysis import setup, words
from relcast.analysis.analyse import prepared
from relcast.analysis.measures import measures
from relcast.analysis.warranty import check_warranty, warranty
from relcast.domain.estimation import Estimator
from relcast.domain.fit import Fit
from relcast.errors import InputError
from relcast.schemas import fit as responses
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.choice import ModelChoice
from relcast.schemas.jobs import StoredModel
from relcast.schemas.measures import FitSelector, Measures, MeasuresQuery
from relcast.schemas.warranty import StoredWarrantyRequest, Warranty


def refit(model: StoredModel) -> tuple[AnalysisRequest, Estimator, Fit]:
    request, estimator = prepared(model.request)
    return request, estimator, estimator.fit(setup.specification(model.choice, model.least_total))


def choice_of(fit: responses.Fit) -> ModelChoice:
    return ModelChoice(model=fit.model, clock=fit.clock, fixed=fit.fixed, phase_ends=fit.phase_ends)


def select(fits: Sequence[responses.Fit], selector: FitSelector, *, needs_total: bool = False) -> responses.Fit:
    """The best of the fits that match, preferring one with a finite total where the question needs that."""
    matching = [fit for fit in fits if selector.model in (None, fit.model) and selector.clock in (None, fit.clock)]
    if not matching:
        held = words.listed(list(dict.fromkeys(f"{fit.model} on {fit.clock}" for fit in fits))) or "no models"
        raise InputError(f"This fit has no such model; it holds {held}. Name one of those, or run a new fit.", "model")
    if matching[0].status == "failed":
        raise InputError(f"{matching[0].model} could not be fitted to this data. {matching[0].reason}", "model")
    bounded = (fit for fit in matching if needs_total and fit.total_faults.estimate is not None)
    return next(bounded, matching[0])


def stored_measures(model: StoredModel, query: MeasuresQuery) -> Measures:
    request, _, fit = refit(model)
    return measures(fit, query, request.calendar, request.level)


def stored_warranty(model: StoredModel, question: StoredWarrantyRequest) -> Warranty:
    check_warranty(question, model.request.phase)
    request, _, fit = refit(model)
    return warranty(fit, request, question)
