"""Failures in the field over a warranty period."""

import numpy as np

from relcast.domain.clocks.readings import Clock
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING
from relcast.domain.models.mean_value import MeanValueFunction, Model, count_expected_failures
from relcast.domain.models.measures import count_faults_left, find_lasting_time, get_generation_rate
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.root_finding import make_time_grid


@ignore_float_errors
def make_field_model(
    faults: float, detection_rate: float, usage: Clock, generation_rate: float = 0.0
) -> MeanValueFunction:
    """Model the faults left at release, each showing at a constant rate b per unit of use U.

    Where each fix adds alpha faults, `m = faults / (1 - alpha) (1 - exp(-(1 - alpha) b U))`.
    """
    if generation_rate:
        values = IMPERFECT_DEBUGGING.values([], 1, {"b": detection_rate, "beta": 0, "alpha": generation_rate})
        return MeanValueFunction(IMPERFECT_DEBUGGING, values, float(np.log(faults)), usage)
    return MeanValueFunction(GOEL_OKUMOTO, [detection_rate], float(np.log(faults)), usage)


@ignore_float_errors
def compute_detection_rate(model: Model, time: float) -> float:
    """Compute `(dm / dW) / (a + alpha m - m)`: failures per fault in the software and per unit of the model's clock W.

    It is taken over the last stretch in which the clock ran before `time`.
    """
    times = time * (1 - np.geomspace(1e-6, 1, 40))
    advances = model.clock.reading(np.float64(time)) - model.clock.reading(times)
    start = int(np.argmax(advances > 0))
    net_share = 1 - get_generation_rate(model)
    net_removals = net_share * count_expected_failures(model, times[start], time)
    return float(np.log1p(net_removals / count_faults_left(model, time)) / (net_share * advances[start]))


def find_longest_warranty(model: Model, start: float, failures: float, typical: float) -> float:
    """The longest period from `start` that expects no more than so many failures. Infinite if all of them fit."""
    return (
        find_lasting_time(
            model, lambda ends: count_expected_failures(model, start, ends) > failures, make_time_grid(start, typical)
        )
        - start
    )
