"""Checks that the data can support a model at all, made before the search for its parameters."""

from collections.abc import Sequence

import numpy as np

from relcast.domain.clocks.readings import RecordedClock
from relcast.domain.curves.definition import Abilities
from relcast.domain.data import FailureCounts, Failures, FailureTimes
from relcast.domain.fitting.newton import Vector
from relcast.domain.fitting.objectives import Method
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.search import make_start_grid
from relcast.domain.fitting.solution import Solution, UnfittableError, solve
from relcast.text import about_fits, about_models


def check_has_failures(data: Failures) -> None:
    if not data.failures:
        raise UnfittableError(about_fits.NOTHING_TO_FIT())
    if data.end == 0:
        raise UnfittableError(about_fits.NO_TIME_PASSED())


def check_abilities(abilities: Abilities, data: Failures, method: Method) -> None:
    if isinstance(data, FailureCounts) and not abilities.counts:
        raise UnfittableError(about_models.NEEDS_TIMES())
    if isinstance(data, FailureTimes) and not abilities.times:
        raise UnfittableError(about_models.NEEDS_COUNTS())
    if method != "mle" and not abilities.least_squares:
        raise UnfittableError(about_models.NEEDS_LIKELIHOOD())


def check_and_solve(problem: FittingProblem, data: Failures, method: Method, starts: Sequence[Vector] = ()) -> Solution:
    check_size(problem.parameter_count, data)
    if method == "mle":
        if isinstance(data, FailureCounts):
            _check_clock_ran(problem, data)
        elif data.times[0] == 0:
            _check_rate_at_zero(problem)
    return solve(problem, starts)


def check_size(needed: int, data: Failures) -> None:
    """Refuse data with fewer points than the parameters that are to be estimated."""
    if isinstance(data, FailureTimes):
        # With fewer distinct times a curve can pile up on them, and the likelihood has no maximum.
        available, what = 1 + int(np.count_nonzero(data.times[1:] != data.times[:-1])), about_fits.DISTINCT_TIMES
    else:
        available, what = len(data.counts), about_fits.PERIODS
    if available < needed:
        raise UnfittableError(about_fits.TOO_FEW_POINTS(needed=needed, points=what(), available=available))


def _check_clock_ran(problem: FittingProblem, data: FailureCounts) -> None:
    if isinstance(problem.clock, RecordedClock) and (stalled := find_periods_without_effort(data)):
        raise UnfittableError(about_fits.CLOCK_STALLED(period=stalled[0] + 1))


def find_periods_without_effort(data: FailureCounts) -> list[int]:
    """Indexes of the periods with failures but no recorded effort."""
    return [] if data.effort is None else np.flatnonzero((data.effort == 0) & (data.counts > 0)).tolist()


def _check_rate_at_zero(problem: FittingProblem) -> None:
    trial = problem.trial(make_start_grid(problem))
    log_density = problem.curve.log_density(np.zeros((1, 1)), *trial.values) + trial.clock.log_speed(np.zeros((1, 1)))
    if np.isfinite(log_density).mean() < 0.5:
        raise UnfittableError(about_fits.FAILURE_AT_ZERO())
