"""When each period of a table of counts ends: from numbers, lengths, labels or dates."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import accumulate, groupby, pairwise
from statistics import median

from relcast.ingest.grid import Row, cell_to_text
from relcast.ingest.tables.column_roles import Columns
from relcast.ingest.tables.period_labels import read_labels_as_dates
from relcast.ingest.tables.period_ranges import DateRanges, read_date_ranges
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates, numbers
from relcast.text import about_files
from relcast.text.folding import fold_to_words

# The value in a row under the column with a role.
Amount = Callable[[Row, str], float]
_LABELLED_NUMBER = re.compile(r"([^\W\d]{1,12})[ .#_-]{0,2}(\d{1,9})")


@dataclass
class Timeline:
    """`rows` holds the rows of each period; a period with none is one that the file passes over."""

    ends: list[float]
    rows: list[list[Row]] = field(default_factory=list)
    time_unit: str | None = None
    started_at: datetime | None = None


def read_timeline(table: Table, columns: Columns, rows: list[Row], amount: Amount) -> Timeline:
    roles = columns.roles
    axis = roles.get("date", roles.get("period"))
    if axis is not None and (ranges := read_date_ranges(table, rows, axis)):
        found = _read_ranges(table, columns, rows, ranges, axis)
        return found if ranges.has_years else replace(found, started_at=None)
    if "date" in roles:
        return _read_calendar(table, columns, rows, _dates_in(table, roles["date"], rows), roles["date"])
    if "length" in roles:
        return _read_lengths(table, columns, rows, amount, "length")
    role = next((role for role in ("period", "time", "number") if role in roles), None)
    if role is None:
        return _read_row_order(table, columns, rows)
    if role == "time" and _holds_lengths(table, columns, [amount(row, role) for row in rows]):
        table.grid.note(about_files.RSRAT_LENGTHS(column=table.label(roles[role])))
        return _read_lengths(table, columns, rows, amount, role)
    if role == "period" and (labelled := read_labels_as_dates(table, rows, roles[role])):
        found = _read_calendar(table, columns, rows, labelled.moments, roles[role])
        return found if labelled.has_years else replace(found, started_at=None)
    return _read_ends(table, columns, rows, _period_numbers(table, rows, roles[role], amount, role), role)


def _is_split(columns: Columns) -> bool:
    return "layer" in columns or "severity" in columns


def _holds_lengths(table: Table, columns: Columns, values: Sequence[float]) -> bool:
    if fold_to_words(table.names[columns.roles["time"]]) != "time" or _is_split(columns):
        return False
    rises = all(before < after for before, after in pairwise(values))
    is_rsrat = "count" in columns and fold_to_words(table.names[columns.roles["count"]]) in ("fault", "faults")
    return (is_rsrat and (not rises or len(values) < 4)) or (len(values) > 1 and len(set(values)) == 1)


def _period_numbers(table: Table, rows: list[Row], column: int, amount: Amount, role: str) -> list[float]:
    """Plain numbers, or numbers after one and the same word, as in `Sprint 4`."""
    labels = [_LABELLED_NUMBER.fullmatch(cell_to_text(row.at(column))) for row in rows]
    if len({label[1].casefold() for label in labels if label}) > 1:
        labels = [None] * len(rows)
    return [float(label[2]) if label else amount(row, role) for row, label in zip(rows, labels, strict=True)]


def _read_row_order(table: Table, columns: Columns, rows: list[Row]) -> Timeline:
    """With no column for the period, each row of a layer or a severity is its next period."""
    periods: list[list[Row]] = []
    seen: dict[tuple[str, ...], int] = {}
    for row in rows:
        key = tuple(cell_to_text(row.at(columns.roles[role])) for role in ("layer", "severity") if role in columns)
        index = seen[key] = seen.get(key, -1) + 1
        if index == len(periods):
            periods.append([])
        periods[index].append(row)
    table.grid.note(about_files.ROWS_AS_PERIODS())
    return Timeline([float(number + 1) for number in range(len(periods))], periods)


def _read_lengths(table: Table, columns: Columns, rows: list[Row], amount: Amount, role: str) -> Timeline:
    key = next((columns.roles[name] for name in ("number", "period") if name in columns), None)
    lengths: list[float] = []
    periods: list[list[Row]] = []
    for _, grouped in groupby(
        rows, lambda row: row.number if key is None else numbers.parse(row.at(key), "point") or row.at(key)
    ):
        group = list(grouped)
        if odd := [row for row in group if amount(row, role) != amount(group[0], role)]:
            raise table.refuse(
                odd[0],
                columns.roles[role],
                f", but row {group[0].number} gives that interval another length; correct one.",
            )
        # An interval of no length is a tie with the one before.
        if amount(group[0], role) == 0 and periods:
            periods[-1] += group
        else:
            lengths.append(amount(group[0], role))
            periods.append(group)
    return Timeline([float(f"{end:.15g}") for end in accumulate(lengths)], periods)


def _group_by_period(
    table: Table, columns: Columns, rows: list[Row], keys: Sequence[float], column: int
) -> dict[float, list[Row]]:
    periods: dict[float, list[Row]] = {}
    for key, row in zip(keys, rows, strict=True):
        if key in periods and not _is_split(columns):
            raise table.refuse(
                row,
                column,
                f", as row {periods[key][0].number} does; give each period once, or add a release or layer column.",
            )
        periods.setdefault(key, []).append(row)
    return dict(sorted(periods.items()))


def _read_ends(table: Table, columns: Columns, rows: list[Row], keys: list[float], role: str) -> Timeline:
    column = columns.roles[role]
    periods = _group_by_period(table, columns, rows, keys, column)
    # Week numbers that wrap at a new year also look out of order, so only a plain reversal is put right.
    if not _is_split(columns) and keys not in (sorted(keys), sorted(keys, reverse=True)):
        row = next(row for row, (before, after) in zip(rows[1:], pairwise(keys), strict=True) if after < before)
        raise table.refuse(
            row, column, ", earlier than the row before; sort the periods, or number them from the start."
        )
    ends = list(periods)
    step = ends[1] - ends[0] if len(ends) > 1 else 1
    is_origin = ends[0] == 0 and not _has_failures(columns, periods[0])
    if is_origin and len(ends) > 1:
        for row in periods.pop(ends.pop(0)):
            table.grid.skip(row.number, about_files.ORIGIN_ROW())
    elif ends[0] == 0 or (
        role != "time"
        and step == 1
        and ends[0] > 1
        and not {"end", "ends"} & set(fold_to_words(table.names[column]).split())
    ):
        table.grid.note(about_files.PERIODS_RENUMBERED(first=ends[0]))
        ends = [end - ends[0] + step for end in ends]
    return Timeline(ends, list(periods.values()))


def _dates_in(table: Table, column: int, rows: list[Row]) -> list[datetime]:
    order = table.grid.date_order = dates.detect_date_order(table.cells(column), table.options.date_order)
    moments = []
    for row in rows:
        if (moment := dates.parse(row.at(column), order, table.options.zone)) is None:
            raise table.refuse(row, column, ", where a date is needed; write it as 2026-01-31.")
        moments.append(moment)
    return moments


def _read_calendar(
    table: Table,
    columns: Columns,
    rows: list[Row],
    moments: list[datetime],
    column: int,
    *,
    dates_start_periods: bool = False,
) -> Timeline:
    periods = _group_by_period(table, columns, rows, [float(moment.toordinal()) for moment in moments], column)
    _drop_the_future(table, columns, periods)
    days = list(periods)
    start = min(moments).replace(hour=0, minute=0, second=0, microsecond=0)
    months = sorted({moment.year * 12 + moment.month for moment in moments})[: len(days)]
    if len(months) == len(days) > 1 and len({min(moment.day, 28) for moment in moments}) == 1:
        unit, places, start = (
            "month",
            [float(month) for month in months],
            start.replace(day=1) if start.day >= 28 else start,
        )
    elif len(days) > 1 and not any((day - days[0]) % 7 for day in days):
        unit, places = "week", [(day - days[0]) / 7 for day in days]
    else:
        unit, places = "day", days
    gaps = [after - before for before, after in pairwise(places)] or [1.0]
    step = min(gaps)
    if any(gap % step for gap in gaps):
        table.grid.note(about_files.UNEVEN_DATES())
        first = median(after - before for before, after in pairwise(days))
        return Timeline(
            [day - days[0] + first for day in days], list(periods.values()), "day", start - timedelta(days=first - 1)
        )
    if "ending" in fold_to_words(table.names[column]) and unit == "week" and not dates_start_periods:
        start -= timedelta(days=7 * step - 1)
    found = Timeline([], [], unit, start)
    for place, group in zip(places, periods.values(), strict=True):
        # A cumulative count does not say when in a gap its failures came, so there the period is just longer.
        if found.ends and place - places[0] > found.ends[-1] and ("count" in columns or columns.parts):
            table.grid.note(about_files.GAPS_AS_QUIET())
            found.ends.append(place - places[0])
            found.rows.append([])
        found.ends.append(place - places[0] + step)
        found.rows.append(group)
    return found


def _read_ranges(table: Table, columns: Columns, rows: list[Row], ranges: DateRanges, column: int) -> Timeline:
    """Even ranges are weeks or months. Others are measured in days."""
    firsts = [float(first.toordinal()) for first in ranges.firsts]
    spans = sorted(set(zip(firsts, (last.toordinal() for last in ranges.lasts), strict=True)))
    # A range includes its last day, unless the next one starts on it.
    is_shared = len(spans) > 1 and all(before[1] == after[0] for before, after in pairwise(spans))
    ends = {first: last + (not is_shared) for first, last in spans}
    for before, after in pairwise(spans):
        if after[0] < ends[before[0]]:
            row = rows[firsts.index(after[0])]
            raise table.refuse(row, column, ", which overlaps the period before; correct it.")
    lengths = {end - first for first, end in ends.items()}
    steps = {after - before for before, after in pairwise(ends)}
    is_monthly = all(first.day == 1 for first in ranges.firsts) and lengths <= {28, 29, 30, 31}
    is_weekly = (
        len(lengths) == 1 and not any(step % 7 for step in steps) and 0 <= min(steps, default=0) - min(lengths) <= 2
    )
    if steps and (is_monthly or is_weekly):
        return _read_calendar(table, columns, rows, ranges.firsts, column, dates_start_periods=True)
    periods = _group_by_period(table, columns, rows, firsts, column)
    _drop_the_future(table, columns, periods)
    start = spans[0][0]
    return Timeline([ends[first] - start for first in periods], list(periods.values()), "day", min(ranges.firsts))


def _drop_the_future(table: Table, columns: Columns, periods: dict[float, list[Row]]) -> None:
    """Periods to come that were filled in with 0 would pass for a quiet test."""
    today = datetime.now(table.options.zone).toordinal()
    while len(periods) > 1 and (last := next(reversed(periods))) > today:
        if "count" not in columns or _has_failures(columns, periods[last]):
            table.grid.warn(about_files.FUTURE_COUNTED())
            return
        for row in periods.pop(last):
            table.grid.skip(row.number, about_files.FUTURE_PERIOD())


def _has_failures(columns: Columns, rows: list[Row]) -> bool:
    counted = [columns.roles[name] for name in ("count", "cumulative_count") if name in columns] + [
        *columns.parts.values()
    ]
    return any(numbers.parse(row.at(column), "point") for row in rows for column in counted)
