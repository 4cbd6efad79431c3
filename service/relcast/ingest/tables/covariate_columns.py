"""Which columns of a table of counts may be covariates, and on what grounds."""

from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from relcast.errors import InputError
from relcast.ingest.grid import Row
from relcast.ingest.tables.column_roles import Columns
from relcast.ingest.tables.table import Table
from relcast.ingest.values import numbers
from relcast.ingest.values.column_names import QUALIFIED, find_table_role, names_running_total
from relcast.ingest.values.covariate_names import (
    find_marked_name,
    names_activity,
    names_effort,
    names_identifier,
    names_outcome,
)
from relcast.schemas.data import LONGEST_COVARIATE_NAME, MOST_COVARIATES
from relcast.text.folding import fold_to_key


class Grounds(Enum):
    # The column's name begins with `covariate:`.
    MARKED = auto()
    # The option `covariates` has it.
    REQUESTED = auto()
    # Its name is that of an activity.
    NAME = auto()
    # It stands beside C-SFRAT's `T` and `FC`.
    LAYOUT = auto()
    # It is the table's effort, which is a covariate only in the company of another.
    EFFORT = auto()


class CovariateColumn(NamedTuple):
    name: str
    column: int
    grounds: Grounds

    @property
    def is_stated(self) -> bool:
        """Whether the caller or the file says that it is a covariate, rather than relcast supposing so."""
        return self.grounds in (Grounds.MARKED, Grounds.REQUESTED)


def hide_stated_covariates(table: Table) -> Table:
    """Give the table without them, so that `UI tests` or `covariate: Bugs fixed` is not taken for failures."""
    requested = {at for at in _find_requested(table) if not _has_firm_role(table.names[at])}
    hidden = (requested | set(_find_marked(table))) - set(table.mapped().values())
    if not hidden:
        return table
    rows = [Row(row.number, ["" if at in hidden else cell for at, cell in enumerate(row.cells)]) for row in table.rows]
    return replace(table, names=["" if at in hidden else name for at, name in enumerate(table.names)], rows=rows)


def find_covariate_columns(table: Table, columns: Columns) -> list[CovariateColumn]:
    """Go by the caller's list, else by the file's marks, else by the names and the layout."""
    if table.options.covariates is None and not _find_marked(table):
        return _suppose_covariates(table, columns)
    stated = _find_marked(table) if table.options.covariates is None else _find_requested(table)
    found = [
        CovariateColumn(_get_name(table, at), at, Grounds.MARKED if _is_marked(table, at) else Grounds.REQUESTED)
        for at in stated
    ]
    _check_stated(table, columns, found)
    return found


def _get_name(table: Table, column: int) -> str:
    return (find_marked_name(table.names[column]) or table.label(column))[:LONGEST_COVARIATE_NAME].strip()


def _has_firm_role(name: str) -> bool:
    role = find_table_role(name)
    return role is not None and role[1] < QUALIFIED


def _is_marked(table: Table, column: int) -> bool:
    return find_marked_name(table.names[column]) is not None


def _find_marked(table: Table) -> list[int]:
    return [at for at in range(len(table.names)) if _is_marked(table, at)]


def _find_requested(table: Table) -> list[int]:
    marked = {_get_name(table, at): at for at in _find_marked(table)}
    found = []
    for wanted in table.options.covariates or ():
        if (column := marked.get(str(wanted), table.find_column(wanted))) is None:
            raise InputError(f"covariates has {wanted!r}, which the file lacks; it has: {table.listed}.", "covariates")
        found.append(column)
    return list(dict.fromkeys(found))


def _check_stated(table: Table, columns: Columns, stated: list[CovariateColumn]) -> None:
    if len(stated) > MOST_COVARIATES:
        raise InputError(
            f"The file has {len(stated):,} covariates; name up to {MOST_COVARIATES} in covariates.", "covariates"
        )
    failures = {columns.roles.get("count"), columns.roles.get("cumulative_count"), *columns.parts.values()}
    names = [each.name for each in stated]
    for name, column, _ in stated:
        if column in failures:
            raise InputError(
                f"{name} is read as the failures, so it cannot explain them; leave it out of covariates, or name the "
                "failures in columns.",
                "covariates",
            )
        if names.count(name) > 1:
            raise InputError(f"Two covariates are named {name!r}; rename one of the columns.", "covariates")
        if not table.filled(column):
            raise InputError(f"The covariate {name} has no values; fill it in, or leave it out.", "covariates")


def _suppose_covariates(table: Table, columns: Columns) -> list[CovariateColumn]:
    names_by_role = {role: fold_to_key(table.names[at]) for role, at in columns.roles.items()}
    is_csfrat = (names_by_role.get("time"), names_by_role.get("count")) == ("t", "fc")
    effort = columns.roles.get("effort", columns.roles.get("cumulative_effort"))
    taken = {*columns.roles.values(), *columns.parts.values()} - {effort}
    found: dict[str, CovariateColumn] = {}
    for column, name in enumerate(table.names):
        if not name or column in taken or len(found) == MOST_COVARIATES:
            continue
        grounds = _find_grounds(name, is_effort=column == effort, is_csfrat=is_csfrat)
        if grounds and _holds_measurements(table, column):
            found.setdefault(own := _get_name(table, column), CovariateColumn(own, column, grounds))
    # Of a column and its running total, the first is the one to keep.
    return sorted(found.values(), key=lambda each: names_running_total(each.name))


def _find_grounds(name: str, *, is_effort: bool, is_csfrat: bool) -> Grounds | None:
    if names_activity(name):
        return Grounds.NAME
    if is_effort:
        return Grounds.LAYOUT if is_csfrat else Grounds.EFFORT
    if names_outcome(name) or names_identifier(name):
        return None
    if names_effort(name):
        return Grounds.NAME
    return Grounds.LAYOUT if is_csfrat and not find_table_role(name) else None


def _holds_measurements(table: Table, column: int) -> bool:
    sample = table.filled(column)[:50]
    return 2 * sum(numbers.is_number(numbers.simplify_measurement(cell)) for cell in sample) > len(sample)
