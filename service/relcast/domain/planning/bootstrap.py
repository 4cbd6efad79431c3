"""How far the best release time could move with the luck of the data: simulate, refit, plan again."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from relcast.domain.clocks.readings import Clock
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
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
            model = estimator.replicate(fit, random, dispersion).fit(fit.specification).model.retimed(retime)
        except UnfittableError:
            yield math.nan
            continue
        replicate = replace(tradeoff, model=model)
        yield ExactSearch(replicate).best if math.isfinite(replicate.content) else math.inf
