"""Periods that are named by the calendar without being dates: 202507, Jan-26, 2025Q3, or a week beside a year."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from relcast.ingest.grid import Row, cell_to_text
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates
from relcast.ingest.values.column_names import find_time_unit
from relcast.ingest.values.date_ranges import ANY_YEAR
from relcast.text.folding import fold_to_words

_MONTH, _YEAR = r"([^\W\d_]{2,12})\.?", r"((?:19|20)\d\d)"
Reader = Callable[..., datetime | None]


class LabelDates(NamedTuple):
    moments: list[datetime]
    has_years: bool


def _day(year: str | int, month: str | int, day: str | int = 1) -> datetime:
    number = int(month) if str(month).isdecimal() else dates.month_number(str(month)) or 0
    return datetime(int(year), number, int(day), tzinfo=UTC)


def _week(year: str, week: str) -> datetime:
    return datetime.fromisocalendar(int(year), int(week), 1).replace(tzinfo=UTC)


def _quarter(year: str, quarter: str) -> datetime:
    return _day(year, 3 * int(quarter) - 2)


# Each with the unit that the column must be named for, if it matters.
_WITH_YEARS: tuple[tuple[str, str | None, Reader], ...] = (
    (r"([3-5]\d{4}|(?:19|20)\d{6})", None, lambda number: dates.parse(number, None, UTC)),
    (rf"{_YEAR}[ /.-]?(\d\d?|[^\W\d_]{{3,10}})", "month", _day),
    (rf"{_YEAR}[ /.-]?(\d\d?)", "week", _week),
    (rf"{_MONTH}[ /'-]+(\d\d)", "month", lambda month, year: _day(2000 + int(year), month)),
    (rf"{_YEAR}[ -]?Q([1-4])", None, _quarter),
    (rf"Q([1-4])[ /-]?{_YEAR}", None, lambda quarter, year: _quarter(year, quarter)),
)
_WITHOUT_YEARS: tuple[tuple[str, Reader], ...] = (
    (_MONTH, lambda month: _day(ANY_YEAR, month)),
    (rf"{_MONTH}[ -](\d\d?)", lambda month, day: _day(ANY_YEAR, month, day)),
    (rf"(\d\d?)[ .-]+{_MONTH}", lambda day, month: _day(ANY_YEAR, month, day)),
)


def read_labels_as_dates(table: Table, rows: Sequence[Row], column: int) -> LabelDates | None:
    """Only if one form fits every row."""
    labels, unit = [cell_to_text(row.at(column)) for row in rows], find_time_unit(table.names[column])
    year = next((at for at, name in enumerate(table.names) if fold_to_words(name) == "year" and at != column), None)
    if year is not None:
        labels = [f"{cell_to_text(row.at(year))} {label}" for row, label in zip(rows, labels, strict=True)]
    for pattern, needed, read in _WITH_YEARS:
        if needed in (None, unit) and (moments := _all_read(labels, pattern, read)):
            return LabelDates(moments, has_years=True)
    for pattern, read in _WITHOUT_YEARS:
        if moments := _all_read(labels, pattern, read):
            for index in range(1, len(moments)):
                previous, same_year = moments[index - 1], moments[index].replace(year=moments[index - 1].year)
                moments[index] = same_year.replace(year=min(previous.year + (same_year < previous), dates.LAST_YEAR))
            return LabelDates(moments, has_years=False)
    return None


def _all_read(labels: Sequence[str], pattern: str, read: Reader) -> list[datetime] | None:
    moments = []
    for label in labels:
        try:
            moment = read(*match.groups()) if (match := re.fullmatch(pattern, label, re.IGNORECASE)) else None
        except ValueError:
            return None
        if moment is None:
            return None
        moments.append(moment)
    return moments
