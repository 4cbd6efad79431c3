"""Tables with one version to a row, and the date on which it shipped or is to ship."""

from datetime import datetime
from itertools import chain

from relcast.errors import InputError
from relcast.ingest.grid import Row, cell_to_name
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates
from relcast.ingest.values.column_names import find_release_role
from relcast.text import about_files
from relcast.text.folding import fold_to_key
from relcast.trackers.versions import Version

_DATE_ROLES = ("released", "planned", "started")
_SHIPPED = {"released", "shipped", "closed", "done", "published", "delivered", "archived", "true", "yes", "1"}
_NOT_SHIPPED = {"unreleased", "notreleased", "open", "active", "planned", "upcoming", "inprogress", "overdue"}
_NOT_SHIPPED |= {"locked", "draft", "future", "false", "no", "0"}
_NO_DATE_YET = {"tbd", "tba", "tbc", "unreleased", "unknown", "?"}


def find_release_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for role, ranked in table.candidates(find_release_role).items():
        for _, column in ranked:
            cells = table.filled(column)
            # Under `Released` there may be dates, or yes and no.
            is_flag = all(fold_to_key(cell_to_name(cell)) in _SHIPPED | _NOT_SHIPPED for cell in cells)
            if cells:
                columns.setdefault("status" if role == "released" and is_flag else role, column)
    return columns | table.mapped()


def has_release_dates(columns: dict[str, int]) -> bool:
    return "release" in columns and ("released" in columns or "planned" in columns)


def read_release_dates(table: Table, columns: dict[str, int]) -> list[Version]:
    if not has_release_dates(columns):
        raise InputError(
            'A table of release dates needs a version and a date; name them, as in columns={"release": NAME, '
            f'"released": NAME}}. The file has: {table.listed}.',
            "columns",
        )
    dated = chain.from_iterable(table.cells(columns[role]) for role in _DATE_ROLES if role in columns)
    table.grid.date_order = dates.detect_date_order(dated, table.options.date_order)
    has_points = any("." in cell_to_name(cell) for cell in table.filled(columns["release"]))
    found: dict[str, tuple[int, Version]] = {}
    for row in table.rows:
        name = _read_name(table, row, columns["release"], has_points)
        if (version := _read_version(table, row, columns, name)) is None:
            table.grid.skip(row.number, about_files.UNDATED_VERSION())
        elif (first := found.setdefault(name, (row.number, version)))[1] != version:
            raise InputError(
                f"Rows {first[0]} and {row.number} give {name} different dates; keep one. If a spreadsheet has made "
                "2.10 into 2.1, format the column as text.",
                "file",
            )
    if not found:
        raise InputError("No version in the file has a date; write each as 2026-01-31.", "file")
    return [version for _, version in found.values()]


def _read_name(table: Table, row: Row, column: int, has_points: bool) -> str:
    cell = row.at(column)
    if isinstance(cell, datetime):
        raise table.refuse(row, column, ", a date where a version is needed; format the column as text.")
    if isinstance(cell, float) and has_points:
        # A spreadsheet keeps 2.0 as 2, which can be undone, and 2.10 as 2.1, which cannot.
        table.grid.warn(about_files.VERSIONS_AS_NUMBERS())
        return repr(cell)
    return cell_to_name(cell)


def _read_version(table: Table, row: Row, columns: dict[str, int], name: str) -> Version | None:
    released, planned, started = (_read_date(table, row, columns.get(role)) for role in _DATE_ROLES)
    date = released or planned
    if not date and not started:
        return None
    if not name.strip("."):
        raise table.refuse(row, columns["release"], ", where a version is needed; name it, or remove the row.")
    if date and started and started > date:
        raise table.refuse(row, columns["started"], f", after its release on {date:%Y-%m-%d}; correct one of them.")
    status = fold_to_key(cell_to_name(row.at(columns["status"]))) if "status" in columns else ""
    if status and status not in _SHIPPED | _NOT_SHIPPED:
        table.grid.warn(about_files.UNKNOWN_RELEASE_STATUS(column=table.label(columns["status"])))
    shipped = status in _SHIPPED or (released is not None and status not in _NOT_SHIPPED)
    return Version(name, date, shipped, None if started == date else started)


def _read_date(table: Table, row: Row, column: int | None) -> datetime | None:
    if column is None or not (text := cell_to_name(row.at(column))) or fold_to_key(text) in _NO_DATE_YET:
        return None
    if (moment := dates.parse(row.at(column), table.grid.date_order, table.options.zone)) is None:
        raise table.refuse(row, column, ", where a date is needed; write it as 2026-01-31, or leave it empty.")
    return moment
