"""Linear binning: each report is shared between the two nodes around it, in proportion to its nearness.

Unlike a histogram's counts, these change smoothly as time passes. A node's count is the integral of its triangular
weight function over the reports, which is a second difference of S(x), the sum of max(x - report day, 0).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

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


class ReportStream:
    """Sorted report days with their running sums, so that binning them again costs next to nothing."""

    def __init__(self, report_days: Array) -> None:
        self.report_days, self._sums = report_days, np.zeros(len(report_days) + 1)
        report_days.cumsum(out=self._sums[1:])

    def bin(self, nodes: Array) -> Array:
        """The count at each node, for each row of `nodes`. Reports outside a row's range are left out."""
        counts, sums = self.add_up_before(nodes)
        return _difference_twice(nodes, counts, counts * nodes - sums)

    def add_up_before(self, nodes: Array) -> tuple[NDArray[np.intp], Array]:
        """The number of reports before each node, and the sum of their days."""
        counts = self.report_days.searchsorted(nodes)
        return counts, self._sums[counts]


def bin_reports(report_days: Array, nodes: Array) -> Array:
    return ReportStream(report_days).bin(nodes)


def bin_each(streams: Sequence[ReportStream], nodes: Array) -> Array:
    """The counts of each stream at its own row of `nodes`."""
    counts, sums = np.zeros_like(nodes), np.zeros_like(nodes)
    for row, stream in enumerate(streams):
        counts[row], sums[row] = stream.add_up_before(nodes[row])
    return _difference_twice(nodes, counts, counts * nodes - sums)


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


def _difference_twice(nodes: Array, counts: Array | NDArray[np.intp], integrals: Array) -> Array:
    """`counts` are the reports before each node, and `integrals` is S there."""
    mean_counts = np.diff(integrals) / np.diff(nodes)
    binned = np.diff(np.concatenate((counts[..., :1], mean_counts, counts[..., -1:]), axis=-1))
    # Rounding can leave an empty node just below zero.
    return np.asarray(np.maximum(binned, 0.0))
