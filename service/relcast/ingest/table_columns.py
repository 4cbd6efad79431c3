"""Which column of a failure table means what, and so which layout the table has."""

from dataclasses import dataclass, field

from relcast.errors import InputError
from relcast.ingest import dates, numbers
from relcast.ingest.table import Table
from relcast.ingest.vocabulary import SEVERITY_COLUMNS, TIER_COLUMNS, issue_role, plain, table_role, unit_in
from relcast.schemas.source import Layout

VALUE_ROLES: dict[Layout, str] = {
    "counts": "count",
    "cumulative_counts": "cumulative_count",
    "gaps": "gap",
    "times": "failure_time",
}
ASK_LAYOUT = "give layout as counts, cumulative_counts, gaps or times"
# Two columns for one of these would give different answers, so neither is picked silently.
_DECISIVE = ("count", "cumulative_count", "gap", "failure_time")


@dataclass
class Columns:
    roles: dict[str, int]
    # Columns of counts for one tier or one severity each.
    parts: dict[str, int] = field(default_factory=dict)
    time_unit: str | None = None

    def __contains__(self, role: str) -> bool:
        return role in self.roles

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


def columns_of(table: Table) -> Columns:
    """What the names and the caller's options say. May hold no failures at all, when the table is of something else."""
    columns = _casre(table) or _named(table)
    columns.roles |= table.mapped()
    if table.options.layout in VALUE_ROLES and table.options.layout is not None:
        _apply_layout(table, columns, VALUE_ROLES[table.options.layout])
    timing = [
        table.names[columns.roles[role]]
        for role in ("period", "time", "length", "gap", "failure_time")
        if role in columns
    ]
    prose = [line for line in table.heading if "unit" in line.casefold()]
    columns.time_unit = columns.time_unit or next(filter(None, map(unit_in, [*timing, *prose])), None)
    return columns


def _casre(table: Table) -> Columns | None:
    """A unit on a line of its own, then unnamed columns."""
    used = [column for column in range(len(table.names)) if table.filled(column)]
    unit = next(filter(None, (unit_in(line) for line in table.heading if len(line.split()) == 1)), None)
    if any(table.names) or not unit or len(used) < 3:
        return None
    # The last column is a severity from 1 to 9, where the file has one.
    graded = all(numbers.parse(cell, "point") in range(1, 10) for cell in table.filled(used[-1]))
    roles = ("number", "gap") if len(used) == 3 and graded else ("number", "count", "length")
    table.grid.note("The file was read in CASRE's layout.")
    return Columns(dict(zip(roles, used, strict=False)) | ({"severity": used[-1]} if graded else {}), time_unit=unit)


def _named(table: Table) -> Columns:
    roles: dict[str, int] = {}
    chosen = table.options.columns
    for role, ranked in table.candidates(table_role).items():
        usable = [
            column
            for _, column in ranked
            if table.filled(column) and (role not in _DECISIVE or holds_numbers(table, column))
        ]
        rivals = [column for column in usable[1:] if table.cells(column) != table.cells(usable[0])]
        if rivals and role in _DECISIVE and role not in chosen and not _parts(table):
            roles |= _settle_rivals(table, role, usable[0], rivals[0])
        elif usable:
            roles.setdefault(role, usable[0])
    columns = Columns(roles, {} if {"count", "cumulative_count"} & set(chosen) else _parts(table))
    if chosen.keys() & set(_DECISIVE):
        columns.roles = {role: column for role, column in roles.items() if role not in _DECISIVE}
    _reinterpret(table, columns)
    return columns


def _parts(table: Table) -> dict[str, int]:
    for kinds in (TIER_COLUMNS, SEVERITY_COLUMNS):
        found = {kind: at for at, name in enumerate(table.names) for kind in kinds if kind in plain(name).split()}
        if len(found) > 1 and all(holds_numbers(table, column) for column in found.values()):
            return found
    return {}


def _settle_rivals(table: Table, role: str, first: int, second: int) -> dict[str, int]:
    if role == "count" and plain(table.names[first]) in ("n", "new") and plain(table.names[second]) != "n":
        return {role: second}
    raise InputError(
        f"Both {table.label(first)} and {table.label(second)} could be the failures; "
        f'choose with columns={{"{role}": "{table.label(first)}"}}.',
        "columns",
    )


def _reinterpret(table: Table, columns: Columns) -> None:
    """Names that mean one thing or another by what stands under them or beside them."""
    roles = columns.roles
    for role in ("period", "time"):
        if role in roles and holds_dates(table, roles[role]):
            roles.setdefault("date", roles.pop(role))
    if "date" in roles and "period" in roles:
        del roles[
            "period" if holds_dates(table, roles["date"]) and not holds_numbers(table, roles["period"]) else "date"
        ]
    if "failure_time" in roles and "gap" not in roles and any("between" in line.casefold() for line in table.heading):
        roles["gap"] = roles.pop("failure_time")
    for column, name in enumerate(table.names):
        if (
            plain(name) == "type"
            and "time" in roles
            and {numbers.parse(cell, "point") for cell in table.filled(column)} <= {0, 1}
        ):
            roles.setdefault("indicator", column)
        # A tracker's chart of issues created in each period.
        is_created = (issue_role(name) or ("",))[0] == "created" and column not in roles.values()
        if is_created and roles.keys() & {"date", "period"} and not columns.has_counts and holds_numbers(table, column):
            roles["count"] = column
    if "indicator" in roles and "time" in roles:
        roles["length"] = roles.pop("time")
        faults = table.filled(roles["count"]) if "count" in roles else []
        if not any(numbers.parse(cell, "point") for cell in faults):
            roles.pop("count", None)
            roles["gap"] = roles.pop("length")
    elif (
        columns.has_times
        and "count" in roles
        and plain(table.names[roles["count"]]) in ("n", "failure", "fault", "error")
    ):
        roles["number"] = roles.pop("count")
    elif "failure_time" in roles and columns.has_counts:
        roles.setdefault("time", roles.pop("failure_time"))
    if columns.parts:
        for role in ("count", "cumulative_count"):
            if roles.get(role) in columns.parts.values() or plain(table.names[roles.get(role, 0)]).startswith("total"):
                roles.pop(role, None)


def _apply_layout(table: Table, columns: Columns, wanted: str) -> None:
    """The caller says what the values are; find the column that holds them."""
    roles = columns.roles
    family = ("count", "cumulative_count") if "count" in wanted else ("gap", "failure_time")
    source = next(
        (role for role in (wanted, *family, *(() if "count" in wanted else ("time",))) if role in roles), None
    )
    if source is None and columns.parts and "count" in wanted:
        return
    column = roles.pop(source) if source else _only_values(table, columns, wanted)
    for role in _DECISIVE:
        roles.pop(role, None)
    columns.roles = {role: at for role, at in roles.items() if at != column} | {wanted: column}


def _only_values(table: Table, columns: Columns, wanted: str) -> int:
    used = [column for column in range(len(table.names)) if table.filled(column)]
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
