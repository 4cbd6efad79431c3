"""Failure data as the forecast reads it: a few bins on a clock from 0 to 1, and how bursty they are.

Burstiness is the dispersion `variance / mean` of a bin's count. It is measured against each bin's two neighbours, so
that a trend is not taken for noise: with rates `r = count / width`, the contrast `r[i] - (r[i-1] + r[i+1]) / 2` has
variance `dispersion * rate * (1 / width[i] + 1 / (4 width[i-1]) + 1 / (4 width[i+1]))`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.domain.inference.trend import run_laplace_test

# Enough to show a peak and a tail. Ten forecast worse and thirty-two no better.
BINS = 20
# A narrower bin has a rate that says more about rounding than about the software, so it joins a neighbour.
NARROWEST_BIN = 1e-3
# Keeps a value that lies on a bin's edge on the same side of it in every time unit.
EDGE_TOLERANCE = 1e-9
# The median of real data sets. It counts as one more contrast, and stands alone when there are none.
USUAL_DISPERSION = 1.5
# The normal quantile of a one-sided test at 5%.
SIGNIFICANT_FALL = 1.645


@dataclass(frozen=True, eq=False)
class History:
    edges: Array
    counts: Array

    @cached_property
    def dispersion(self) -> float:
        """Variance over mean of a count, and never below the 1 of a Poisson process."""
        widths = np.diff(self.edges)
        rates = self.counts / widths
        contrasts = rates[1:-1] - (rates[:-2] + rates[2:]) / 2
        local_rates = _sums_of_three(self.counts) / _sums_of_three(widths)
        variances = local_rates * (1 / widths[1:-1] + 1 / (4 * widths[:-2]) + 1 / (4 * widths[2:]))
        ratios = contrasts[variances > 0] ** 2 / variances[variances > 0]
        return max(1.0, float(ratios.sum() + USUAL_DISPERSION) / (len(ratios) + 1))

    @property
    def shows_growth(self) -> bool:
        """Whether the rate has fallen by more than chance and bursts explain.

        Either the last third holds fewer failures than the busier of the other two, which sees past an S-shaped start,
        or the Laplace test finds a fall over the whole, which sees a sharp start, and the last third is not the
        busiest.
        """
        cumulative = np.concatenate(([0.0], np.cumsum(self.counts)))
        first, second, last = np.diff(np.interp(np.linspace(0, 1, 4), self.edges, cumulative))
        peak, least = max(first, second), SIGNIFICANT_FALL * np.sqrt(self.dispersion)
        overall = run_laplace_test(FailureCounts(self.edges[1:], self.counts)).factor
        return bool(peak - last > least * np.sqrt(peak + last) or (overall < -least and last < peak))


def bin_failures(data: Failures, clock: Array | None = None) -> History:
    """Bins data of positive length. `clock` replaces time by another reading at each of the data's points."""
    even = np.linspace(0, 1, BINS + 1)
    readings = data.points / data.end if clock is None else clock / clock[-1]
    edges = even if isinstance(data, FailureTimes) else _nearest_period_ends(readings, even[1:-1])
    points_passed = np.searchsorted(readings, edges[1:] + EDGE_TOLERANCE, side="right")
    cumulative = np.concatenate(([0.0], data.cumulative))[points_passed]
    return History(edges, np.diff(cumulative, prepend=0.0))


def _nearest_period_ends(ends: Array, wanted: Array) -> Array:
    """Periods are merged and never split, since a split would invent failure times."""
    ends = np.concatenate(([0.0], ends))
    nearest = ends[np.searchsorted((ends[:-1] + ends[1:]) / 2, wanted + EDGE_TOLERANCE)]
    apart = (np.diff(nearest, prepend=0.0) > NARROWEST_BIN) & (nearest < 1 - NARROWEST_BIN)
    return np.concatenate(([0.0], nearest[apart], [1.0]))


def _sums_of_three(values: Array) -> Array:
    return values[:-2] + values[1:-1] + values[2:]
