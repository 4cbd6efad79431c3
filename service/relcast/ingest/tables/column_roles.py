"""Which column of a failure table means what, and so which layout the table has."""

from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from relcast.ingest.choices import ChoiceNeededError, list_choices
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates, numbers
from relcast.ingest.values.column_names import (
    PERIOD_LABEL,
    QUALIFIED,
    TIER_WORDS,
    find_issue_role,
    find_table_role,
    find_time_unit,
    is_about_something_else,
    names_one_failure,
)
from relcast.ingest.values.covariate_names import names_activity
from relcast.ingest.values.date_ranges import split_date_range
from relcast.ingest.values.legends import split_legend
from relcast.schemas.base import Severity
from relcast.schemas.source import Layout
from relcast.text import about_files
from relcast.text.folding import fold_to_words
from relcast.trackers.severities import find_usual_severity

VALUE_ROLES: dict[Layout, str] = {
    "counts": "count",
    "cumulative_counts": "cumulative_count",
    "gaps": "gap",
    "times": "failure_time",
}
# Two columns for one of these would give different answers, so neither is picked silently.
_DECISIVE = ("count", "cumulative_count", "gap", "failure_time")
_AXES = {"period", "time", "date", "length"}
# Fewer counts than this may be 1, 2, 3 by chance.
FEWEST_INDEXED_ROWS = 6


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


def is_row_index(table: Table, column: int) -> bool:
    values = [numbers.parse(cell, "point") for cell in table.filled(column)]
    return any(values == list(range(first, first + len(values))) for first in (0, 1))


def assign_column_roles(table: Table) -> Columns:
    """What the names and the caller's options say. May hold no failures at all, when the table is of something else."""
    columns = _read_casre_layout(table) or _assign_by_name(table)
    columns.roles |= table.mapped()
    if "period" in table.options.columns and holds_dates(table, columns.roles["period"]):
        columns.roles["date"] = columns.roles.pop("period")
    _check_row_index(table, columns)
    if table.options.layout in VALUE_ROLES and table.options.layout is not None:
        _apply_layout(table, columns, VALUE_ROLES[table.options.layout])
    if columns.has_counts and _AXES.isdisjoint(columns.roles):
        _find_axis_by_values(table, columns)
    # Where periods have lengths, time is in their unit, whatever the periods are called.
    kinds = ("length",) if "length" in columns and "date" not in columns else ("period", "time", "gap", "failure_time")
    timing = [table.names[columns.roles[role]] for role in kinds if role in columns]
    prose = [line for line in table.heading if "unit" in line.casefold()]
    columns.time_unit = columns.time_unit or next(filter(None, map(find_time_unit, [*timing, *prose])), None)
    return columns


def _check_row_index(table: Table, columns: Columns) -> None:
    """1, 2, 3 under the name of the counts numbers the rows, and the counts are in some other column."""
    column = columns.roles.get("count")
    if column is None or table.options.columns.keys() & set(_DECISIVE) or "cumulative_count" in columns:
        return
    others = _find_unexplained(table, columns)
    if others and len(table.rows) >= FEWEST_INDEXED_ROWS and is_row_index(table, column):
        axis = {"period": table.refer_to(column)} if _AXES.isdisjoint(columns.roles) else {}
        raise ChoiceNeededError(
            f"{table.label(column)} only numbers the rows, so it is not the failures; name those in columns. The file "
            f"has: {table.listed}.",
            "columns",
            [{"columns": {**axis, role: table.refer_to(at)}} for at in others for role in _DECISIVE[:2]],
        )


def _find_axis_by_values(table: Table, columns: Columns) -> None:
    """Dates, or labels such as `Week 3`, are periods whatever their column is called."""
    taken = {*columns.roles.values(), *columns.parts.values()}
    found = []
    for column in set(table.used_columns()) - taken:
        sample = table.filled(column)[:5]
        if holds_dates(table, column):
            found.append(("date", column))
        elif all(PERIOD_LABEL.fullmatch(str(cell)) or split_date_range(cell) for cell in sample):
            found.append(("period", column))
    if len(found) == 1:
        columns.roles.update(found)
        table.grid.note(about_files.ONLY_DATE_COLUMN(column=table.label(found[0][1])))


