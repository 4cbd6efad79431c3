"""Questions put to a stored analysis.

Fitting is deterministic and takes milliseconds, so the model is fitted again to the stored data rather than kept in a
second, private format.
"""

from collections.abc import Sequence

from relcast.analysis.analyse import prepare_request
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.planning.warranty import answer_warranty, check_poisson, check_warranty
from relcast.analysis.ranges import limit_stored_model
from relcast.analysis.single_curve.measures import measure_fit
from relcast.analysis.single_curve.selection import to_specification
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.registry import MODELS
from relcast.errors import InputError
from relcast.schemas import fit as responses
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.choice import ModelChoice
from relcast.schemas.jobs import StoredModel
from relcast.schemas.measures import FitSelector, Measures, MeasuresQuery
from relcast.schemas.plan import PlanModel
from relcast.schemas.warranty import StoredWarrantyRequest, Warranty
from relcast.text import about_models
from relcast.text.formatting import format_list


def refit_stored_model(model: StoredModel) -> tuple[AnalysisRequest, Estimator, FittedModel]:
    request, estimator = prepare_request(model.request, model.context)
    return request, estimator, estimator.fit(to_specification(model.choice, model.least_total))


def to_model_choice(fit: responses.Fit) -> ModelChoice:
    return ModelChoice(
        model=fit.model, clock=fit.clock, fixed=fit.fixed, phase_ends=fit.phase_ends, covariates=fit.covariates or None
    )


def select_fit(fits: Sequence[responses.Fit], selector: FitSelector, *, needs_total: bool = False) -> responses.Fit:
    """Select the best of the fits that match, preferring one with a finite total where the question needs that.

    Measures prefer a fit to labelled layers, since only its figures are the sum of the layers'.
    """
    matching = [fit for fit in fits if _matches(fit, selector)]
    if not matching:
        held = format_list(list(dict.fromkeys(_name_fit(fit) for fit in fits))) or "no models"
        raise InputError(f"This fit has no such model; it holds {held}. Name one of those, or run a new fit.", "model")
    if matching[0].status == "failed":
        raise InputError(f"{matching[0].model} could not be fitted to this data. {matching[0].reason}", "model")
    # A fit that stops at the data's end answers only where no other can.
    usable = sorted((fit for fit in matching if fit.status != "failed"), key=lambda fit: fit.needs_planned_covariates)
    if isinstance(selector, MeasuresQuery):
        return next(filter(_has_labelled_layers, usable), usable[0])
    check_poisson([fit.model for fit in usable], "model")
    usable = [fit for fit in usable if MODELS[fit.model].abilities.poisson]
    if isinstance(selector, PlanModel):
        if usable[0].needs_planned_covariates:
            raise InputError(about_models.NEEDS_PLANNED_COVARIATES(names=usable[0].covariates), "model")
        usable = [fit for fit in usable if not fit.needs_planned_covariates]
    return next((fit for fit in usable if needs_total and fit.total_faults.estimate is not None), usable[0])


def _matches(fit: responses.Fit, selector: FitSelector) -> bool:
    has_covariates = selector.covariates is None or set(selector.covariates) - {""} == set(fit.covariates)
    return has_covariates and selector.model in (None, fit.model) and selector.clock in (None, fit.clock)


def _name_fit(fit: responses.Fit) -> str:
    return f"{fit.model} on {fit.clock}" + (f" with {'+'.join(fit.covariates)}" if fit.covariates else "")


def _has_labelled_layers(fit: responses.Fit) -> bool:
    return fit.tiers is not None and any(layer.failures is not None for layer in fit.tiers.layers)


def measure_stored_model(model: StoredModel, query: MeasuresQuery) -> Measures:
    request, _, fit = refit_stored_model(model)
    return measure_fit(fit, query, request.calendar, request.level)


def answer_stored_warranty(model: StoredModel, question: StoredWarrantyRequest) -> Warranty:
    check_warranty(question, model.request.phase)
    model = limit_stored_model(model)
    request, _, fit = refit_stored_model(model)
    return answer_warranty(fit, request, question, Forecaster(model.request, model.context, request.severities))
