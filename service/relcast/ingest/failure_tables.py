"""Tables of failure counts or failure times."""

import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any

from relcast.errors import InputError
from relcast.ingest import numbers
from relcast.ingest.counting import severity_named
from relcast.ingest.grid import Row, name_of
from relcast.ingest.series import Entry, Series, counts_data, times_data
from relcast.ingest.table import Table
from relcast.ingest.table_columns import VALUE_ROLES, Columns
from relcast.ingest.timelines import Timeline, timeline
from relcast.ingest.vocabulary import SEVERITY_COLUMNS, plain
from relcast.schemas.base import Severity
from relcast.schemas.source import Layout, Source

# Counts that never fall over so many rows, and rise so often, are all but surely cumulative. With fewer it is a hint.
SUSPECT_ROWS, SUSPECT_RISES = 8, 3
_WHOLE_ROLES = ("count", "cumulative_count", "indicator")
_TEXT_ROLES = ("date", "layer", "severity", "release")


def read_failure_table(table: Table, columns: Columns) -> tuple[list[Series], Source]:
    return _Reader(table, columns).read()


def _never_falls(values: list[float], rows: int) -> bool:
    steps = [after - before for before, after in pairwise(values)]
    return len(values) >= rows and min(steps) >= 0 and sum(step > 0 for step in steps) >= SUSPECT_RISES


