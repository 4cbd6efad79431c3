"""Failures in the field over a warranty period."""

import math

import numpy as np

from relcast.domain.clocks.readings import Clock
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.models.mean_value import MeanValueFunction, Model, count_expected_failures
from relcast.domain.models.measures import find_lasting_time
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.root_finding import make_time_grid


@ignore_float_errors
def make_field_model(faults: float, detection_rate: float, usage: Clock) -> MeanValueFunction:
    """The faults left at release, each showing at a constant rate per unit of use."""
    return MeanValueFunction(GOEL_OKUMOTO, [detection_rate], float(np.log(faults)), usage)


@ignore_float_errors
def compute_detection_rate(model: Model, time: float) -> float:
    """Per fault left and per unit of the model's clock, over the last stretch in which the clock ran before `time`."""
    times = time * (1 - np.geomspace(1e-6, 1, 40))
    advances = model.clock.reading(np.float64(time)) - model.clock.reading(times)
    start = int(np.argmax(advances > 0))
    left = model.total - model.mean(time)
    if math.isinf(model.clock.limit):
        left = model.to_come(time)
    return float(np.log1p(count_expected_failures(model, times[start], time) / left) / advances[start])


def find_longest_warranty(model: Model, start: float, failures: float, typical: float) -> float:
    """The longest period from `start` that expects no more than so many failures. Infinite if all of them fit."""
    return (
        find_lasting_time(
            model, lambda ends: count_expected_failures(model, start, ends) > failures, make_time_grid(start, typical)
        )
        - start
    )
