"""A chart's axes: their ranges, and ticks on round numbers or dates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, takewhile

from dateutil.relativedelta import relativedelta

from relcast.calendar import DAYS_IN_MEAN_MONTH, Calendar
from relcast.text.formatting import format_number

_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12_000, 120_000)
# Over a shorter span, dates would not tell the ticks apart.
_SHORTEST_DATED = timedelta(days=3)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[tuple[float, str]]
    title: str = ""

    def to_share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def make_number_axis(low: float, high: float, title: str = "", *, most: int = 6, whole: bool = False) -> Axis:
    """With at most `most` steps between ticks, and `whole` ones for a count."""
    if not high - low > 1e-9 * abs(high):
        high = low + max(abs(low), 1)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (power * factor) <= most)
    step = max(step, 1) if whole else step
    values = [step * number for number in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
    return Axis(low, high, [(value, format_number(value)) for value in values], title)


def make_time_axis(start: float, end: float, calendar: Calendar, *, most: int = 6) -> Axis:
    """With dates where the calendar has them."""
    first, last = calendar.date(start), calendar.date(end)
    if first and last and last - first >= _SHORTEST_DATED and last.year < 3000:
        ticks = [(calendar.find_time(date) or 0, label) for date, label in _list_dates(first, last, most)]
        return Axis(start, end, ticks)
    title = f"Time ({calendar.plural})" if calendar.unit else "Time (in the data's unit)"
    return make_number_axis(start, end, title, most=most)


def _list_dates(first: datetime, last: datetime, most: int) -> Iterator[tuple[datetime, str]]:
    days = (last - first) / timedelta(days=1)
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    if step := next((step for step in _DAY_STEPS if days / step <= most), None):
        monday = midnight - timedelta(days=midnight.weekday())
        dates = (monday + timedelta(days=step * number) for number in count())
        within = [date for date in takewhile(lambda date: date <= last, dates) if date >= first]
        yield from ((date, f"{date.day} {date:%b}" + (f" {date:%Y}" if date == within[0] else "")) for date in within)
        return
    step = next(step for step in _MONTH_STEPS if days / DAYS_IN_MEAN_MONTH / step <= most)
    for month in range(12 * first.year // step * step, 12 * last.year + last.month, step):
        if month >= 12 and (date := midnight + relativedelta(year=month // 12, month=month % 12 + 1, day=1)) >= first:
            yield date, f"{date:%b %Y}" if step < 12 else f"{date:%Y}"
