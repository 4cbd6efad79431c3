"""Futures that count in days, read on the ages of one series of failures, as every other forecast is."""

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import Array
from relcast.domain.forecast.futures import Futures
from relcast.domain.release_cycle.futures import CycleFutures


class DatedFutures(Futures):
    def __init__(self, futures: CycleFutures, member: str, calendar: Calendar, end: float) -> None:
        """`end` is the data's length, in the calendar's unit."""
        self._futures, self._member, self._calendar, self._end = futures, member, calendar, end
        self.weights = futures.weights

    @property
    def dispersion(self) -> float:
        return self._futures.dispersion

    def expected(self, ages: Array) -> Array:
        return self._futures.expected(self._to_leads(ages))

    def rates(self, ages: Array) -> Array:
        return self._futures.rates(self._to_leads(ages)) * self._end * self._calendar.days_in_unit

    def weigh_members(self) -> dict[str, float]:
        return {self._member: 1.0}

    def _to_leads(self, ages: Array) -> Array:
        return np.array([max(self._calendar.count_days(self._end, age * self._end), 0) for age in ages.tolist()])
