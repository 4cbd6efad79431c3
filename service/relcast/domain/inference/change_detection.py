"""Whether the detection rate has really changed at one moment, by simulation.

The change-point curve beats Goel-Okumoto on most real data, for three poor reasons. The statistic allows for each:

- A smooth bend. So its rival is a smooth curve with as many parameters, `ln rate = c0 + c1 t + c2 t^2 + c3 ln t`.
- Failures that come in clusters. So the likelihood ratio is divided by the dispersion that is left.
- One large burst. So the sharpest peak is levelled first: a change must outlast it.

Its distribution without a change comes from Goel-Okumoto counts with the measured dispersion, treated in the same way.
That is the hardest case, since both rivals can fit it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.fitting.change_times import score_change_times, score_period_ends
from relcast.domain.fitting.poisson_regression import regress_counts
from relcast.domain.models.simulation import draw_counts
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.monte_carlo import SimulatedPValue, simulate_p_value

# Wide bins let the dispersion include clusters that last for several periods.
MOST_BINS, LEAST_BINS = 30, 8
# A change must last for longer than a burst, which may straddle two bins.
LEAST_BINS_ON_A_SIDE = 3
PARAMETERS = 4
MOST_DRAWS, BATCH = 399, 57
SIGNIFICANT, CLEAR = 0.05, 0.01
# A smaller statistic is not called clear, which spares most analyses the simulation.
LEAST_CLEAR_STATISTIC = 10.0


@dataclass(frozen=True, eq=False)
class ChangeTest:
    """The test on binned data, whose edges run from 0 to 1. `tried` are the inner edges at which a change may lie."""

    data: Failures
    edges: Array
    counts: Array
    tried: slice
    given_time: float | None

    @cached_property
    def statistic(self) -> float:
        """Minus infinity where no change would leave enough failures on each side."""
        return float(self._compare(self._levelled))

    @cached_property
    def dispersion(self) -> float:
        """Pearson's statistic of the smooth curve per degree of freedom, and never below the 1 of a Poisson process."""
        means = self._fit_smooth_curve(self.counts)
        # A bin that expects almost nothing has no scatter to measure, and one stray failure there would swamp the rest.
        busy = means > 0.5
        pearson = float(((self.counts - means) ** 2 / means)[busy].sum())
        return max(pearson / max(int(busy.sum()) - PARAMETERS, 1), 1.0)

    @cached_property
    def simulated(self) -> SimulatedPValue:
        return simulate_p_value(self._draw_without_change(), MOST_DRAWS)

    @property
    def is_significant(self) -> bool:
        return self.simulated.p_value <= SIGNIFICANT

    @property
    def is_clear(self) -> bool:
        return self.statistic >= LEAST_CLEAR_STATISTIC and self.simulated.p_value <= CLEAR

    @cached_property
    def time(self) -> float:
        """The time of the change: the best one in the data itself, within a bin of the best edge."""
        if self.given_time is not None:
            return self.given_time
        edge = 1 + (self.tried.start or 0) + int(self._score_changes(self._levelled).argmax())
        start, middle, end = self.edges[edge - 1 : edge + 2] * self.data.end
        times, scores = score_change_times(self.data)
        near = (times > start * (1 + 1e-9)) & (times < end * (1 - 1e-9))
        return float(times[near][scores[near].argmax()] if near.any() else middle)

    @cached_property
    def _levelled(self) -> Array:
        return self._level_peak(self.counts[None, :]).ravel()

    @cached_property
    def _design(self) -> Array:
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        mean_logs = np.diff(special.xlogy(self.edges, self.edges)) / np.diff(self.edges) - 1
        return np.linalg.qr(np.column_stack([np.ones_like(middles), middles, middles**2, mean_logs]))[0]

    def _fit_smooth_curve(self, counts: Array) -> Array:
        return regress_counts(counts, self._design, np.diff(self.edges))[1]

    def _score_changes(self, counts: Array) -> Array:
        return score_period_ends(self.edges, counts, self.tried, keep_share=self.given_time is None)

    @ignore_float_errors
    def _compare(self, counts: Array) -> Array:
        """Compute the likelihood ratio of the best change against the smooth curve, over the change's dispersion."""
        changed, means = self._score_changes(counts).max(axis=-1), self._fit_smooth_curve(counts)
        smooth, saturated = ((special.xlogy(counts, each) - each).sum(axis=-1) for each in (means, counts))
        dispersion = np.maximum(2 * (saturated - changed) / (counts.shape[-1] - PARAMETERS), 1)
        return np.where(np.isfinite(changed), 2 * (changed - smooth) / dispersion, -np.inf)

    def _level_peak(self, counts: Array) -> Array:
        """In each row, lower the two adjacent bins that stand highest above the bins on both sides of them."""
        widths, rows = np.diff(self.edges), np.arange(len(counts))
        rates = np.pad(counts / widths, ((0, 0), (0, 1)))
        ceilings = np.maximum(rates[:, :-3], rates[:, 3:])
        excess = np.maximum(rates[:, 1:-2] - ceilings, 0) + np.maximum(rates[:, 2:-1] - ceilings, 0)
        peak, levelled = (excess / np.sqrt(ceilings + len(widths))).argmax(axis=1), counts.copy()
        for column in (peak + 1, peak + 2):
            levelled[rows, column] = np.minimum(counts[rows, column], ceilings[rows, peak] * widths[column])
        return levelled

    def _draw_without_change(self) -> Iterator[bool]:
        widths, random = np.diff(self.edges), np.random.default_rng(0)
        means = regress_counts(self.counts, self._design[:, :2], widths)[1]
        if means[-1] / widths[-1] > means[0] / widths[0]:
            # Goel-Okumoto cannot rise, and its best fit is then a constant rate.
            means = widths * self.counts.sum()
        while True:
            counts = draw_counts(np.tile(means, (BATCH, 1)), random, self.dispersion)
            yield from (self._compare(self._level_peak(counts)) >= self.statistic).tolist()


