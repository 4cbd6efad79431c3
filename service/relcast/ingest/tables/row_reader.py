"""The values in a failure table's rows, read by what their columns mean."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from relcast.errors import InputError
from relcast.ingest.grid import Row, cell_to_name
from relcast.ingest.tables.column_roles import VALUE_ROLES, Columns
from relcast.ingest.tables.table import Table
from relcast.ingest.values import numbers
from relcast.ingest.values.column_names import find_time_unit
from relcast.ingest.values.running_totals import is_running_total_with_slips
from relcast.schemas.base import Severity
from relcast.text import about_files
from relcast.trackers.counting import parse_severity

# Counts that never fall over so many rows, and rise so often, are all but surely cumulative. With fewer it is a hint.
SUSPECT_ROWS, SUSPECT_RISES = 8, 3
_WHOLE_ROLES = ("count", "cumulative_count", "indicator")
_TEXT_ROLES = ("date", "layer", "severity", "release")
# A column that the table can do without, if this other one has no blanks.
_SPARE_ROLES = {
    "cumulative_count": "count",
    "count": "cumulative_count",
    "gap": "failure_time",
    "failure_time": "gap",
    "number": "length",
    "length": "period",
    "period": "length",
}


def never_falls(values: list[float], rows: int) -> bool:
    steps = [after - before for before, after in pairwise(values)]
    return len(values) >= rows and min(steps) >= 0 and sum(step > 0 for step in steps) >= SUSPECT_RISES


def looks_cumulative(values: list[float], rows: int) -> bool:
    return never_falls(values, rows) or (len(values) >= max(rows, SUSPECT_ROWS) and is_running_total_with_slips(values))


class RowReader:
    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.columns, self.roles, self.grid = table, columns, columns.roles, table.grid
        # Roles whose columns some release could not use.
        self.dropped: set[str] = set()
        self.unknown_severities = Counter[str]()
        self._set_aside_notes()
        self._drop_spare_columns()
        numeric = {column: role in _WHOLE_ROLES for role, column in self.roles.items() if role not in _TEXT_ROLES}
        self._is_whole = numeric | dict.fromkeys(columns.parts.values(), True)
        self._decimals = table.decimals(self._is_whole)
        graded = (
            {cell_to_name(cell).removesuffix(".0") for cell in table.filled(self.roles["severity"])}
            if "severity" in columns
            else set()
        )
        # CASRE wants a severity on every row, and files that have none put 1 throughout.
        self._graded = bool(graded - {"1"})

    def _set_aside_notes(self) -> None:
        """Rows with no failures in them: notes, units under the names, periods yet to come, a bare sum at the foot."""
        values = [self.roles[role] for role in VALUE_ROLES.values() if role in self.roles] + [
            *self.columns.parts.values()
        ]
        keys = [self.roles[role] for role in ("period", "time", "date", "number") if role in self.roles]
        # Beside a blank count, a cumulative value is only a formula that was dragged down.
        values = [self.roles["count"]] if "count" in self.roles else values
        rows = self.table.rows
        numeric = [at for at, row in enumerate(rows) if any(numbers.is_number(row.at(column)) for column in values)]
        if not numeric:
            raise InputError(
                f"There are no numbers under {self.table.label(values[0])}; send a table with data.", "file"
            )
        kept: list[Row] = []
        for at, row in enumerate(rows):
            has_digits = any(character.isdigit() for column in keys for character in cell_to_name(row.at(column)))
            has_numbers = any(numbers.is_number(row.at(column)) for column in self.roles.values())
            is_lone_text = row.width == 1 and not has_numbers
            # A damaged first or last value must be refused, not taken for a note.
            looks_damaged = any(numbers.looks_damaged(row.at(column)) for column in values)
            is_outside = not numeric[0] <= at <= numeric[-1]
            if is_outside and not has_numbers and not looks_damaged and (is_lone_text or not has_digits):
                self.grid.skip(row.number, about_files.TITLE_ROW())
            elif at > numeric[-1] and not any(cell_to_name(row.at(column)) for column in values):
                self.grid.skip(row.number, about_files.EMPTY_PERIOD())
            elif at == numeric[-1] > numeric[0] and keys and not has_digits and self._is_sum(row, kept, values):
                self.grid.skip(row.number, about_files.TOTAL_ROW())
            else:
                kept.append(row)
        self.table.rows = kept

    def _drop_spare_columns(self) -> None:
        def find_blank(role: str) -> Row | None:
            return next((row for row in self.table.rows if not self.name(row, role)), None)

        for role, other in _SPARE_ROLES.items():
            has_stand_in = role in self.roles and other in self.roles and not find_blank(other)
            if has_stand_in and (blank := find_blank(role)):
                self.drop_column(role, blank)
                del self.roles[role]
                if role == "length":
                    self.columns.time_unit = find_time_unit(self.table.names[self.roles["period"]])

    def drop_column(self, role: str, blank: Row) -> None:
        self.dropped.add(role)
        self.grid.warn(about_files.COLUMN_HAS_BLANKS(row=blank.number, column=self.table.label(self.roles[role])))

    @staticmethod
    def _is_sum(row: Row, above: list[Row], columns: list[int]) -> bool:
        def value(each: Row, column: int) -> float:
            return numbers.parse(each.at(column), "point") or numbers.parse(each.at(column), "comma") or 0

        return any(math.isclose(value(row, column), sum(value(each, column) for each in above)) for column in columns)

    def amount(self, row: Row, role: str) -> float:
        column = self.columns.of(role)
        return self.table.amount(
            row, column, self._decimals[column], whole=role in _WHOLE_ROLES or role in self.columns.parts
        )

    def find_decimal_marks(self, further: list[int]) -> dict[int, numbers.Decimal]:
        """For further columns, which have no say in how those with a role are read."""
        return self.table.decimals(dict.fromkeys(further, False) | self._is_whole)

    def merge_rows(self, stated: list[list[float]], name: str) -> list[float]:
        """A period's amount is often repeated on each of its rows; where the rows differ, each is its own part."""
        repeated = all(len(set(each)) == 1 for each in stated)
        if repeated and any(len(each) > 1 for each in stated):
            self.grid.note(about_files.AMOUNT_COUNTED_ONCE(amount=name))
        return [each[0] if repeated else sum(each) for each in stated]

    def name(self, row: Row, role: str) -> str | None:
        return cell_to_name(row.at(self.roles[role])) or None if role in self.roles else None

    def severity(self, row: Row) -> Severity | None:
        if not self._graded or not (name := self.name(row, "severity")):
            return None
        number = numbers.parse(name, "point")
        severity = parse_severity(name if number is None else f"{number:g}", self.table.options.rules)
        if severity is None:
            self.grid.note(about_files.UNKNOWN_SEVERITIES())
            self.unknown_severities[name] += 1
        elif numbers.is_number(name):
            self.grid.note(about_files.NUMBERED_SEVERITIES())
        return severity

    def windows(self, rows: list[Row]) -> dict[str, dict[str, float]]:
        windows: dict[str, dict[str, float]] = defaultdict(dict)
        for role in ("tested_from", "tested_until"):
            for row in rows if role in self.roles else ():
                if (layer := self.name(row, "layer")) and self.name(row, role):
                    windows[layer][role] = self.amount(row, role)
        return windows
