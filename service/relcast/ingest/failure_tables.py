"""A table of failures, as the data of each release in it."""

from collections import defaultdict

from relcast.ingest.count_tables import read_counts
from relcast.ingest.grid import Row
from relcast.ingest.series import Series
from relcast.ingest.table import Table
from relcast.ingest.table_columns import VALUE_ROLES, Columns
from relcast.ingest.table_values import Values
from relcast.ingest.time_tables import read_times
from relcast.ingest.timelines import NOT_BEGUN, ORIGIN
from relcast.schemas.source import Layout, Source


def read_failure_table(table: Table, columns: Columns) -> tuple[list[Series], Source]:
    values = Values(table, columns)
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
    used = len(table.rows) - sum(len(table.grid.skipped.get(reason, ())) for reason in (ORIGIN, NOT_BEGUN))
    return series, table.grid.source(layouts[0] if layouts else "counts", named, used)
