"""Which column of a failure table means what, and so which layout the table has."""

import json
from dataclasses import dataclass, field
from itertools import pairwise

from relcast.errors import InputError
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates, numbers
from relcast.ingest.values.column_names import (
    QUALIFIED,
    TIER_WORDS,
    find_issue_role,
    find_table_role,
    find_time_unit,
    is_about_something_else,
    names_one_failure,
)
from relcast.schemas.base import Severity
from relcast.schemas.reading import CountingRules
from relcast.schemas.source import Layout
from relcast.text import about_files
from relcast.text.folding import fold_to_words
from relcast.trackers.counting import parse_severity

VALUE_ROLES: dict[Layout, str] = {
    "counts": "count",
    "cumulative_counts": "cumulative_count",
    "gaps": "gap",
    "times": "failure_time",
}
ASK_LAYOUT = "give layout as counts, cumulative_counts, gaps, times or defects"
# Two columns for one of these would give different answers, so neither is picked silently.
_DECISIVE = ("count", "cumulative_count", "gap", "failure_time")
_USUAL_RULES = CountingRules()


@dataclass
class Columns:
    roles: dict[str, int]
    # Columns of counts for one tier or one severity each.
    parts: dict[str, int] = field(default_factory=dict)
    time_unit: str | None = None

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def of(self, name: str) -> int:
        """The column of a role, or of a part."""
        return self.roles.get(name, self.parts.get(name, 0))

    @property
    def has_counts(self) -> bool:
        return bool(self.parts) or "count" in self or "cumulative_count" in self

    @property
    def has_times(self) -> bool:
        return "gap" in self or "failure_time" in self


def holds_dates(table: Table, column: int) -> bool:
    sample = table.filled(column)[:20]
    return 2 * sum(map(dates.is_date, sample)) > len(sample)


def holds_numbers(table: Table, column: int) -> bool:
    sample = table.filled(column)[:50]
    return 2 * sum(map(numbers.is_number, sample)) > len(sample)


def assign_column_roles(table: Table) -> Columns:
    """What the names and the caller's options say. May hold no failures at all, when the table is of something else."""
    columns = _read_casre_layout(table) or _assign_by_name(table)
    columns.roles |= table.mapped()
    if table.options.layout in VALUE_ROLES and table.options.layout is not None:
        _apply_layout(table, columns, VALUE_ROLES[table.options.layout])
    # Where periods have lengths, time is in their unit, whatever the periods are called.
    kinds = ("length",) if "length" in columns and "date" not in columns else ("period", "time", "gap", "failure_time")
    timing = [table.names[columns.roles[role]] for role in kinds if role in columns]
    prose = [line for line in table.heading if "unit" in line.casefold()]
    columns.time_unit = columns.time_unit or next(filter(None, map(find_time_unit, [*timing, *prose])), None)
    return columns


def _read_casre_layout(table: Table) -> Columns | None:
    """A unit on a line of its own, then unnamed columns."""
    used = table.used_columns()
    unit = next(filter(None, (find_time_unit(line) for line in table.heading if len(line.split()) == 1)), None)
    if any(table.names) or not unit or len(used) < 3:
        return None
    # The last column is a severity from 1 to 9, where the file has one.
    graded = all(numbers.parse(cell, "point") in range(1, 10) for cell in table.filled(used[-1]))
    roles = ("number", "gap") if len(used) == 3 and graded else ("number", "count", "length")
    table.grid.note(about_files.CASRE_LAYOUT())
    return Columns(dict(zip(roles, used, strict=False)) | ({"severity": used[-1]} if graded else {}), time_unit=unit)


def _assign_by_name(table: Table) -> Columns:
    chosen = table.options.columns.keys() & set(_DECISIVE)
    columns = Columns({}, {} if chosen else _find_part_columns(table))
    qualified = []
    for role, ranked in table.candidates(find_table_role).items():
        usable = [
            (rank, column)
            for rank, column in ranked
            if table.filled(column)
            and column not in columns.parts.values()
            and (role not in _DECISIVE or holds_numbers(table, column))
        ]
        if not usable or (chosen and role in _DECISIVE):
            continue
        if usable[0][0] >= QUALIFIED:
            qualified += [(role, column) for _, column in usable]
            continue
        # Beside a year, the month or the week is the period.
        columns.roles[role] = next((at for _, at in usable if fold_to_words(table.names[at]) != "year"), usable[0][1])
        if role in _DECISIVE:
            _check_rivals(table, role, [column for rank, column in usable if rank < QUALIFIED], columns)
    _reinterpret(table, columns)
    if qualified and not columns.has_counts and not columns.has_times:
        # `Payment bugs` will do where it is the only column of counts, and not where it is one of several.
        role, column = qualified[0]
        _check_rivals(table, role, [column, *_find_unexplained(table, columns)], columns)
        columns.roles[role] = column
    if (
        columns.parts
        and not columns.roles.keys() & {"count", "cumulative_count"}
        and (rest := _find_unexplained(table, columns))
    ):
        table.grid.warn(about_files.COLUMN_NOT_COUNTED(counted=", ".join(columns.parts), column=table.label(rest[0])))
    return columns


def _find_unexplained(table: Table, columns: Columns) -> list[int]:
    """Named columns of numbers that have been given no meaning."""
    taken = {*columns.roles.values(), *columns.parts.values(), *table.mapped().values()}
    named = [
        at for at, name in enumerate(table.names) if name and at not in taken and not is_about_something_else(name)
    ]
    return [column for column in named if holds_numbers(table, column)]


