"""Projects whose releases all follow one known life cycle, and the time that a forecast for one takes."""

import time
from dataclasses import dataclass
from statistics import median

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.forecast import forecast_release
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory


@dataclass(frozen=True)
class KnownCycle:
    """A Poisson process with a steady rate between each two ages, in days, and none outside them."""

    ages: tuple[float, ...]
    weekly_rates: tuple[float, ...]

    def scale(self, factor: float) -> "KnownCycle":
        return KnownCycle(self.ages, tuple(factor * rate for rate in self.weekly_rates))

    def expect(self, first_age: float, last_age: float) -> float:
        """The true mean count between two ages."""
        return float(np.diff(np.interp([first_age, last_age], self.ages, self._accumulate()))[0])

    def draw_ages(self, generator: np.random.Generator) -> Array:
        cumulative = self._accumulate()
        positions = generator.uniform(0, cumulative[-1], generator.poisson(cumulative[-1]))
        return np.interp(np.sort(positions), cumulative, self.ages)

    def _accumulate(self) -> Array:
        return np.concatenate(([0.0], np.cumsum(np.diff(self.ages) * self.weekly_rates / 7)))


# Users find ten times what testing did; and testing finds nearly everything.
SURGE = KnownCycle((-90, 0, 60, 180, 400), (1, 10, 3, 0.5))
NO_SURGE = KnownCycle((-120, 0, 60, 400), (8, 1, 0.2))


def simulate_project(
    cycle: KnownCycle, earlier: int, age: float = 0.0, gap: float = 180.0, seed: int = 0
) -> tuple[ReleaseHistory, ProjectHistory]:
    """A release of the given age in a project that ships every `gap` days, with `earlier` releases before it."""
    generator = np.random.default_rng(seed)
    releases = []
    for number in range(-earlier, max(int((age - cycle.ages[0]) / gap), 0) + 1):
        day = number * gap - age
        reports = cycle.draw_ages(generator) + day
        releases.append(ReleaseHistory(str(number), day if day <= 0 or number == 0 else None, reports[reports < 0]))
    return releases.pop(earlier), ProjectHistory(releases, np.empty(0))


def time_forecast(releases: int, defects: int, *, dated: bool) -> tuple[float, float]:
    """Median milliseconds of processor time for a project's first forecast, and for each further one."""
    cycle = SURGE.scale(defects / releases / SURGE.expect(-np.inf, np.inf))
    firsts, repeats = [], []
    for seed in range(15):
        release, project = simulate_project(cycle, releases, gap=30, seed=seed)
        release = ReleaseHistory(release.name, 0.0 if dated else None, release.report_days)
        for timings in (firsts, repeats):
            start = time.process_time()
            forecast_release(release, project)
            timings.append(1000 * (time.process_time() - start))
    return median(firsts), median(repeats)
