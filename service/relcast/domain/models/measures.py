"""Reliability measures of an NHPP. NaN means that the clock is not known that far, and infinity means never."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.models.mean_value import Model, compute_intensity, count_expected_failures
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.root_finding import Condition, find_lasting_start, make_time_grid


@dataclass(frozen=True)
class ReliabilityMeasures:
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


@ignore_float_errors
def compute_measures(model: Model, time: float, mission: float, typical: float) -> ReliabilityMeasures:
    """`typical` is any span of the data's order, which guides the search for the median."""
    rate, remaining = np.float64(compute_intensity(model, time)), np.float64(model.to_come(time))
    in_mission = float(count_expected_failures(model, time, time + mission))
    median = find_lasting_time(
        model, lambda later: count_expected_failures(model, time, later) >= math.log(2), make_time_grid(time, typical)
    )
    return ReliabilityMeasures(
        expected_failures=float(model.mean(time)),
        intensity=float(rate),
        remaining_faults=float(remaining),
        detection_rate=float(rate / remaining) if np.isfinite(remaining) else math.nan,
        mtbf=float(1 / rate),
        reliability=math.exp(-in_mission),
        failure_probability=-math.expm1(-in_mission),
        next_failure_density=float(compute_intensity(model, time + mission)) * math.exp(-in_mission),
        median_time_to_failure=median - time,
        probability_of_no_more_failures=math.exp(-remaining),
    )


@ignore_float_errors
def find_lasting_time(model: Model, holds: Condition, grid: Array) -> float:
    """Find the time from which a condition holds for good; NaN if the model's clock is not known that far."""
    return math.nan if math.isnan(model.mean(grid[-1])) else find_lasting_start(holds, grid)


def find_time_to_reliability(model: Model, reliability: float, mission: float, typical: float) -> float:
    most = -math.log(reliability)
    return find_lasting_time(
        model, lambda times: count_expected_failures(model, times, times + mission) <= most, make_time_grid(0, typical)
    )


def find_time_to_intensity(model: Model, rate: float, typical: float) -> float:
    return find_lasting_time(model, lambda times: compute_intensity(model, times) <= rate, make_time_grid(0, typical))


def find_time_to_remaining(model: Model, faults: float, typical: float) -> float:
    return find_lasting_time(model, lambda times: model.to_come(times) <= faults, make_time_grid(0, typical))


def count_unreached_faults(model: Model, time: float) -> float:
    """Faults that a bounded effort or usage never brings to light. NaN when the total is unbounded."""
    if math.isinf(model.clock.limit):
        return 0.0
    return (
        max(model.total - float(model.mean(time) + model.to_come(time)), 0) if math.isfinite(model.total) else math.nan
    )
