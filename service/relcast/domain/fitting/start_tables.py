"""A start for the search of a curve's likelihood, found without evaluating the curve.

On the axes of the search the data's span is 1, so the share of the failures that a position expects in each part of
that span is the same for all data. It is worked out once, for a fine grid of positions. The likelihood of each is then
a sum over the parts, of the failures seen times the logarithm of the share expected.
"""

from functools import cache
from itertools import product

import numpy as np

from relcast.domain.clocks.readings import ELAPSED_TIME
from relcast.domain.curves import CURVES
from relcast.domain.curves.definition import Axis
from relcast.domain.data import Array
from relcast.domain.fitting.newton import Vector
from relcast.domain.fitting.objectives import SPAN_EDGES, Likelihood
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.models.mean_value import log_difference

# Between each two of an axis's starts. Twice as many save a tenth of the steps, and take four times the memory.
SUBDIVISIONS = 4
# Stands for the logarithm of a share too small to compute, since a part with no failures must add 0 and not NaN.
LEAST_LOG_SHARE = -1e3


def look_up_start(problem: FittingProblem) -> Vector | None:
    """Give None unless it is a plain fit: of a listed curve, by likelihood, on time, and with nothing held."""
    curve, objective = problem.curve, problem.objective
    is_plain = problem.clock is ELAPSED_TIME and not (problem.fixed or problem.anchor)
    if not (is_plain and CURVES.get(curve.name) is curve and isinstance(objective, Likelihood)):
        return None
    # Spreading a few points over more parts invents a shape, which can favour the worse of two optima.
    if len(objective.times) < len(SPAN_EDGES):
        return None
    positions, log_shares = _make_table(curve.name)
    start: Vector = positions[(log_shares @ objective.span_counts).argmax()].tolist()
    return start


@cache
def _make_table(name: str) -> tuple[Array, Array]:
    curve = CURVES[name]
    positions = np.array(list(product(*(_subdivide(axis) for _, axis in curve.free({})))))
    log_cdf = curve.log_cdf(SPAN_EDGES[None, :], *curve.values(positions.T[:, :, None], 1.0, {}))
    log_shares = log_difference(log_cdf[:, :-1], log_cdf[:, 1:]) - log_cdf[:, -1:]
    return positions, np.where(np.isfinite(log_shares), log_shares, LEAST_LOG_SHARE)


def _subdivide(axis: Axis) -> Array:
    places = np.arange(len(axis.starts))
    return np.interp(np.linspace(0, places[-1], SUBDIVISIONS * places[-1] + 1), places, axis.starts)
