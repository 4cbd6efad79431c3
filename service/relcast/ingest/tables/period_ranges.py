"""A column of date ranges, as the first and last day of each period."""

from collections.abc import Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from relcast.ingest.grid import Row
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates
from relcast.ingest.values.date_ranges import ANY_YEAR, split_date_range

_YEAR = relativedelta(years=1)


class DateRanges(NamedTuple):
    firsts: list[datetime]
    lasts: list[datetime]
    has_years: bool


def read_date_ranges(table: Table, rows: Sequence[Row], column: int) -> DateRanges | None:
    """None if the column is of something else."""
    if not any(split_date_range(row.at(column)) for row in rows[:3]):
        return None
    texts = [split_date_range(row.at(column)) for row in rows]
    order = dates.detect_date_order(chain.from_iterable(filter(None, texts)), table.options.date_order)
    table.grid.date_order = order
    firsts: list[datetime] = []
    lasts, has_years = [], True
    for row, ends in zip(rows, texts, strict=True):
        first, last = (dates.parse(end, order, table.options.zone) for end in ends or ("", ""))
        if first is None or last is None:
            raise table.refuse(row, column, ", where two dates are needed; write them as 2026-01-05 to 2026-01-11.")
        has_years = has_years and str(last.year)[2:] in str(row.at(column)) and last.year != ANY_YEAR
        if first > last and (first.month, last.month) == (12, 1):
            first, last = (first - _YEAR, last) if has_years else (first, last + _YEAR)
        while not has_years and firsts and first < firsts[-1] and last.year < dates.LAST_YEAR:
            first, last = first + _YEAR, last + _YEAR
        if first > last:
            raise table.refuse(row, column, ", which ends before it starts; correct it.")
        firsts.append(first)
        lasts.append(last)
    return DateRanges(firsts, lasts, has_years)
