"""A table of failures, as the data of each release in it."""

from collections import defaultdict

from relcast.ingest.grid import Row
from relcast.ingest.series.assembly import Series
from relcast.ingest.tables.column_roles import VALUE_ROLES, Columns
from relcast.ingest.tables.counts import read_counts
from relcast.ingest.tables.failure_times import read_times
from relcast.ingest.tables.row_reader import RowReader
from relcast.ingest.tables.table import Table
from relcast.schemas.source import Layout, Source
from relcast.text import about_files


def read_failure_table(table: Table, columns: Columns) -> tuple[list[Series], Source]:
    values = RowReader(table, columns)
    by_release: dict[str | None, list[Row]] = defaultdict(list)
    release = None
    for row in table.rows:
        # A spreadsheet's merged cell names the release only on its first row.
        release = values.name(row, "release") or release
        by_release[release].append(row)
    if None in by_release and len(by_release) > 1:
        raise table.refuse(by_release[None][0], columns.roles["release"], "; name the release of the first row.")
    read = read_counts if columns.has_counts else read_times
    series = [read(values, rows, name) for name, rows in by_release.items()]
    layouts: list[Layout] = [layout for layout, role in VALUE_ROLES.items() if role in columns]
    named = {role: table.label(column) for role, column in (columns.roles | columns.parts).items()}
    used = len(table.rows) - table.grid.count_skipped(about_files.ORIGIN_ROW, about_files.FUTURE_PERIOD)
    return series, table.grid.source(layouts[0] if layouts else "counts", named, used)
