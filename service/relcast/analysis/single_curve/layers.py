"""The layers of a three-tier fit, one by one."""

import math
from collections.abc import Sequence
from itertools import pairwise

from relcast.analysis.single_curve.criteria import to_criteria_response
from relcast.analysis.single_curve.reasons import explain_boundary, to_estimate
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.inference.criteria import compute_log_likelihood
from relcast.domain.inference.fitted_model import FittedLayer, FittedModel
from relcast.domain.inference.intervals import FaultIntervals, add_poisson_spread
from relcast.domain.inference.layers import isolate_layer
from relcast.domain.models.mean_value import LayeredModel, compute_intensity, resume_layers
from relcast.domain.models.measures import count_faults_left
from relcast.schemas import fit as responses
from relcast.schemas.base import Estimate
from relcast.text import about_fits


def to_tiers_response(
    fit: FittedModel, uncertainties: Sequence[FaultIntervals], *, with_intervals: bool, level: float = 0.95
) -> responses.Tiers | None:
    model = resume_layers(fit.model)
    if not isinstance(model, LayeredModel):
        return None
    layers = [
        _to_layer_response(fit, model, layer, uncertainties, level if with_intervals else None) for layer in fit.layers
    ]
    rates = [layer.rate for layer in fit.layers]
    labelled = [(layer.solution.growth, layer.data) for layer in fit.layers if layer.solution and layer.data]
    return responses.Tiers(
        layers=layers,
        most_failures_to_come=_find_busiest_layer(fit, layers),
        rates_descend=all(first > second for first, second in pairwise(rates))
        if all(map(math.isfinite, rates))
        else None,
        labelled_log_likelihood=sum(compute_log_likelihood(*each) for each in labelled) if labelled else None,
    )


def _to_layer_response(
    fit: FittedModel,
    model: LayeredModel,
    layer: FittedLayer,
    uncertainties: Sequence[FaultIntervals],
    level: float | None,
) -> responses.LayerFit:
    status: responses.FitStatus = "converged"
    reason, rate_now, end = layer.reason, math.nan, fit.data.end
    if layer.model_index is None:
        status = "failed"
        total = remaining = left = Estimate(estimate=None, reason=reason)
    elif layer.solution:
        found = uncertainties[layer.model_index]
        count = add_poisson_spread(found.left, level) if level else found.left
        total, remaining, left = (
            to_estimate(each, GOEL_OKUMOTO, asked=bool(level)) for each in (found.total, found.to_come, count)
        )
        if layer.reason:
            reason = about_fits.LAYER_AT_CONSTANT_RATE(cause=layer.reason)
            # An interval would be that of the assumed rate, not of the data.
            total, remaining, left = (
                Estimate(estimate=each.estimate, reason=reason) for each in (total, remaining, left)
            )
        else:
            reason = explain_boundary(layer.solution, layer.solution.parameters())
        status = "at_boundary" if reason else status
        rate_now = float(compute_intensity(model.parts[layer.model_index], end))
    elif math.isfinite(layer.total):
        part = model.parts[layer.model_index]
        total, remaining = Estimate(estimate=layer.total), Estimate(estimate=float(part.to_come(end)))
        left = Estimate(estimate=count_faults_left(part, end))
        rate_now = float(compute_intensity(part, end))
    else:
        status, reason = "at_boundary", about_fits.LAYER_NOT_SEPARATED()
        total = remaining = left = Estimate(estimate=None, reason=reason)
    alone = isolate_layer(fit, layer)
    return responses.LayerFit(
        name=layer.name,
        status=status,
        reason=reason,
        failures=layer.data.failures if layer.data else None,
        tested_from=layer.window.start,
        tested_until=layer.window.end,
        rate=layer.rate,
        total_faults=total,
        remaining_faults=remaining,
        faults_left=left,
        failure_rate=rate_now,
        criteria=to_criteria_response(alone) if alone else None,
    )


def _find_busiest_layer(fit: FittedModel, layers: Sequence[responses.LayerFit]) -> str | None:
    """Name the layer with most failures to come.

    One failure can make a layer's total unbounded. Then the layers are compared over as long again as the data.
    """
    assert isinstance(fit.model, LayeredModel)
    if any(about_fits.LAYER_NOT_SEPARATED.made(layer.reason) for layer in layers):
        return None
    end, parts = fit.data.end, fit.model.parts
    fitted = [(layer.name, parts[layer.model_index]) for layer in fit.layers if layer.model_index is not None]
    # A layer held at a constant rate is unbounded by assumption, so it too is compared over a finite span.
    if math.isfinite(fit.model.total):
        return max(fitted, key=lambda each: each[1].to_come(end))[0]
    if math.isnan(fit.model.mean(2 * end)):
        return max(fitted, key=lambda each: each[1].log_intensity(end))[0]
    return max(fitted, key=lambda each: each[1].log_between(end, 2 * end))[0]
