"""Failures in the field over a warranty period."""

import math

import numpy as np

from relcast.domain.clocks.readings import Clock
from relcast.domain.curves.exponential import GOEL_OKUMOTO
from relcast.domain.family import quietly
from relcast.domain.growth import Growth, Model, between
from relcast.domain.measures import first_lasting
from relcast.domain.scanning import time_grid


@quietly
def field_model(faults: float, detection_rate: float, usage: Clock) -> Growth:
    """The faults left at release, each showing at a constant rate per unit of use."""
    return Growth(GOEL_OKUMOTO, [detection_rate], float(np.log(faults)), usage)


@quietly
def detection_rate(model: Model, time: float) -> float:
    """Per fault left and per unit of the model's clock, over the last stretch in which the clock ran before `time`."""
    times = time * (1 - np.geomspace(1e-6, 1, 40))
    advances = model.clock.reading(np.float64(time)) - model.clock.reading(times)
    start = int(np.argmax(advances > 0))
    left = model.total - model.mean(time)
    if math.isinf(model.clock.limit):
        left = model.to_come(time)
    return float(np.log1p(between(model, times[start], time) / left) / advances[start])


def longest_within(model: Model, start: float, failures: float, typical: float) -> float:
    """The longest period from `start` that expects no more than so many failures. Infinite if all of them fit."""
    return first_lasting(model, lambda ends: between(model, start, ends) > failures, time_grid(start, typical)) - start
