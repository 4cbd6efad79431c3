"""A table of failures, as the data of each release in it."""

from collections import defaultdict
from dataclasses import replace

from relcast.ingest.grid import Row
from relcast.ingest.series.assembly import Series
from relcast.ingest.tables.column_roles import VALUE_ROLES, Columns
from relcast.ingest.tables.counts import read_counts
from relcast.ingest.tables.covariates import CovariateReader
from relcast.ingest.tables.doubtful_counts import warn_of_doubtful_counts
from relcast.ingest.tables.failure_times import read_times
from relcast.ingest.tables.row_reader import RowReader
from relcast.ingest.tables.table import Table
from relcast.schemas.source import Layout, Source
from relcast.text import about_files
from relcast.text.folding import fold_to_words
from relcast.text.formatting import format_first
from relcast.trackers.severities import SEVERITIES, is_unset

NAMES_SHOWN = 10


def read_failure_table(table: Table, columns: Columns) -> tuple[list[Series], Source]:
    values = RowReader(table, columns)
    covariates = CovariateReader(values)
    by_release: dict[str | None, list[Row]] = defaultdict(list)
    release = None
    for row in table.rows:
        # A spreadsheet's merged cell names the release only on its first row.
        release = values.name(row, "release") or release
        by_release[release].append(row)
    if None in by_release and len(by_release) > 1:
        raise table.refuse(by_release[None][0], columns.roles["release"], "; name the release of the first row.")
    series = [
        read_counts(values, rows, name, covariates) if columns.has_counts else read_times(values, rows, name)
        for name, rows in by_release.items()
    ]
    warn_of_doubtful_counts(table, columns, series)
    if unknown := [f"{name!r} ({rows:,})" for name, rows in values.unknown_severities.items() if not is_unset(name)]:
        table.grid.warn(about_files.UNKNOWN_SEVERITY_WORDS(words=format_first(unknown, NAMES_SHOWN)))
        series = list(map(_show_whole_scale, series))
    layouts: list[Layout] = [layout for layout, role in VALUE_ROLES.items() if role in columns]
    read_from = {role: at for role, at in (columns.roles | columns.parts).items() if role not in values.dropped}
    years = [at for at, name in enumerate(table.names) if "period" in columns and fold_to_words(name) == "year"]
    if covariates.used:
        table.grid.note(about_files.COVARIATES_READ(columns=format_first(list(covariates.used), NAMES_SHOWN)))
    if unused := table.list_unused({*read_from.values(), *years, *covariates.used.values()}):
        table.grid.note(about_files.COLUMNS_UNUSED(columns=format_first(unused, NAMES_SHOWN)))
    used = len(table.rows) - table.grid.count_skipped(about_files.ORIGIN_ROW, about_files.FUTURE_PERIOD)
    named = {role: table.label(column) for role, column in read_from.items()}
    source = table.grid.source(layouts[0] if layouts else "counts", named, used)
    source.unused_columns, source.covariates = unused, list(covariates.used)
    return series, source


def _show_whole_scale(series: Series) -> Series:
    """Data that names only a target's severities says that its other failures are of none of them, and this cannot."""
    data = series.data
    if not data.severities:
        return series
    empty = [0] * len(data.counts) if data.kind == "counts" else []
    graded = {severity: data.severities.get(severity, empty) for severity in SEVERITIES}
    return replace(series, data=data.model_copy(update={"severities": graded}))
