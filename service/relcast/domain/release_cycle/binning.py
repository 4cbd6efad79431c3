"""Linear binning: each report is shared between the two nodes around it, in proportion to its nearness.

Unlike a histogram's counts, these change smoothly as time passes. A node's count is the integral of its triangular
weight function over the reports, which is a second difference of S(x), the sum of max(x - report day, 0).
"""

from collections.abc import Sequence

import numpy as np

from relcast.domain.data import Array

# The nodes for the recent past, closest where a report tells most about the present.
PAST_DAYS = -np.array([1100.0, 730, 500, 365, 250, 170, 115, 77, 50, 32, 19, 9, 0])
# Finer steps over the same past, and for each of PAST_DAYS a column of weights that averages them.
_FINE_EDGES = -4 * np.sinh(np.linspace(np.arcsinh(-PAST_DAYS[0] / 4), 0, 41))
FINE_PAST_DAYS = (_FINE_EDGES[:-1] + _FINE_EDGES[1:]) / 2
_FINE_AREAS = np.array([np.interp(FINE_PAST_DAYS, PAST_DAYS, unit) for unit in np.eye(len(PAST_DAYS))]) * np.diff(
    _FINE_EDGES
)
FINE_PAST_WEIGHTS = _FINE_AREAS.T / _FINE_AREAS.sum(axis=1)
# Observation is taken to have lasted at least this long, or a first day's reports would read as a torrent.
SHORTEST_OBSERVATION = 14.0


def bin_reports(report_days: Array, nodes: Array) -> Array:
    """The count at each node, for each row of `nodes`. Reports outside a row's range are left out."""
    return _difference_twice(nodes, *_integrate_reports(report_days, nodes))


def bin_each(streams: Sequence[Array], nodes: Array) -> Array:
    """The counts of each stream of report days at its own row of `nodes`."""
    counts, integrals = np.zeros_like(nodes), np.zeros_like(nodes)
    for row, report_days in enumerate(streams):
        counts[row], integrals[row] = _integrate_reports(report_days, nodes[row])
    return _difference_twice(nodes, counts, integrals)


def bin_exposure(start: float, nodes: Array) -> Array:
    """The days observed at each node, when observation ran from `start` until now."""
    ends = np.clip(nodes, start, 0.0)
    return _difference_twice(nodes, ends - start, (ends - start) * (nodes - (start + ends) / 2))


def find_start(report_days: Array) -> float:
    """The day from which reports were recorded: the first report's, unless that is a stray from long before.

    At an even pace, the start lies half the distance between the 5% and 15% quantiles before the former. Reports
    more than three times that distance before it are strays, and the time since them is not known to have been quiet.
    """
    if not len(report_days):
        return -SHORTEST_OBSERVATION
    early, later = (
        report_days[len(report_days) // 20],
        report_days[min(3 * len(report_days) // 20 + 1, len(report_days) - 1)],
    )
    return min(float(max(report_days[0], early - 3 * (later - early) - SHORTEST_OBSERVATION)), -SHORTEST_OBSERVATION)


def drop_before(report_days: Array, start: float) -> Array:
    return report_days[np.searchsorted(report_days, start) :]


def weigh_past(memory_days: float) -> Array:
    """Exponential weights for PAST_DAYS, which fall by a factor of e in `memory_days`."""
    return np.asarray(np.exp(PAST_DAYS / memory_days))


def _integrate_reports(report_days: Array, nodes: Array) -> tuple[Array, Array]:
    """The number of reports before each node, and S there."""
    counts = report_days.searchsorted(nodes)
    sums = np.zeros(len(report_days) + 1)
    report_days.cumsum(out=sums[1:])
    return counts.astype(np.float64), counts * nodes - sums[counts]


def _difference_twice(nodes: Array, counts: Array, integrals: Array) -> Array:
    mean_counts = np.diff(integrals) / np.diff(nodes)
    binned = np.diff(np.concatenate((counts[..., :1], mean_counts, counts[..., -1:]), axis=-1))
    # Rounding can leave an empty node just below zero.
    return np.asarray(np.maximum(binned, 0.0))
