"""Tables of failures in each period."""

from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any

from relcast.errors import InputError
from relcast.ingest.choices import Choice, ChoiceNeededError, list_choices
from relcast.ingest.grid import ROWS_SHOWN, Row, cell_to_name, cell_to_text
from relcast.ingest.series.assembly import FailureEntry, Series, build_counts_data, tally_failures
from relcast.ingest.tables.column_roles import find_column_severity
from relcast.ingest.tables.covariates import CovariateReader
from relcast.ingest.tables.period_ends import Timeline, read_timeline
from relcast.ingest.tables.row_reader import SUSPECT_RISES, SUSPECT_ROWS, RowReader, looks_cumulative, never_falls
from relcast.ingest.values.running_totals import falls_often, repair_running_total, subtract_previous
from relcast.schemas.base import Severity
from relcast.text import about_files
from relcast.text.folding import fold_to_words
from relcast.text.formatting import format_first

# Counts may well climb for some weeks with one dip, so it takes more rows to be sure of a running total with a slip.
SUSPECT_ROWS_WITH_SLIP = 12


def read_counts(
    values: RowReader, rows: list[Row], release: str | None, covariates: CovariateReader | None = None
) -> Series:
    found = read_timeline(values.table, values.columns, rows, values.amount)
    series: dict[tuple[str | None, Any], list[tuple[int, Row]]] = defaultdict(list)
    for index, period in enumerate(found.rows):
        for row in period:
            series[values.name(row, "layer"), values.severity(row)].append((index, row))
    entries = [entry for labels, own in series.items() for entry in _entries(values, own, *labels)]
    amounts = {name: spent for name in ("effort", "usage") if (spent := _per_period(values, found, name)) is not None}
    by_column = {values.roles[role]: amounts[name] for name in amounts if (role := _find_amount_role(values, name))}
    measured = covariates.read(found, tally_failures(entries, len(found.ends)), by_column) if covariates else None
    data = build_counts_data(entries, found.ends, values.windows(rows), covariates=measured, **amounts)
    return Series(data, release, found.time_unit or values.columns.time_unit, found.started_at)


def _entries(
    values: RowReader, own: list[tuple[int, Row]], layer: str | None, severity: Severity | None
) -> list[FailureEntry]:
    indexes, rows = [index for index, _ in own], [row for _, row in own]
    entries, covered = [], [0.0] * len(rows)
    for part in values.columns.parts:
        counts = [_read_part(values, row, part) for row in rows]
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


def _read_part(values: RowReader, row: Row, part: str) -> float:
    """A pivot table leaves its zeros blank, or writes a dash. `n/a` is another matter."""
    column = values.columns.parts[part]
    if cell_to_name(row.at(column)):
        return values.amount(row, part)
    is_warned = any(map(about_files.MISSING_COUNT_AS_ZERO.made, values.grid.warnings))
    if (text := cell_to_text(row.at(column))).strip("-") and not is_warned:
        values.grid.warn(
            about_files.MISSING_COUNT_AS_ZERO(row=row.number, value=text, column=values.table.label(column))
        )
    return 0


def _row_counts(values: RowReader, rows: list[Row]) -> list[float]:
    cumulative = (
        [values.amount(row, "cumulative_count") for row in rows] if "cumulative_count" in values.roles else None
    )
    if "count" not in values.roles:
        assert cumulative is not None
        is_total = fold_to_words(values.table.names[values.roles["cumulative_count"]]).startswith("total")
        if is_total and _is_per_period(cumulative) and not values.table.options.layout:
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
                f", but the counts so far add up to {running:g}; correct it, or choose one of the two columns.",
                "layout",
                list_choices("layout", "counts", "cumulative_counts"),
            )
    return counts


def _is_per_period(totals: list[float]) -> bool:
    """`Total` may be each row's own, unless it climbs but for a slip."""
    return totals != sorted(totals) and not looks_cumulative(totals, SUSPECT_ROWS)


def _is_stated(values: RowReader, role: str) -> bool:
    """Whether the caller, or the name of the column in relcast's own downloads, says that it is per period."""
    named = role in values.roles and values.table.names[values.roles[role]].endswith("_in_period")
    return named or role in values.table.options.columns


def _is_cumulative(values: RowReader, role: str, counts: list[float]) -> bool:
    """Refuses to decide where the counts and the name disagree."""
    label = values.table.label(values.columns.of(role))
    if _is_stated(values, role) or values.table.options.layout or fold_to_words(label).startswith("cum"):
        is_cumulative = values.table.options.layout == "cumulative_counts" or (
            role != "count" and fold_to_words(label).startswith("cum")
        )
        if not is_cumulative and not label.endswith("_in_period") and looks_cumulative(counts, SUSPECT_RISES + 1):
            values.grid.warn(about_files.RUNNING_TOTAL_SUMMED(column=label, layout="cumulative_counts"))
        return is_cumulative
    if never_falls(counts, SUSPECT_ROWS) or looks_cumulative(counts, SUSPECT_ROWS_WITH_SLIP):
        raise ChoiceNeededError(
            f"{label} {'never' if counts == sorted(counts) else 'hardly ever'} falls over {len(counts)} rows, so it is "
            "probably cumulative.",
            "layout",
            list_choices("layout", "cumulative_counts"),
        )
    if looks_cumulative(counts, SUSPECT_RISES + 1):
        values.grid.warn(about_files.MAYBE_CUMULATIVE(column=label))
    return False


def _differences(values: RowReader, rows: list[Row], totals: list[float], role: str) -> list[float]:
    column = values.columns.of(role)
    if (repaired := repair_running_total(totals)) is None:
        falling = next(row for row, (before, after) in zip(rows[1:], pairwise(totals), strict=True) if after < before)
        is_of_failures = "count" in role or role in values.columns.parts
        own: Choice = (
            {"layout": "counts"}
            if is_of_failures
            else {"columns": {role.removeprefix("cumulative_"): values.table.refer_to(column)}}
        )
        complaint = ", less than the row before, yet it is cumulative; correct it."
        raise values.table.refuse(falling, column, complaint, choices=[own] if falls_often(totals) else [])
    if slips := [
        about_files.ROW_REPAIRED(row=row.number, stated=stated, used=used)
        for row, stated, used in zip(rows, totals, repaired, strict=True)
        if stated != used
    ]:
        label = values.table.label(column)
        values.grid.warn(about_files.RUNNING_TOTAL_REPAIRED(column=label, rows=format_first(slips, ROWS_SHOWN)))
    return subtract_previous(repaired)


def _find_amount_role(values: RowReader, name: str) -> str | None:
    return next((role for role in (name, f"cumulative_{name}") if role in values.roles), None)


def _per_period(values: RowReader, found: Timeline, name: str) -> list[float] | None:
    if (role := _find_amount_role(values, name)) is None:
        return None
    column, periods = values.roles[role], [period for period in found.rows if period]
    stated = [[values.amount(row, role) for row in period if cell_to_name(row.at(column))] for period in periods]
    if [] in stated:
        values.drop_column(role, periods[stated.index([])][0])
        return None
    amounts = values.merge_rows(stated, name)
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
