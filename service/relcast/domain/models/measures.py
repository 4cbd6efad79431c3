"""Reliability measures of a model. NaN means that the clock is not known that far, and infinity means never."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.models.mean_value import (
    MeanValueFunction,
    Model,
    compute_intensity,
)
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
    faults_left: float = math.nan
    faults_to_be_introduced: float = math.nan
    detection_rate_on_clock: float = math.nan
    remaining_faults_variance: float = math.nan


def get_generation_rate(model: Model) -> float:
    """Give the faults that each fix adds, alpha. It is 0 for a model without error generation."""
    return model.generation_rate if isinstance(model, MeanValueFunction) else 0.0


def count_faults_left(model: Model, time: float) -> float:
    """Count the faults in the software at a time, whether or not the clock will reach them."""
    return float(model.count_faults_left(time))


def count_faults_to_be_introduced(model: Model, time: float) -> float:
    """Count the faults that fixes after a time will add: `alpha (m(infinity) - m(time))`. NaN if alpha is unknown."""
    if isinstance(model, MeanValueFunction) and not model.generation_known:
        return math.nan
    rate = get_generation_rate(model)
    return rate * float(model.to_come(time)) if rate else 0.0


@ignore_float_errors
def compute_measures(model: Model, time: float, mission: float, typical: float) -> ReliabilityMeasures:
    """Compute the measures at a time. `typical` is any span of the data's order, to guide the search for the median.

    The detection rate is `m' / (a + alpha m - m)`, per fault in the software. Divided by the clock's speed it is the
    `b(p, W)` of Jha, Gupta and Kapur.
    """
    left = count_faults_left(model, time)
    rate, remaining = np.float64(compute_intensity(model, time)), np.float64(model.to_come(time))
    detection_rate = rate / left if math.isfinite(left) else math.nan
    log_reliability = float(model.log_reliability(time, time + mission))
    median = find_lasting_time(
        model, lambda later: model.log_reliability(time, later) <= -math.log(2), make_time_grid(time, typical)
    )
    return ReliabilityMeasures(
        expected_failures=float(model.mean(time)),
        intensity=float(rate),
        remaining_faults=float(remaining),
        detection_rate=float(detection_rate),
        mtbf=float(1 / rate),
        reliability=math.exp(log_reliability),
        failure_probability=0 - math.expm1(log_reliability),
        next_failure_density=model.compute_next_failure_density(time, time + mission),
        median_time_to_failure=median - time,
        probability_of_no_more_failures=model.compute_chance_of_no_more(time),
        faults_left=left,
        faults_to_be_introduced=count_faults_to_be_introduced(model, time),
        detection_rate_on_clock=float(detection_rate / np.exp(model.clock.log_speed(np.float64(time)))),
        remaining_faults_variance=model.compute_remaining_variance(time),
    )


@ignore_float_errors
def find_lasting_time(model: Model, holds: Condition, grid: Array) -> float:
    """Find the time from which a condition holds for good; NaN if the model's clock is not known that far."""
    return math.nan if math.isnan(model.mean(grid[-1])) else find_lasting_start(holds, grid)


def find_time_to_reliability(model: Model, reliability: float, mission: float, typical: float) -> float:
    least = math.log(reliability)
    return find_lasting_time(
        model, lambda times: model.log_reliability(times, times + mission) >= least, make_time_grid(0, typical)
    )


def find_time_to_intensity(model: Model, rate: float, typical: float) -> float:
    return find_lasting_time(model, lambda times: compute_intensity(model, times) <= rate, make_time_grid(0, typical))


def find_time_to_remaining(model: Model, faults: float, typical: float) -> float:
    return find_lasting_time(model, lambda times: model.to_come(times) <= faults, make_time_grid(0, typical))


def count_unreached_faults(model: Model, time: float) -> float:
    """Count the faults still in the software when a bounded effort or usage runs out. NaN if they are unbounded."""
    if math.isinf(model.clock.limit):
        return 0.0
    left = count_faults_left(model, time)
    net_removals = (1 - get_generation_rate(model)) * float(model.to_come(time))
    return max(left - net_removals, 0) if math.isfinite(left) else math.nan