def prepare_change_test(data: Failures, time: float | None = None) -> ChangeTest | None:
    """Prepare the test of a change at a given time, or at any. None if the data is too short for it."""
    if not data.failures or data.end == 0:
        return None
    if time is None:
        edges = _choose_edges(data, 0, data.end, MOST_BINS)
        tried = slice(LEAST_BINS_ON_A_SIDE - 1, max(len(edges) - 1 - LEAST_BINS_ON_A_SIDE, 0))
    else:
        joint = float(data.edges[np.abs(data.edges - time).argmin()]) if isinstance(data, FailureCounts) else time
        bins = int(np.clip(round(MOST_BINS * joint / data.end), LEAST_BINS_ON_A_SIDE, MOST_BINS - LEAST_BINS_ON_A_SIDE))
        before, after = _choose_edges(data, 0, joint, bins), _choose_edges(data, joint, data.end, MOST_BINS - bins)
        if min(len(before), len(after)) <= LEAST_BINS_ON_A_SIDE:
            return None
        edges, tried = np.append(before, after[1:]), slice(len(before) - 2, len(before) - 1)
    if len(edges) <= LEAST_BINS:
        return None
    seen = np.append(0, data.cumulative)[np.searchsorted(data.points, edges[1:], side="right")]
    test = ChangeTest(data, edges / data.end, np.diff(seen, prepend=0), tried, time)
    return test if np.isfinite(test.statistic) else None


def _choose_edges(data: Failures, start: float, end: float, bins: int) -> Array:
    """Give about so many even bins. Periods are merged and never split."""
    even = np.linspace(start, end, bins + 1)
    if not isinstance(data, FailureCounts):
        return np.unique(even)
    inside = data.edges[(data.edges >= start) & (data.edges <= end)]
    if len(inside) <= bins + 1:
        return inside
    return np.unique(inside[np.searchsorted((inside[:-1] + inside[1:]) / 2, even * (1 + 1e-9))])
