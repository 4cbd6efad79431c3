"""The questions that any model answers. NaN means that the clock is not known that far; infinity means never."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.family import quietly
from relcast.domain.growth import Model, between, intensity
from relcast.domain.scanning import Condition, holds_from, time_grid


@dataclass(frozen=True)
class Measures:
    expected_failures: float
    intensity: float
    remaining_faults: float
    detection_rate: float
    mtbf: float
    reliability: float
    failure_probability: float
    next_failure_density: float
    median_time_to_failure: float
    probability_of_no_more_failures: float


@quietly
def measures_at(model: Model, time: float, mission: float, typical: float) -> Measures:
    """`typical` is any span of the data's order, which guides the search for the median."""
    rate, remaining = np.float64(intensity(model, time)), np.float64(model.to_come(time))
    in_mission = float(between(model, time, time + mission))
    median = first_lasting(model, lambda later: between(model, time, later) >= math.log(2), time_grid(time, typical))
    return Measures(
        expected_failures=float(model.mean(time)),
        intensity=float(rate),
        remaining_faults=float(remaining),
        detection_rate=float(rate / remaining) if np.isfinite(remaining) else math.nan,
        mtbf=float(1 / rate),
        reliability=math.exp(-in_mission),
        failure_probability=-math.expm1(-in_mission),
        next_failure_density=float(intensity(model, time + mission)) * math.exp(-in_mission),
        median_time_to_failure=median - time,
        probability_of_no_more_failures=math.exp(-remaining),
    )


@quietly
def first_lasting(model: Model, holds: Condition, grid: Array) -> float:
    return math.nan if math.isnan(model.mean(grid[-1])) else holds_from(holds, grid)


def time_to_reliability(model: Model, reliability: float, mission: float, typical: float) -> float:
    most = -math.log(reliability)
    return first_lasting(model, lambda times: between(model, times, times + mission) <= most, time_grid(0, typical))


def time_to_intensity(model: Model, rate: float, typical: float) -> float:
    return first_lasting(model, lambda times: intensity(model, times) <= rate, time_grid(0, typical))


def time_to_remaining(model: Model, faults: float, typical: float) -> float:
    return first_lasting(model, lambda times: model.to_come(times) <= faults, time_grid(0, typical))


def unreached(model: Model, time: float) -> float:
    """Faults that a bounded effort or usage never brings to light. NaN when the total is unbounded."""
    if math.isinf(model.clock.limit):
        return 0.0
    return (
        max(model.total - float(model.mean(time) + model.to_come(time)), 0) if math.isfinite(model.total) else math.nan
    )
