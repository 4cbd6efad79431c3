"""The layers of a three-tier fit, one by one."""

import math
from collections.abc import Sequence
from itertools import pairwise

from relcast.analysis.single_curve.reasons import explain_boundary, to_estimate
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.inference.criteria import compute_log_likelihood
from relcast.domain.inference.fitted_model import FittedLayer, FittedModel
from relcast.domain.inference.intervals import FaultIntervals
from relcast.domain.models.mean_value import LayeredModel, compute_intensity
from relcast.schemas import fit as responses
from relcast.schemas.base import Estimate
from relcast.text import about_fits


def to_tiers_response(
    fit: FittedModel, uncertainties: Sequence[FaultIntervals], *, with_intervals: bool
) -> responses.Tiers | None:
    if not isinstance(fit.model, LayeredModel):
        return None
    layers = [_to_layer_response(fit, fit.model, layer, uncertainties, with_intervals) for layer in fit.layers]
    rates = [layer.rate for layer in fit.layers]
    labelled = [
        (fit.model.parts[layer.model_index or 0], layer.data) for layer in fit.layers if layer.solution and layer.data
    ]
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
    with_intervals: bool,
) -> responses.LayerFit:
    status: responses.FitStatus = "converged"
    reason, rate_now = layer.reason, math.nan
    if layer.model_index is None:
        status, total, remaining = "failed", *[Estimate(estimate=None, reason=reason)] * 2
    elif layer.solution:
        found = uncertainties[layer.model_index]
        total, remaining = (
            to_estimate(each, GOEL_OKUMOTO, asked=with_intervals) for each in (found.total, found.to_come)
        )
        reason = explain_boundary(layer.solution, layer.solution.parameters())
        status = "at_boundary" if reason else status
        rate_now = float(compute_intensity(model.parts[layer.model_index], fit.data.end))
    elif math.isfinite(layer.total):
        part = model.parts[layer.model_index]
        total, remaining = Estimate(estimate=layer.total), Estimate(estimate=float(part.to_come(fit.data.end)))
        rate_now = float(compute_intensity(part, fit.data.end))
    else:
        status, reason = "at_boundary", about_fits.LAYER_NOT_SEPARATED()
        total = remaining = Estimate(estimate=None, reason=reason)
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
        failure_rate=rate_now,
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
    if math.isfinite(fit.model.total):
        return max(fitted, key=lambda each: each[1].to_come(end))[0]
    if math.isnan(fit.model.mean(2 * end)):
        return max(fitted, key=lambda each: each[1].log_intensity(end))[0]
    return max(fitted, key=lambda each: each[1].log_between(end, 2 * end))[0]
