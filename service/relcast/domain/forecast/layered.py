"""The futures of a system whose layers were tested at different times.

The summed failures of such a system fall whenever a layer's testing stops, although its faults ship with the rest. So
each layer is forecast from its own window, and all run on from the data's end. The layers' futures are paired rank by
rank, as if they all turned out well or badly together. That is the cautious choice, and their quantiles add up.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from relcast.domain.data import Array, Failures
from relcast.domain.forecast.futures import Futures
from relcast.domain.forecast.outlook import build_outlook

_SCORES = np.linspace(-3.6, 3.6, 1001)
# The age by whose expected failures a layer's futures are ranked.
RANKING_AGE = 1.5


class LayerFutures(Futures):
    """One layer's futures in rising order, on the ages of the whole system."""

    weights = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()

    def __init__(self, in_window: Failures, system_end: float) -> None:
        self._outlook, self._speed = build_outlook(in_window), system_end / in_window.end
        order = np.argsort(self._outlook.expected(self._to_own_ages(np.array([RANKING_AGE])))[0], kind="stable")
        self._picked = order[np.searchsorted(np.cumsum(self._outlook.weights[order]), ndtr(_SCORES))]

    def _to_own_ages(self, ages: Array) -> Array:
        return 1 + (ages - 1) * self._speed

    @property
    def dispersion(self) -> float:
        return self._outlook.dispersion

    def expected(self, ages: Array) -> Array:
        return self._outlook.expected(self._to_own_ages(ages))[:, self._picked]

    def rates(self, ages: Array) -> Array:
        return self._speed * self._outlook.rates(self._to_own_ages(ages))[:, self._picked]

    def weigh_members(self) -> dict[str, float]:
        return self._outlook.weigh_members()


class SystemFutures(Futures):
    weights = LayerFutures.weights

    def __init__(self, layers: Sequence[LayerFutures]) -> None:
        self._layers = layers
        sizes = np.array([layer.expected(np.array([RANKING_AGE]))[0] @ self.weights for layer in layers])
        self._shares = sizes / sizes.sum()

    @property
    def dispersion(self) -> float:
        return float(self._shares @ [layer.dispersion for layer in self._layers])

    def expected(self, ages: Array) -> Array:
        return np.asarray(sum(layer.expected(ages) for layer in self._layers))

    def rates(self, ages: Array) -> Array:
        return np.asarray(sum(layer.rates(ages) for layer in self._layers))

    def weigh_members(self) -> dict[str, float]:
        members = [layer.weigh_members() for layer in self._layers]
        return {name: float(self._shares @ [each[name] for each in members]) for name in members[0]}
