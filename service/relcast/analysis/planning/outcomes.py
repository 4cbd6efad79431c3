"""What the recommended forecast expects for each release time, as a plan weighs it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcast.analysis.forecaster import Forecaster
from relcast.domain.data import Array
from relcast.domain.forecast.effort import accumulate_effort
from relcast.domain.forecast.futures import Futures
from relcast.domain.planning.over_futures import Outcomes

# How many release times the futures are read at. Under the release cycle, each is a forecast of its own.
CURVE_TIMES, CYCLE_TIMES = 160, 48


@dataclass(frozen=True, eq=False)
class ReleaseOutcomes:
    forecaster: Forecaster
    mission: float
    # Failures in the field count up to `end_of_life` if there is one, and otherwise for `support_life`.
    support_life: float
    end_of_life: float | None = None

    def list_times(self, first: float, last: float) -> Array:
        """Space release times most closely at first, where the best one usually lies."""
        count = CYCLE_TIMES if self.forecaster.awaits_launch else CURVE_TIMES
        return first + (last - first) * np.linspace(0, 1, count) ** 2.5

    def __call__(self, time: float) -> Outcomes:
        forecaster = self.forecaster
        futures, last = forecaster.forecast_launch(time), self.end_of_life or time + self.support_life
        before, in_all = futures.expected(forecaster.to_ages(np.array([time, max(last, time)])))
        starts = (
            forecaster.list_launch_times(time)
            if forecaster.awaits_launch
            else np.array([time, self._find_worst_start(time)])
        )
        in_missions = self._expect_in_missions(futures, starts)
        worst = in_missions[np.argmin(np.exp(-in_missions) @ futures.weights)]
        recorded = accumulate_effort(forecaster.data)
        effort = 0.0 if recorded is None else float(recorded[-1] * forecaster.to_ages(np.array([time]))[0])
        return Outcomes(
            before, np.maximum(in_all - before, 0), in_missions[0], worst, futures.weights, futures.dispersion, effort
        )

    def _expect_in_missions(self, futures: Futures, starts: Array) -> Array:
        before, after = np.split(futures.expected(self.forecaster.to_ages(np.append(starts, starts + self.mission))), 2)
        return np.asarray(np.maximum(after - before, 0))

    @cached_property
    def _reliabilities(self) -> tuple[Array, Array]:
        """Times, and the reliability of a mission from each, for futures that do not depend on the release time."""
        forecaster = self.forecaster
        starts = self.list_times(forecaster.data.end, self.end_of_life or forecaster.sight)
        return starts, np.exp(-self._expect_in_missions(forecaster.futures, starts)) @ forecaster.futures.weights

    def _find_worst_start(self, time: float) -> float:
        starts, reliabilities = self._reliabilities
        later = starts > time
        return float(starts[later][np.argmin(reliabilities[later])]) if later.any() else time
