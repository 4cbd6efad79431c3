"""Elapsed time as a date, for the time units that are stretches of the calendar."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from dateutil.relativedelta import relativedelta

SECONDS_IN = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


DAYS_IN_MEAN_MONTH = 365.2425 / 12


@dataclass(frozen=True)
class Calendar:
    """What time 0 and a step of 1 mean. Either may be unknown."""

    unit: str | None = None
    start: datetime | None = None

    @property
    def singular(self) -> str:
        unit = self.unit or "time unit"
        stem = unit.removesuffix("s")
        return stem if stem.lower().rpartition(" ")[2] in SECONDS_IN | MONTHS_IN else unit

    @property
    def plural(self) -> str:
        return self.singular if self.singular.endswith("s") else f"{self.singular}s"

    def date(self, elapsed: float | None) -> datetime | None:
        """The moment `elapsed` units after the start; None without a start, for units such as CPU
        hours, or past 9999.
        """
        unit = self.singular.lower()
        if self.start is None or elapsed is None or not math.isfinite(elapsed):
            return None
        try:
            if unit in SECONDS_IN:
                return self.start + timedelta(seconds=round(elapsed * SECONDS_IN[unit]))
            if unit in MONTHS_IN:
                whole, part = divmod(elapsed * MONTHS_IN[unit], 1)
                before, after = (self.start + relativedelta(months=int(whole) + step) for step in (0, 1))
                return before + timedelta(seconds=round((after - before).total_seconds() * part))
        except (OverflowError, ValueError):
            return None
        return None

    @property
    def days_in_unit(self) -> float:
        """On average; NaN for units such as CPU hours."""
        unit = self.singular.lower()
        if unit in SECONDS_IN:
            return SECONDS_IN[unit] / SECONDS_IN["day"]
        return MONTHS_IN.get(unit, math.nan) * DAYS_IN_MEAN_MONTH

    def count_days(self, start: float, end: float) -> float:
        """Count the days between two times. Months have their own lengths, where their dates are known."""
        if self.singular.lower() in MONTHS_IN and (first := self.date(start)) and (last := self.date(end)):
            return (last - first) / timedelta(days=1)
        return (end - start) * self.days_in_unit

    def find_time(self, moment: datetime) -> float | None:
        """Give the time whose date is `moment`, or None where times have no dates."""
        if self.start is None or math.isnan(self.days_in_unit):
            return None
        # In one zone, Python subtracts by the wall clock, as `date` adds.
        local, unit = moment.astimezone(self.start.tzinfo), self.singular.lower()
        if unit in SECONDS_IN:
            return (local - self.start).total_seconds() / SECONDS_IN[unit]
        months = (local.year - self.start.year) * 12 + local.month - self.start.month
        if self.start + relativedelta(months=months) > local:
            months -= 1
        before, after = (self.start + relativedelta(months=months + step) for step in (0, 1))
        return (months + (local - before) / (after - before)) / MONTHS_IN[unit]
