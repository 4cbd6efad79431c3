"""How far the best release time could move with the luck of the data: simulate, refit, plan again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from relcast.domain.clocks.readings import Clock
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import LayeredModel
from relcast.domain.models.simulation import simulate_failures
from relcast.domain.planning.exact import ExactSearch
from relcast.domain.planning.tradeoff import Tradeoff


def bootstrap_best_times(
    estimator: Estimator, fit: FittedModel, tradeoff: Tradeoff, retime: Callable[[Clock], Clock], seed: int
) -> Iterator[float]:
    """Yield the best release time of one parametric bootstrap replicate after another, without end.

    It is infinite where a replicate has no finite total or best time, and NaN where it has no fit or feasible plan.
    """
    random = np.random.default_rng(seed)
    dispersion = fit.dispersion if fit.dispersion > 1 else 1.0
    while True:
        try:
            model = _replicate(estimator, fit, random, dispersion).fit(fit.specification).model.retimed(retime)
        except UnfittableError:
            yield math.nan
            continue
        replicate = replace(tradeoff, model=model)
        yield ExactSearch(replicate).best if math.isfinite(replicate.content) else math.inf


def _replicate(estimator: Estimator, fit: FittedModel, random: np.random.Generator, dispersion: float) -> Estimator:
    data = simulate_failures(fit.model, fit.data, random, dispersion)
    layers = list(estimator.layers)
    if isinstance(fit.model, LayeredModel):
        for index, (layer, fitted) in enumerate(zip(layers, fit.layers, strict=False)):
            if fitted.model_index is not None:
                drawn = simulate_failures(fit.model.parts[fitted.model_index], layer.failures, random, dispersion)
                layers[index] = replace(layer, failures=drawn)
    # The effort is the same in every replicate, so its fits are kept. A caller's weights fit only the original times.
    weights = estimator.weights if len(data.points) == len(fit.data.points) else None
    return replace(estimator, data=data, layers=layers, weights=weights)
