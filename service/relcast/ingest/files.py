"""A file of any supported kind, read into failure data or issues."""

import contextlib
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import UTC
from typing import Any, get_args

from relcast.errors import InputError
from relcast.ingest import dates, json_files, workbooks
from relcast.ingest.decoding import decode
from relcast.ingest.delimited import read_delimited
from relcast.ingest.failure_tables import read_failure_table
from relcast.ingest.grid import Grid
from relcast.ingest.headers import table_of
from relcast.ingest.issue_tables import issue_columns, presume_defects, read_issues
from relcast.ingest.issues import Issue
from relcast.ingest.numbers import Decimal, decimal_marks
from relcast.ingest.series import Series, validated
from relcast.ingest.table import Table
from relcast.ingest.table_columns import ASK_LAYOUT, columns_of, holds_dates, holds_numbers
from relcast.ingest.vocabulary import QUALIFIED, names_one_failure, plain, table_role
from relcast.schemas.reading import ReadOptions
from relcast.schemas.source import Source

DECIMAL_SAMPLE_ROWS = 2_000
_TRACKER_ROLES = {"id", "status", "resolution", "type", "labels", "updated", "priority"}


@dataclass
class Contents:
    """Failure data or issues, by `source.layout`. `rows` has each issue's row in the file."""

    source: Source
    series: list[Series] = field(default_factory=list)
    issues: list[Issue] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)


def read_file(content: bytes, options: ReadOptions) -> Contents:
    if workbooks.is_workbook(content):
        return _of_grid(workbooks.read_workbook(content, options.sheet), options)
    text, encoding, guessed = decode(content, options.encoding)
    if text.lstrip()[:1] == "<" and text.rstrip()[-1:] == ">":
        raise InputError("The file is HTML or XML, perhaps a sign-in page; export CSV, xlsx or JSON instead.", "file")
    if (bare := json_files.without_wrapping(text)) is None:
        grid = read_delimited(text, options)
    elif own := _own_format(documents := json_files.documents(bare), encoding):
        return own
    else:
        grid = json_files.grid_of_documents(documents)
    grid.encoding = encoding
    if guessed:
        grid.note(f"The file is not UTF-8, and was read as {encoding}; give encoding if names look wrong.")
    return _of_grid(grid, options)


def _of_grid(grid: Grid, options: ReadOptions) -> Contents:
    """1,234 may be a decimal or a thousand. Where only one reading makes the table consistent, that is the one."""

    def read(decimal: Decimal | None) -> Contents:
        fresh = replace(grid, notes=list(grid.notes), warnings=list(grid.warnings), skipped=defaultdict(list))
        return _of_table(table_of(fresh, options.model_copy(update={"decimal": decimal})))

    try:
        return read(options.decimal)
    except InputError:
        proven, doubtful, _ = decimal_marks(cell for row in grid.rows[:DECIMAL_SAMPLE_ROWS] for cell in row.cells[:50])
        consistent = []
        for decimal in get_args(Decimal) if doubtful and not proven and not options.decimal else ():
            with contextlib.suppress(InputError):
                consistent.append(read(decimal))
                consistent[-1].source.notes.append(f"The table is consistent only with a decimal {decimal}.")
        if len(consistent) != 1:
            raise
        return consistent[0]


def _own_format(documents: list[Any], encoding: str) -> Contents | None:
    """FailureData, alone or as the `data` of a request."""
    document = documents[0] if len(documents) == 1 and isinstance(documents[0], dict) else {}
    fields = document["data"] if isinstance(document.get("data"), dict) else document
    if "kind" not in fields or not fields.keys() & {"counts", "failure_times", "layers"}:
        return None
    data = validated(fields)
    rows = len(fields.get("counts") or fields.get("failure_times") or ())
    return Contents(Grid("json", [], encoding=encoding).source(data.kind, {}, rows), [Series(data)])


def _of_table(table: Table) -> Contents:
    if not table.rows:
        raise InputError(f"The file has no rows of data under its names ({table.listed}); export it again.", "file")
    layout, of_issues = table.options.layout, issue_columns(table)
    if layout == "defects" or (layout is None and _lists_issues(table, of_issues)):
        return _of_issues(table, of_issues)
    columns = columns_of(table)
    if columns.has_counts or columns.has_times:
        series, source = read_failure_table(table, columns)
        return Contents(source, series)
    dated = "created" in of_issues and any(
        dates.parse(cell, None, UTC) for cell in table.filled(of_issues["created"][0])[:20]
    )
    if dated or len(of_issues.keys() & _TRACKER_ROLES) > 1:
        return _of_issues(table, of_issues)
    used = table.used_columns()
    if len(used) == 1 and holds_dates(table, used[0]):
        return _of_issues(table, {"created": used})
    if len(used) <= 2 and any(holds_numbers(table, column) for column in used):
        raise InputError(f"Nothing in the file says what its numbers are; {ASK_LAYOUT}.", "layout")
    raise InputError(
        "No column was recognised as failures or as a creation date; name one, as in "
        f'columns={{"count": NAME}} or columns={{"created": NAME}}, or give layout. The file has: {table.listed}.',
        "columns",
    )


def _lists_issues(table: Table, columns: dict[str, list[int]]) -> bool:
    """A tracker's export has many columns, and some may be named like those of a failure table."""
    if "created" in table.options.columns or "created" not in columns:
        return "created" in columns
    if table.options.columns.keys() & {"count", "cumulative_count"} or not holds_dates(table, columns["created"][0]):
        return False
    counts = [each for role in ("count", "cumulative_count") for each in table.candidates(table_role).get(role, ())]
    if any(
        rank < QUALIFIED and not names_one_failure(table.names[at]) and holds_numbers(table, at) for rank, at in counts
    ):
        return False
    return (
        len(columns.keys() & _TRACKER_ROLES) + (plain(table.names[columns["created"][0]]) not in ("date", "time")) > 1
    )


def _of_issues(table: Table, columns: dict[str, list[int]]) -> Contents:
    found = read_issues(table, columns)
    issues = [issue for _, issue in found]
    presume_defects(table, columns, issues)
    named = {role: table.label(each[0]) for role, each in columns.items()}
    return Contents(
        table.grid.source("defects", named, len(issues)), issues=issues, rows=[number for number, _ in found]
    )
