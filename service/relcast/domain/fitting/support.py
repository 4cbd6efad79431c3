"""Whether the data can bear a model at all, with the reason in the user's terms when it cannot."""

import numpy as np

from relcast.domain.clocks.readings import RecordedClock
from relcast.domain.data import FailureCounts, Failures, FailureTimes
from relcast.domain.fitting.objectives import Method
from relcast.domain.fitting.problem import Problem
from relcast.domain.fitting.search import grid
from relcast.domain.fitting.solution import Solution, UnfittableError, solve


def check_has_failures(data: Failures) -> None:
    if not data.failures:
        raise UnfittableError("There are no failures to fit a curve to.")
    if data.end == 0:
        raise UnfittableError("No time has passed; give observed_until, the time at which observation ended.")


def solve_supported(problem: Problem, data: Failures, method: Method) -> Solution:
    _check_size(problem, data)
    if method == "mle":
        if isinstance(data, FailureCounts):
            _check_clock_ran(problem, data)
        elif data.times[0] == 0:
            _check_rate_at_zero(problem)
    return solve(problem)


def _check_size(problem: Problem, data: Failures) -> None:
    needed = problem.parameter_count
    if isinstance(data, FailureTimes):
        # With fewer distinct times a curve can pile up on them, and the likelihood has no maximum.
        available, what = 1 + int(np.count_nonzero(data.times[1:] != data.times[:-1])), "distinct failure times"
    else:
        available, what = len(data.counts), "periods"
    if available < needed:
        raise UnfittableError(f"Its {needed} parameters need at least {needed} {what}, and the data has {available}.")


def _check_clock_ran(problem: Problem, data: FailureCounts) -> None:
    if isinstance(problem.clock, RecordedClock) and (stalled := stalled_periods(data)):
        raise UnfittableError(
            f"Period {stalled[0] + 1} has failures but no effort, which is impossible on this clock. "
            "Record its effort, merge it with a neighbour, or use a fitted effort clock or the lse method."
        )


def stalled_periods(data: FailureCounts) -> list[int]:
    """Indexes of the periods with failures but no recorded effort."""
    return [] if data.effort is None else np.flatnonzero((data.effort == 0) & (data.counts > 0)).tolist()


def _check_rate_at_zero(problem: Problem) -> None:
    trial = problem.trial(grid(problem))
    log_rate = problem.curve.log_rate(np.zeros((1, 1)), *trial.values) + trial.clock.log_speed(np.zeros((1, 1)))
    if np.isfinite(log_rate).mean() < 0.5:
        raise UnfittableError(
            "There is a failure at time 0, where this model's failure rate is zero or infinite. "
            "Start the clock before the first failure, or send counts per period."
        )
