"""The layers of a three-tier fit, one by one."""

import math
from collections.abc import Sequence
from itertools import pairwise

from relcast.analysis import explanations
from relcast.domain import criteria
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.fit import Fit, LayerFit
from relcast.domain.growth import Layered, intensity
from relcast.domain.uncertainty import Uncertainty
from relcast.schemas import fit as responses
from relcast.schemas.base import Estimate

UNSEPARATED = "The data cannot separate this layer from the others; label the failures by layer."


def tiers(fit: Fit, uncertainties: Sequence[Uncertainty], *, with_intervals: bool) -> responses.Tiers | None:
    if not isinstance(fit.model, Layered):
        return None
    layers = [_layer(fit, fit.model, layer, uncertainties, with_intervals) for layer in fit.layers]
    rates = [layer.rate for layer in fit.layers]
    labelled = [
        (fit.model.parts[layer.model_index or 0], layer.data) for layer in fit.layers if layer.solution and layer.data
    ]
    return responses.Tiers(
        layers=layers,
        most_failures_to_come=_most_to_come(fit, layers),
        rates_descend=all(first > second for first, second in pairwise(rates))
        if all(map(math.isfinite, rates))
        else None,
        labelled_log_likelihood=sum(criteria.log_likelihood(*each) for each in labelled) if labelled else None,
    )


def _layer(
    fit: Fit, model: Layered, layer: LayerFit, uncertainties: Sequence[Uncertainty], with_intervals: bool
) -> responses.LayerFit:
    status: responses.FitStatus = "converged"
    reason, rate_now = layer.reason, math.nan
    if layer.model_index is None:
        status, total, remaining = "failed", *[Estimate(estimate=None, reason=reason)] * 2
    elif layer.solution:
        found = uncertainties[layer.model_index]
        total, remaining = (
            explanations.estimate(each, GOEL_OKUMOTO, asked=with_intervals) for each in (found.total, found.to_come)
        )
        reason = explanations.boundary_reason(layer.solution, layer.solution.parameters())
        status = "at_boundary" if reason else status
        rate_now = float(intensity(model.parts[layer.model_index], fit.data.end))
    elif math.isfinite(layer.total):
        part = model.parts[layer.model_index]
        total, remaining = Estimate(estimate=layer.total), Estimate(estimate=float(part.to_come(fit.data.end)))
        rate_now = float(intensity(part, fit.data.end))
    else:
        status, reason = "at_boundary", UNSEPARATED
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


def _most_to_come(fit: Fit, shown: Sequence[responses.LayerFit]) -> str | None:
    """Where some total is unbounded, by the failures in as long again as the data: one failure can
    make it unbounded.
    """
    assert isinstance(fit.model, Layered)
    if any(layer.reason == UNSEPARATED for layer in shown):
        return None
    end, parts = fit.data.end, fit.model.parts
    fitted = [(layer.name, parts[layer.model_index]) for layer in fit.layers if layer.model_index is not None]
    if math.isfinite(fit.model.total):
        return max(fitted, key=lambda each: each[1].to_come(end))[0]
    if math.isnan(fit.model.mean(2 * end)):
        return max(fitted, key=lambda each: each[1].log_intensity(end))[0]
    return max(fitted, key=lambda each: each[1].log_between(end, 2 * end))[0]
