"""Warnings for a table that was read as new failures over time with too little to show that it is one."""

import re
from collections.abc import Sequence
from itertools import pairwise

from relcast.ingest.series.assembly import Series
from relcast.ingest.tables.column_roles import Columns
from relcast.ingest.tables.table import Table
from relcast.ingest.values.column_names import find_time_unit, names_new_failures, names_open_defects
from relcast.text import about_files
from relcast.text.formatting import format_first

FEWEST_PERIODS_TO_JUDGE = 8
# The squared difference of two Poisson counts is their sum on average, or more if the rate moves. A backlog carries
# most of itself over to the next row, and so stays far below that.
STEADIEST_NEW_FAILURES = 0.15
_RATE = re.compile(r"\b(daily|weekly|monthly)\b", re.IGNORECASE)


def warn_of_doubtful_counts(table: Table, columns: Columns, series: Sequence[Series]) -> None:
    if not columns.has_counts:
        return
    counted = [*columns.parts.values(), *(columns.roles[r] for r in ("count", "cumulative_count") if r in columns)]
    names = [table.label(column) for column in counted]
    if not _has_time_axis(table, columns, names):
        table.grid.warn(about_files.NO_TIME_AXIS())
    if any(map(names_open_defects, names)):
        cause = about_files.NAMED_AS_OPEN()
    elif any(map(names_new_failures, names)) or _was_differenced(table, columns):
        return
    elif any(map(names_open_defects, table.heading)):
        cause = about_files.NAMED_AS_OPEN()
    elif any(each.data.kind == "counts" and _is_too_steady(each.data.counts) for each in series):
        cause = about_files.TOO_STEADY()
    else:
        return
    table.grid.warn(about_files.MAYBE_OPEN_DEFECTS(columns=format_first(names, 10), cause=cause))


def _has_time_axis(table: Table, columns: Columns, counted: list[str]) -> bool:
    """A row number is no axis: modules are numbered too. A caller who says what a bare list is has given one."""
    if columns.roles.keys() & {"period", "time", "date", "length"} or "number" in table.options.columns:
        return True
    if any(find_time_unit(name) or _RATE.search(name) for name in counted):
        return True
    others = set(table.used_columns()) - {*columns.parts.values(), *columns.roles.values()}
    return table.options.layout is not None and not others and "layer" not in columns


def _was_differenced(table: Table, columns: Columns) -> bool:
    as_stated = any(map(about_files.TOTALS_PER_PERIOD.made, table.grid.notes))
    return table.options.layout == "cumulative_counts" or ("cumulative_count" in columns and not as_stated)


def _is_too_steady(counts: Sequence[int]) -> bool:
    changes = sum((after - before) ** 2 for before, after in pairwise(counts))
    expected = sum(after + before for before, after in pairwise(counts))
    return len(counts) >= FEWEST_PERIODS_TO_JUDGE and changes < STEADIEST_NEW_FAILURES * expected