def _read_casre_layout(table: Table) -> Columns | None:
    """A unit on a line of its own, then unnamed columns. Without that line, the caller must say what the values are."""
    if any(table.names) or len(used := table.used_columns()) < 3:
        return None
    unit = next(filter(None, (find_time_unit(line) for line in table.heading if len(line.split()) == 1)), None)
    layout = table.options.layout
    values = [[numbers.parse(cell, "point") or 0 for cell in table.filled(column)] for column in used[:3]]
    is_numbered = values[0][0] == 1 and all(after - before in (0, 1) for before, after in pairwise(values[0]))
    if not unit and (layout not in ("counts", "gaps") or table.options.columns or not is_numbered or len(used) > 4):
        return None
    # The last column is a severity from 1 to 9, where the file has one.
    graded = all(numbers.parse(cell, "point") in range(1, 10) for cell in table.filled(used[-1]))
    of_gaps = layout == "gaps" or (layout != "counts" and len(used) == 3 and graded)
    names = ["number", "gap"] if of_gaps else ["number", "count", "length"]
    if not unit and list(accumulate(values[1])) == values[2]:
        names = ["number", "gap", "failure_time"] if of_gaps else ["period", "count", "cumulative_count"]
    roles = dict(zip(names, used, strict=False))
    if graded and len(used) > len(names):
        roles["severity"] = used[-1]
    if unit:
        table.grid.note(about_files.CASRE_LAYOUT())
    else:
        table.grid.warn(about_files.COLUMN_ORDER_ASSUMED(roles=list(roles)))
    return Columns(roles, time_unit=unit)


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
        at
        for at, name in enumerate(table.names)
        if name and at not in taken and not is_about_something_else(name) and not names_activity(name)
    ]
    return [column for column in named if holds_numbers(table, column)]


def _find_part_columns(table: Table) -> dict[str, int]:
    """Columns of counts for one severity each, or else one tier each."""
    for suits in (find_column_severity, lambda name: TIER_WORDS & set(name.split())):
        found = {
            fold_to_words(name): at
            for at, name in enumerate(table.names)
            if suits(fold_to_words(name)) and not is_about_something_else(name) and not split_legend(name)[1]
        }
        found = {name: column for name, column in found.items() if holds_numbers(table, column)}
        if len(found) > 1:
            return found
    return {}


def find_column_severity(name: str) -> Severity | None:
    parts = [part for part in (*name.split(), *map(" ".join, pairwise(name.split()))) if not part.isdecimal()]
    whole = None if name.isdecimal() else find_usual_severity(name)
    return whole or next(filter(None, (find_usual_severity(part, plain_only=True) for part in parts)), None)


def _check_rivals(table: Table, role: str, found: list[int], columns: Columns) -> None:
    first, rivals = found[0], [column for column in found[1:] if table.cells(column) != table.cells(found[0])]
    if rivals and fold_to_words(table.names[first]) == "n":
        columns.roles[role] = rivals[0]
    elif rivals:
        raise ChoiceNeededError(
            f"Both {table.label(first)} (column {first + 1}) and {table.label(rivals[0])} (column {rivals[0] + 1}) "
            "could be the failures.",
            "columns",
            list_choices("columns", *({role: table.refer_to(column)} for column in (first, *rivals))),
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
    raise ChoiceNeededError(
        f"It is not clear which column holds the {table.options.layout}; name it in columns. The file has: "
        f"{table.listed}.",
        "columns",
        list_choices("columns", *({wanted: table.refer_to(at)} for at in free if not is_row_index(table, at))),
    )