class _Reader:
    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.columns, self.roles, self.grid = table, columns, columns.roles, table.grid
        self._set_aside_notes()
        numeric = {column: role in _WHOLE_ROLES for role, column in self.roles.items() if role not in _TEXT_ROLES}
        self._decimals = table.decimals(numeric | dict.fromkeys(columns.parts.values(), True))
        graded = (
            {name_of(cell).removesuffix(".0") for cell in table.filled(self.roles["severity"])}
            if "severity" in columns
            else set()
        )
        # CASRE wants a severity on every row, and files that have none put 1 throughout.
        self._graded = bool(graded - {"1"})

    def read(self) -> tuple[list[Series], Source]:
        by_release: dict[str | None, list[Row]] = defaultdict(list)
        release = None
        for row in self.table.rows:
            # A spreadsheet's merged cell names the release only on its first row.
            release = self._name(row, "release") or release
            by_release[release].append(row)
        if None in by_release and len(by_release) > 1:
            raise self.table.refuse(by_release[None][0], self.roles["release"], "; name the release of the first row.")
        read = self._counts if self.columns.has_counts else self._times
        series = [read(rows, name) for name, rows in by_release.items()]
        layouts: list[Layout] = [layout for layout, role in VALUE_ROLES.items() if role in self.roles]
        named = {role: self.table.label(column) for role, column in (self.roles | self.columns.parts).items()}
        origins = len(self.grid.skipped.get("the starting point, at time 0", ()))
        return series, self.grid.source(layouts[0] if layouts else "counts", named, len(self.table.rows) - origins)

    def _set_aside_notes(self) -> None:
        """Rows with no failures in them: notes, units under the names, periods yet to come, a bare sum at the foot."""
        values = [self.roles[role] for role in VALUE_ROLES.values() if role in self.roles] + [
            *self.columns.parts.values()
        ]
        keys = [self.roles[role] for role in ("period", "time", "date", "number") if role in self.roles]
        rows = self.table.rows
        numeric = [at for at, row in enumerate(rows) if any(numbers.is_number(row.at(column)) for column in values)]
        if not numeric:
            raise InputError(
                f"There are no numbers under {self.table.label(values[0])}; send a table with data.", "file"
            )
        kept: list[Row] = []
        for at, row in enumerate(rows):
            has_digits = any(character.isdigit() for column in keys for character in name_of(row.at(column)))
            has_numbers = any(numbers.is_number(row.at(column)) for column in self.roles.values())
            is_lone_text = sum(cell not in ("", None) for cell in row.cells) == 1 and not has_numbers
            # A damaged first or last value must be refused, not taken for a note.
            looks_damaged = any(numbers.looks_damaged(row.at(column)) for column in values)
            is_outside = not numeric[0] <= at <= numeric[-1]
            if is_outside and not has_numbers and not looks_damaged and (is_lone_text or not has_digits):
                self.grid.skip(row.number, "a title or a note")
            elif at > numeric[-1] and not any(name_of(row.at(column)) for column in values):
                self.grid.skip(row.number, "no failures entered yet")
            elif at == numeric[-1] > numeric[0] and keys and not has_digits and self._is_sum(row, kept, values):
                self.grid.skip(row.number, "a total")
            else:
                kept.append(row)
        self.table.rows = kept

    @staticmethod
    def _is_sum(row: Row, above: list[Row], columns: list[int]) -> bool:
        def value(each: Row, column: int) -> float:
            return numbers.parse(each.at(column), "point") or numbers.parse(each.at(column), "comma") or 0

        return any(math.isclose(value(row, column), sum(value(each, column) for each in above)) for column in columns)

    def _amount(self, row: Row, role: str) -> float:
        column = self.roles.get(role, self.columns.parts.get(role, 0))
        return self.table.amount(
            row, column, self._decimals[column], whole=role in _WHOLE_ROLES or role in self.columns.parts
        )

    def _name(self, row: Row, role: str) -> str | None:
        return name_of(row.at(self.roles[role])) or None if role in self.roles else None

    def _severity(self, row: Row) -> Severity | None:
        if not self._graded or not (name := self._name(row, "severity")):
            return None
        number = numbers.parse(name, "point")
        severity = severity_named(name if number is None else f"{number:g}", self.table.options.rules)
        if severity is None:
            self.grid.note("Some severities are not known names, so those failures count without one.")
        elif numbers.is_number(name):
            self.grid.note(
                "Severity 1 was read as catastrophic, 2 as critical, 3 as marginal and the rest as negligible."
            )
        return severity

    def _windows(self, rows: list[Row]) -> dict[str, dict[str, float]]:
        windows: dict[str, dict[str, float]] = defaultdict(dict)
        for role in ("tested_from", "tested_until"):
            for row in rows if role in self.roles else ():
                if (layer := self._name(row, "layer")) and self._name(row, role):
                    windows[layer][role] = self._amount(row, role)
        return windows

    def _times(self, rows: list[Row], release: str | None) -> Series:
        role = "failure_time" if "failure_time" in self.roles else "gap"
        values = [self._amount(row, role) for row in rows]
        if role == "gap":
            if _never_falls(values, 2 * SUSPECT_ROWS) and not self.table.options.layout:
                raise InputError(
                    f"{self.table.label(self.roles[role])} never falls, so it is probably cumulative time and "
                    "not gaps; "
                    "give layout=times or layout=gaps.",
                    "layout",
                )
            values = [float(f"{time:.15g}") for time in accumulate(values)]
        else:
            if values != sorted(values) and (values == sorted(values, reverse=True) or "layer" in self.roles):
                rows, values = sorted(rows, key=lambda row: self._amount(row, role)), sorted(values)
            self._check_times(rows, values)
        entries = [
            Entry(
                time,
                "indicator" not in self.roles or self._amount(row, "indicator") > 0,
                self._name(row, "layer"),
                self._severity(row),
            )
            for row, time in zip(rows, values, strict=True)
        ]
        return Series(times_data(entries, values[-1], self._windows(rows)), release, self.columns.time_unit)

    def _check_times(self, rows: list[Row], times: list[float]) -> None:
        for row, (before, time) in zip(rows, pairwise([0.0, *times]), strict=True):
            if time < before:
                raise self.table.refuse(
                    row,
                    self.roles["failure_time"],
                    ", earlier than the row before; sort the rows, or give layout=gaps if these are gaps.",
                )
            # Each column may have been rounded by itself, to the digits that it shows.
            if "gap" in self.roles and abs((gap := self._amount(row, "gap")) - (time - before)) > _rounding(gap, time):
                raise self.table.refuse(
                    row,
                    self.roles["gap"],
                    f", but its failure time is {time - before:g} after the last; correct it, or choose a column with "
                    "layout=gaps or layout=times.",
                    "layout",
                )

    def _counts(self, rows: list[Row], release: str | None) -> Series:
        found = timeline(self.table, self.columns, rows, self._amount)
        series: dict[tuple[str | None, Any], list[tuple[int, Row]]] = defaultdict(list)
        for index, period in enumerate(found.rows):
            for row in period:
                series[self._name(row, "layer"), self._severity(row)].append((index, row))
        entries = [entry for labels, own in series.items() for entry in self._entries(own, *labels)]
        amounts = {
            name: values for name in ("effort", "usage") if (values := self._per_period(found, name)) is not None
        }
        data = counts_data(entries, found.ends, self._windows(rows), **amounts)
        return Series(data, release, found.time_unit or self.columns.time_unit, found.started_at)

    def _entries(self, own: list[tuple[int, Row]], layer: str | None, severity: Severity | None) -> list[Entry]:
        indexes, rows = [index for index, _ in own], [row for _, row in own]
        entries, covered = [], [0.0] * len(rows)
        for part in self.columns.parts:
            counts = [self._amount(row, part) if name_of(row.at(self.columns.parts[part])) else 0 for row in rows]
            counts = self._differences(rows, counts, part) if self._is_cumulative(part, counts) else counts
            labels: Any = (layer, part) if part in SEVERITY_COLUMNS else (part, severity)
            entries += [Entry(index, int(count), *labels) for index, count in zip(indexes, counts, strict=True)]
            covered = [sum(pair) for pair in zip(covered, counts, strict=True)]
        if not self.roles.keys() & {"count", "cumulative_count"}:
            return entries
        for index, row, count, known in zip(indexes, rows, self._row_counts(rows), covered, strict=True):
            if count < known:
                raise InputError(
                    f"Row {row.number} has {count:g} failures, but its parts add up to {known:g}; correct it.", "file"
                )
            entries.append(Entry(index, int(count - known), layer, severity))
        return entries

    def _row_counts(self, rows: list[Row]) -> list[float]:
        cumulative = (
            [self._amount(row, "cumulative_count") for row in rows] if "cumulative_count" in self.roles else None
        )
        if "count" not in self.roles:
            assert cumulative is not None
            is_total = plain(self.table.names[self.roles["cumulative_count"]]).startswith("total")
            if is_total and cumulative != sorted(cumulative) and not self.table.options.layout:
                self.grid.note("The column of totals falls in places, so it was read as each period's own total.")
                return cumulative
            return self._differences(rows, cumulative, "cumulative_count")
        counts = [
            self._amount(row, "count") + ("indicator" in self.roles and self._amount(row, "indicator")) for row in rows
        ]
        if cumulative is None:
            return self._differences(rows, counts, "count") if self._is_cumulative("count", counts) else counts
        for row, running, stated in zip(rows, accumulate(counts), cumulative, strict=True):
            if running != stated:
                raise self.table.refuse(
                    row,
                    self.roles["cumulative_count"],
                    f", but the counts so far add up to {running:g}; correct it, or choose a column with "
                    "layout=counts or "
                    "layout=cumulative_counts.",
                    "layout",
                )
        return counts

    def _is_stated(self, role: str) -> bool:
        """Whether the caller, or the name of the column in relcast's own downloads, says that it is per period."""
        named = role in self.roles and self.table.names[self.roles[role]].endswith("_in_period")
        return named or role in self.table.options.columns

    def _is_cumulative(self, role: str, counts: list[float]) -> bool:
        """Refuses to decide where the values and the name disagree."""
        label = self.table.label(self.roles.get(role, self.columns.parts.get(role, 0)))
        if self._is_stated(role) or self.table.options.layout or plain(label).startswith("cum"):
            return self.table.options.layout == "cumulative_counts" or (
                role != "count" and plain(label).startswith("cum")
            )
        if _never_falls(counts, SUSPECT_ROWS):
            raise InputError(
                f"{label} never falls over {len(counts)} rows, so it is probably cumulative; give "
                "layout=cumulative_counts "
                "if it is, or layout=counts if each row is one period's own.",
                "layout",
            )
        if _never_falls(counts, SUSPECT_RISES + 1):
            self.grid.warn(
                f"{label} never falls. It was read as counts per period; if it is cumulative, give "
                "layout=cumulative_counts."
            )
        return False

    def _differences(self, rows: list[Row], totals: list[float], role: str) -> list[float]:
        steps = [float(f"{after - before:.12g}") for before, after in pairwise([0.0, *totals])]
        if falling := [row for row, step in zip(rows, steps, strict=True) if step < 0]:
            cure = (
                "give layout=counts"
                if "count" in role or role in self.columns.parts
                else f"name it as {role.removeprefix('cumulative_')} in columns"
            )
            column = self.roles.get(role, self.columns.parts.get(role, 0))
            raise self.table.refuse(
                falling[0], column, f", less than the row before, yet it is cumulative; correct it, or {cure}."
            )
        return steps

    def _per_period(self, found: Timeline, name: str) -> list[float] | None:
        role = next((role for role in (name, f"cumulative_{name}") if role in self.roles), None)
        if role is None:
            return None
        column, periods = self.roles[role], [period for period in found.rows if period]
        stated = [
            [self._amount(row, role) for row in period if name_of(row.at(column))] or [self._amount(period[0], role)]
            for period in periods
        ]
        # A period's effort is often repeated on each of its rows; where the rows differ, each is its own part.
        repeated = all(len(set(each)) == 1 for each in stated)
        if repeated and any(len(each) > 1 for each in stated):
            self.grid.note(f"The {name} is the same on every row of a period, so it was counted once.")
        values = [each[0] if repeated else sum(each) for each in stated]
        suspect = role == name and not self._is_stated(role) and _never_falls(values, SUSPECT_ROWS)
        if suspect and len(set(values)) > len(values) / 2:
            label = self.table.label(column)
            self.grid.note(
                f'{label} never falls, so it was read as cumulative; if not, give columns={{"{name}": "{label}"}}.'
            )
            role = f"cumulative_{name}"
            self.roles[role] = self.roles.pop(name)
        if role != name:
            values = self._differences([period[0] for period in periods], values, role)
        remaining = iter(values)
        return [next(remaining) if period else 0.0 for period in found.rows]


def _rounding(gap: float, time: float) -> float:
    decimals = max(len(f"{value:.9f}".rstrip("0").partition(".")[2]) for value in (gap, time))
    return (1.5 * 10.0**-decimals if decimals else 0) + 1e-6 * time