def _find_part_columns(table: Table) -> dict[str, int]:
    """Columns of counts for one severity each, or else one tier each."""
    for suits in (find_column_severity, lambda name: TIER_WORDS & set(name.split())):
        found = {
            fold_to_words(name): at
            for at, name in enumerate(table.names)
            if suits(fold_to_words(name)) and not is_about_something_else(name)
        }
        found = {name: column for name, column in found.items() if holds_numbers(table, column)}
        if len(found) > 1:
            return found
    return {}


def find_column_severity(name: str) -> Severity | None:
    candidates = [name, *name.split(), *map(" ".join, pairwise(name.split()))]
    return next(filter(None, (parse_severity(word, _USUAL_RULES) for word in candidates if not word.isdecimal())), None)


def _check_rivals(table: Table, role: str, found: list[int], columns: Columns) -> None:
    first, rivals = found[0], [column for column in found[1:] if table.cells(column) != table.cells(found[0])]
    if rivals and fold_to_words(table.names[first]) == "n":
        columns.roles[role] = rivals[0]
    elif rivals:
        choice = json.dumps({role: first + 1 if table.names[first] == table.names[rivals[0]] else table.label(first)})
        raise InputError(
            f"Both {table.label(first)} (column {first + 1}) and {table.label(rivals[0])} (column "
            f"{rivals[0] + 1}) could be "
            f"the failures; choose one, as in columns={choice}.",
            "columns",
        )


def _reinterpret(table: Table, columns: Columns) -> None:
    """Names that mean one thing or another by what stands under them or beside them."""
    _settle_dates(table, columns.roles)
    roles = columns.roles
    if "failure_time" in roles and "gap" not in roles and any("between" in line.casefold() for line in table.heading):
        roles["gap"] = roles.pop("failure_time")
    for column in _find_unexplained(table, columns):
        # A tracker's chart of issues created in each period.
        is_created = (find_issue_role(table.names[column]) or ("",))[0] == "created"
        if is_created and roles.keys() & {"date", "period"} and not columns.has_counts:
            roles["count"] = column
    if _settle_indicator(table, roles):
        return
    if "count" in roles and _numbers_the_rows(table, roles["count"], has_times=columns.has_times):
        roles["number"] = roles.pop("count")
        if not columns.has_times and (when := next((role for role in ("time", "period") if role in roles), None)):
            roles["failure_time"] = roles.pop(when)
    elif "number" in roles and "time" in roles and not columns.has_counts and not columns.has_times:
        if fold_to_words(table.names[roles["time"]]).startswith(("cum", "elapsed")):
            roles["failure_time"] = roles.pop("time")
    elif "failure_time" in roles and columns.has_counts:
        roles.setdefault("time", roles.pop("failure_time"))


def _settle_dates(table: Table, roles: dict[str, int]) -> None:
    for role in ("period", "time"):
        if role in roles and holds_dates(table, roles[role]):
            roles.setdefault("date", roles.pop(role))
    if "date" in roles and "period" in roles:
        del roles[
            "period" if holds_dates(table, roles["date"]) and not holds_numbers(table, roles["period"]) else "date"
        ]
    elif "date" in roles and not holds_dates(table, roles["date"]):
        roles["period"] = roles.pop("date")


def _settle_indicator(table: Table, roles: dict[str, int]) -> bool:
    """Rsrat's layout, in which `time` is a length and the indicator marks a failure at its end."""
    for column, name in enumerate(table.names):
        if (
            fold_to_words(name) == "type"
            and "time" in roles
            and {numbers.parse(cell, "point") for cell in table.filled(column)} <= {0, 1}
        ):
            roles.setdefault("indicator", column)
    if "indicator" not in roles or "time" not in roles:
        return False
    has_counts = "count" in roles and any(numbers.parse(cell, "point") for cell in table.filled(roles["count"]))
    roles["length" if has_counts else "gap"] = roles.pop("time")
    if not has_counts:
        roles.pop("count", None)
    return True


def _numbers_the_rows(table: Table, column: int, *, has_times: bool) -> bool:
    if not names_one_failure(table.names[column]) and fold_to_words(table.names[column]) != "n":
        return False
    values = [numbers.parse(cell, "point") for cell in table.filled(column)]
    return has_times or (len(values) > 4 and values == list(range(1, len(values) + 1)))


def _apply_layout(table: Table, columns: Columns, wanted: str) -> None:
    """The caller says what the values are; find the column that holds them."""
    roles = columns.roles
    family = ("count", "cumulative_count") if "count" in wanted else ("gap", "failure_time")
    source = next(
        (role for role in (wanted, *family, *(() if "count" in wanted else ("time",))) if role in roles), None
    )
    if source is None and columns.parts and "count" in wanted:
        return
    column = roles.pop(source) if source else _find_value_column(table, columns, wanted)
    for role in _DECISIVE:
        roles.pop(role, None)
    columns.roles = {role: at for role, at in roles.items() if at != column} | {wanted: column}


def _find_value_column(table: Table, columns: Columns, wanted: str) -> int:
    used = table.used_columns()
    numeric = [column for column in used if holds_numbers(table, column)]
    free = [column for column in numeric if column not in columns.roles.values()]
    if len(numeric) == 1 and len(used) == 2 and not any(table.names) and holds_dates(table, used[0]):
        columns.roles["date"] = used[0]
    if len(numeric) == 1 or len(free) == 1:
        return (free or numeric)[0]
    if len(free) == 2 and not columns.roles.keys() & {"period", "time", "number"}:
        columns.roles["time" if "count" in wanted else "number"] = free[0]
        return free[1]
    raise InputError(
        f'It is not clear which column holds the {table.options.layout}; give columns={{"{wanted}": NAME or NUMBER}}. '
        f"The file has: {table.listed}.",
        "columns",
    )
