"""Simulated continuations of a model of the gaps, from its state at the data's end. The draws are always the same."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from relcast.domain.curves.definition import Values
from relcast.domain.data import Array
from relcast.domain.models.gap_laws import GapLaw
from relcast.domain.numerics.floats import ignore_float_errors

PATHS = 500
# The first gaps are drawn one by one. Later ones share a draw in runs of growing length, so that millions are reached.
SINGLE_GAPS, RUNS, MOST_GAPS = 300, 500, 3e7
# Times are looked up by their logarithms, in one sorted array where each path has a band this wide.
BAND = 200.0


@cache
def _draw_hazards() -> Array:
    """Standard exponential draws, a path to a row. Each column holds the same quantiles, which steadies every mean."""
    survivals = np.linspace(1, 0, PATHS + 1)
    # The mean of an exponential variable within each of equally likely slices.
    means = PATHS * np.diff(np.append(survivals[:-1] * (np.log(survivals[:-1]) - 1), 0))
    return np.random.default_rng(0).permuted(np.tile(means[:, None], SINGLE_GAPS + RUNS), axis=0)


class GapPaths:
    """Paths from time `now`, when gap `number` has lasted for `age`."""

    @ignore_float_errors
    def __init__(self, law: GapLaw, values: Sequence[float], number: int, age: float, now: float) -> None:
        self._law, self._values, self._now = law, values, now
        passed = np.append(np.arange(SINGLE_GAPS), np.geomspace(SINGLE_GAPS, MOST_GAPS, RUNS + 1).round())
        self._run_lengths = np.diff(passed)
        self._numbers = number + passed[:-1] + (self._run_lengths - 1) / 2
        self._first_ages = np.append(age, np.zeros(len(self._numbers) - 1))
        self._spent, draws = law.hazard(self._numbers, self._first_ages, *values), _draw_hazards()
        durations = (law.age_at(self._numbers, self._spent + draws, *values) - self._first_ages) * self._run_lengths
        self._starts, self._hazards_before = (_sum_before(each) for each in (durations, draws * self._run_lengths))
        self._keys = (self._to_keys(self._starts.T)).T.ravel()

    def find_states(self, times: Values) -> tuple[Array, Array]:
        """Give the number of the gap that is running at each time, and its age. The last axis is the paths."""
        columns, ages = self._locate(times)
        return self._numbers[columns], ages

    @ignore_float_errors
    def count_failures(self, times: Values) -> Values:
        """Give the failures expected from `now` to each time, as the mean hazard: unlike a count, that is smooth."""
        columns, ages = self._locate(times)
        running = self._law.hazard(self._numbers[columns], ages, *self._values) - self._spent[columns]
        return (self._hazards_before[np.arange(PATHS), columns] + self._run_lengths[columns] * running).mean(axis=-1)

    def _locate(self, times: Values) -> tuple[NDArray[np.intp], Array]:
        elapsed, paths = np.asarray(times)[..., None] - self._now, np.arange(PATHS)
        columns = np.searchsorted(self._keys, self._to_keys(elapsed), side="right") - 1 - paths * len(self._numbers)
        within = np.maximum(elapsed - self._starts[paths, columns], 0)
        return columns, self._first_ages[columns] + within / self._run_lengths[columns]

    @ignore_float_errors
    def _to_keys(self, elapsed: Array) -> Array:
        return np.clip(np.log(elapsed / self._now), 1 - BAND / 2, BAND / 2 - 1) + BAND * np.arange(PATHS)  # type: ignore[no-any-return]


def _sum_before(rows: Array) -> Array:
    return np.hstack([np.zeros((len(rows), 1)), rows[:, :-1].cumsum(axis=1)])
