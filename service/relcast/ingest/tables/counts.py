"""Tables of failures in each period."""

from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any

from relcast.errors import InputError
from relcast.ingest.grid import Row, cell_to_name
from relcast.ingest.series.assembly import FailureEntry, Series, build_counts_data
from relcast.ingest.tables.column_roles import find_column_severity
from relcast.ingest.tables.period_ends import Timeline, read_timeline
from relcast.ingest.tables.row_reader import SUSPECT_RISES, SUSPECT_ROWS, RowReader, never_falls
from relcast.schemas.base import Severity
from relcast.text import about_files
from relcast.text.folding import fold_to_words


def read_counts(values: RowReader, rows: list[Row], release: str | None) -> Series:
    found = read_timeline(values.table, values.columns, rows, values.amount)
    series: dict[tuple[str | None, Any], list[tuple[int, Row]]] = defaultdict(list)
    for index, period in enumerate(found.rows):
        for row in period:
            series[values.name(row, "layer"), values.severity(row)].append((index, row))
    entries = [entry for labels, own in series.items() for entry in _entries(values, own, *labels)]
    amounts = {name: spent for name in ("effort", "usage") if (spent := _per_period(values, found, name)) is not None}
    data = build_counts_data(entries, found.ends, values.windows(rows), **amounts)
    return Series(data, release, found.time_unit or values.columns.time_unit, found.started_at)


def _entries(
    values: RowReader, own: list[tuple[int, Row]], layer: str | None, severity: Severity | None
) -> list[FailureEntry]:
    indexes, rows = [index for index, _ in own], [row for _, row in own]
    entries, covered = [], [0.0] * len(rows)
    for part in values.columns.parts:
        counts = [values.amount(row, part) if cell_to_name(row.at(values.columns.parts[part])) else 0 for row in rows]
        counts = _differences(values, rows, counts, part) if _is_cumulative(values, part, counts) else counts
        labels = (layer, graded) if (graded := find_column_severity(part)) else (part, severity)
        entries += [FailureEntry(index, int(count), *labels) for index, count in zip(indexes, counts, strict=True)]
        covered = [sum(pair) for pair in zip(covered, counts, strict=True)]
    if not values.roles.keys() & {"count", "cumulative_count"}:
        return entries
    for index, row, count, known in zip(indexes, rows, _row_counts(values, rows), covered, strict=True):
        if count < known:
            raise InputError(
                f"Row {row.number} has {count:g} failures, but its parts add up to {known:g}; correct it.", "file"
            )
        entries.append(FailureEntry(index, int(count - known), layer, severity))
    return entries


def _row_counts(values: RowReader, rows: list[Row]) -> list[float]:
    cumulative = (
        [values.amount(row, "cumulative_count") for row in rows] if "cumulative_count" in values.roles else None
    )
    if "count" not in values.roles:
        assert cumulative is not None
        is_total = fold_to_words(values.table.names[values.roles["cumulative_count"]]).startswith("total")
        if is_total and cumulative != sorted(cumulative) and not values.table.options.layout:
            values.grid.note(about_files.TOTALS_PER_PERIOD())
            return cumulative
        return _differences(values, rows, cumulative, "cumulative_count")
    counts = [
        values.amount(row, "count") + ("indicator" in values.roles and values.amount(row, "indicator")) for row in rows
    ]
    if cumulative is None:
        return _differences(values, rows, counts, "count") if _is_cumulative(values, "count", counts) else counts
    for row, running, stated in zip(rows, accumulate(counts), cumulative, strict=True):
        if running != stated:
            raise values.table.refuse(
                row,
                values.roles["cumulative_count"],
                f", but the counts so far add up to {running:g}; correct it, or choose a column with layout=counts "
                "or layout=cumulative_counts.",
                "layout",
            )
    return counts


def _is_stated(values: RowReader, role: str) -> bool:
    """Whether the caller, or the name of the column in relcast's own downloads, says that it is per period."""
    named = role in values.roles and values.table.names[values.roles[role]].endswith("_in_period")
    return named or role in values.table.options.columns


def _is_cumulative(values: RowReader, role: str, counts: list[float]) -> bool:
    """Refuses to decide where the counts and the name disagree."""
    label = values.table.label(values.columns.of(role))
    if _is_stated(values, role) or values.table.options.layout or fold_to_words(label).startswith("cum"):
        return values.table.options.layout == "cumulative_counts" or (
            role != "count" and fold_to_words(label).startswith("cum")
        )
    if never_falls(counts, SUSPECT_ROWS):
        raise InputError(
            f"{label} never falls over {len(counts)} rows, so it is probably cumulative; give "
            "layout=cumulative_counts if it is, or layout=counts if each row is one period's own.",
            "layout",
        )
    if never_falls(counts, SUSPECT_RISES + 1):
        values.grid.warn(about_files.MAYBE_CUMULATIVE(column=label))
    return False


def _differences(values: RowReader, rows: list[Row], totals: list[float], role: str) -> list[float]:
    steps = [float(f"{after - before:.12g}") for before, after in pairwise([0.0, *totals])]
    if falling := [row for row, step in zip(rows, steps, strict=True) if step < 0]:
        cure = (
            "give layout=counts"
            if "count" in role or role in values.columns.parts
            else f"name it as {role.removeprefix('cumulative_')} in columns"
        )
        column = values.columns.of(role)
        raise values.table.refuse(
            falling[0], column, f", less than the row before, yet it is cumulative; correct it, or {cure}."
        )
    return steps


def _per_period(values: RowReader, found: Timeline, name: str) -> list[float] | None:
    role = next((role for role in (name, f"cumulative_{name}") if role in values.roles), None)
    if role is None:
        return None
    column, periods = values.roles[role], [period for period in found.rows if period]
    stated = [
        [values.amount(row, role) for row in period if cell_to_name(row.at(column))] or [values.amount(period[0], role)]
        for period in periods
    ]
    # A period's effort is often repeated on each of its rows; where the rows differ, each is its own part.
    repeated = all(len(set(each)) == 1 for each in stated)
    if repeated and any(len(each) > 1 for each in stated):
        values.grid.note(about_files.AMOUNT_COUNTED_ONCE(amount=name))
    amounts = [each[0] if repeated else sum(each) for each in stated]
    suspect = role == name and not _is_stated(values, role) and never_falls(amounts, SUSPECT_ROWS)
    if suspect and len(set(amounts)) > len(amounts) / 2:
        label = values.table.label(column)
        values.grid.note(about_files.AMOUNT_CUMULATIVE(column=label, amount=name))
        role = f"cumulative_{name}"
        values.roles[role] = values.roles.pop(name)
    if role != name:
        amounts = _differences(values, [period[0] for period in periods], amounts, role)
    remaining = iter(amounts)
    return [next(remaining) if period else 0.0 for period in found.rows]
