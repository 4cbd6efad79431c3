"""A grid with its header found, its titles and totals set aside, and its columns given their meanings."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from relcast.errors import InputError
from relcast.ingest import dates, numbers
from relcast.ingest.grid import Cell, Grid, Row, text_of
from relcast.ingest.vocabulary import is_known, plain, squeezed, unit_in
from relcast.schemas.base import LARGEST_NUMBER
from relcast.schemas.reading import ReadOptions

HEADER_WITHIN = 60
COLUMNS_SHOWN = 20
_COLUMN_LINE = re.compile(r"col(?:umn)?\.? ?(\d{1,2}) ?[:=-] ?(.+)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|average|mean)\b")
_RULE = re.compile(r"[-=_*:+ ]+")


@dataclass
class Table:
    grid: Grid
    options: ReadOptions
    # Empty strings where the file names no columns.
    names: list[str]
    rows: list[Row]
    # The lines above the header.
    heading: list[str]

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    @property
    def listed(self) -> str:
        labels = list(dict.fromkeys(self.label(column) for column in range(len(self.names))))
        return ", ".join(labels[:COLUMNS_SHOWN]) + ", ..." * (len(labels) > COLUMNS_SHOWN)

    def cells(self, column: int) -> list[Cell]:
        return [row.at(column) for row in self.rows]

    def filled(self, column: int) -> list[Cell]:
        return [cell for row in self.rows if (cell := row.at(column)) not in ("", None)]

    def refuse(self, row: Row, column: int, complaint: str, field: str = "file") -> InputError:
        value = text_of(row.at(column))
        return InputError(
            f"Row {row.number} has {repr(value) if value else 'nothing'} under {self.label(column)}{complaint}", field
        )

    def mapped(self) -> dict[str, int]:
        """The columns that the caller named."""
        found: dict[str, int] = {}
        for role, wanted in self.options.columns.items():
            by_name = [at for at, name in enumerate(self.names) if name and squeezed(name) == squeezed(str(wanted))]
            number = int(wanted) if str(wanted).isdecimal() else 0
            if not by_name and not 0 < number <= len(self.names):
                raise InputError(
                    f"columns.{role} is {wanted!r}, which the file lacks; it has: {self.listed}.", "columns"
                )
            found[role] = by_name[0] if by_name else number - 1
        return found

    def candidates(self, role_of: Callable[[str], tuple[str, int] | None]) -> dict[str, list[tuple[int, int]]]:
        """For each role, the rank and the index of the columns whose names suggest it, best first."""
        found: dict[str, list[tuple[int, int]]] = {}
        taken = set(self.mapped().values())
        for column, name in enumerate(self.names):
            if name and column not in taken and (match := role_of(name)):
                found.setdefault(match[0], []).append((match[1], column))
        return {role: sorted(each) for role, each in found.items()}

    def decimals(self, columns: Mapping[int, bool]) -> dict[int, numbers.Decimal]:
        """The decimal mark of each numeric column; the values say whether a column must hold whole numbers."""
        if self.options.decimal:
            return dict.fromkeys(columns, self.options.decimal)
        evidence = {column: numbers.decimal_marks(self.cells(column)) for column in columns}
        in_file = set().union(*(proven for proven, _, _ in evidence.values()))
        marks: dict[int, numbers.Decimal] = {}
        for column, (proven, doubtful, has_plain) in evidence.items():
            known = proven or in_file
            mark = next(iter(known)) if len(known) == 1 else "point" if not proven and not doubtful else None
            if mark is None and not proven:
                # Columns of one file are written alike, so each one's doubtful values count for all.
                doubtful = doubtful + [
                    text for other, (_, texts, _) in evidence.items() if other != column for text in texts
                ]
                mark = numbers.likely_decimal(
                    doubtful, plain=has_plain, whole=columns[column], separator=self.grid.separator
                )
            if mark is None:
                cause = (
                    "mixes decimal points and commas" if proven else f"has {doubtful[0]}, a decimal or a thousands mark"
                )
                raise InputError(f"{self.label(column)} {cause}; give decimal=point or decimal=comma.", "decimal")
            if mark == "comma" and (proven or doubtful):
                self.grid.note("In numbers, a comma was read as the decimal mark, and a point as marking thousands.")
            elif doubtful and "," in doubtful[0]:
                self.grid.note("In numbers, a comma was read as marking thousands.")
            marks[column] = mark
        return marks

    def amount(self, row: Row, column: int, decimal: numbers.Decimal, *, whole: bool = False) -> float:
        value = numbers.parse(row.at(column), decimal)
        if value is None:
            raise self.refuse(row, column, ", where a number is needed; correct it, and write 0 for none.")
        if not 0 <= value <= LARGEST_NUMBER:
            raise self.refuse(row, column, f"; it must be between 0 and {LARGEST_NUMBER:g}.")
        if whole and not value.is_integer():
            raise self.refuse(row, column, "; a count must be whole. Correct it, or name the right column in columns.")
        return value


def table_of(grid: Grid, options: ReadOptions) -> Table:
    rows = []
    for row in grid.rows:
        if any(cell not in ("", None) for cell in row.cells):
            rows.append(row)
        elif rows and row is not grid.rows[-1]:
            grid.skip(row.number, "blank")
    if not rows:
        raise InputError("The file holds no data; send one with a row for each period, failure or defect.", "file")
    if grid.header is not None:
        return Table(grid, options, grid.header, rows, [])
    names, first = _header(rows, grid, options)
    heading = [_line(row) for row in rows[:first] if row.number != grid.header_row]
    for row in rows[:first]:
        if row.number != grid.header_row:
            grid.skip(row.number, "a title or a note")
    body = [row for row in rows[first:] if _is_data(row, names, grid)]
    width = max((len(row.cells) for row in body), default=0)
    table = Table(grid, options, names + [""] * (width - len(names)), body, heading)
    _check_widths(table, len(names) if grid.header_row and grid.format == "text" else width)
    return table


def _line(row: Row) -> str:
    return " ".join(filter(None, map(text_of, row.cells[:50])))


def _is_numeric(row: Row) -> bool:
    return all(numbers.is_number(cell) or numbers.looks_damaged(cell) for cell in row.cells if cell not in ("", None))


def _header(rows: Sequence[Row], grid: Grid, options: ReadOptions) -> tuple[list[str], int]:
    """The columns' names, and the index of the first row after them."""
    top = rows[:HEADER_WITHIN]
    numeric_from = next((at for at, row in enumerate(top) if _is_numeric(row)), len(top))
    described = {int(match[1]): match[2] for row in top[:numeric_from] if (match := _COLUMN_LINE.fullmatch(_line(row)))}
    if described:
        return [described.get(number, "") for number in range(1, max(described) + 1)], numeric_from
    above = top[:numeric_from]
    if (
        above != top
        and all(_width(row) < 3 for row in above)
        and any(_is_unit_line(row, top[numeric_from]) for row in above)
    ):
        return [], numeric_from
    wanted = {squeezed(str(name)) for name in options.columns.values()}

    def known(row: Row) -> int:
        names = {text_of(cell) for cell in row.cells[:2000] if isinstance(cell, str) and not numbers.is_number(cell)}
        return sum(is_known(name) or squeezed(name) in wanted for name in names if name)

    # A title may stand over the names, but no row of numbers does, unless it is a year or a date on its own.
    last = next((at for at, row in enumerate(top) if _is_numeric(row) and len(_line(row).split()) > 1), len(top))
    width = _width(rows[len(rows) // 2])
    scores = [(known(row), _width(row)) if _width(row) > 1 or width < 2 else (0, 0) for row in top[:last]]
    best = max(range(len(scores)), key=scores.__getitem__, default=None)
    if best is None or not scores[best][0]:
        texts = [
            at
            for at, row in enumerate(top[:numeric_from])
            if _width(row) >= width and not any(map(_is_value, row.cells))
        ]
        if not texts:
            return [], numeric_from if numeric_from < len(top) else 0
        best = texts[-1] if numeric_from < len(top) else texts[0]
    grid.header_row = top[best].number
    return [text_of(cell) for cell in top[best].cells], best + 1


def _is_value(cell: Cell) -> bool:
    return numbers.is_number(cell) or dates.is_date(cell)


def _width(row: Row) -> int:
    return sum(cell not in ("", None) for cell in row.cells)


def _is_unit_line(row: Row, following: Row) -> bool:
    return (
        _width(row) == 1 and len(plain(_line(row)).split()) == 1 and bool(unit_in(_line(row))) and _width(following) > 2
    )


def _is_data(row: Row, names: list[str], grid: Grid) -> bool:
    first = next(cell for cell in row.cells if cell not in ("", None))
    if not isinstance(first, str) or numbers.is_number(first) or _is_plainly_data(first, names):
        return True
    others = [cell for cell in row.cells if cell not in ("", None)][1:]
    if (
        _TOTAL.match(plain(first[:50]))
        and len(first) < 30
        and all(numbers.is_number(cell) or cell == "-" for cell in others)
    ):
        reason = "a total"
    elif names and [text_of(row.at(column)) for column in range(len(names[:3]))] == names[:3]:
        reason = "the header again"
    elif all(_RULE.fullmatch(str(cell)) for cell in (first, *others)) or first.startswith(("# ", "//")):
        reason = "a title or a note"
    else:
        return True
    grid.skip(row.number, reason)
    return False


def _is_plainly_data(first: str, names: list[str]) -> bool:
    """Spares the many rows of a long export the closer look."""
    return first[0].isalpha() and first not in names[:3] and not _TOTAL.match(first[:20].casefold())


def _check_widths(table: Table, width: int) -> None:
    """A value with an unquoted separator in it pushes the rest of its row into the wrong columns."""
    longer = [row for row in table.rows if any(row.cells[width:])]
    if len(longer) == len(table.rows) and {len(row.cells) for row in longer} == {width + 1} and _has_row_names(table):
        table.names = ["", *table.names[:width]]
    elif (
        longer
        and table.grid.separator != "spaces"
        and any(numbers.is_number(cell) for cell in longer[0].cells[width:]) | (width > 3)
    ):
        raise InputError(
            f"Row {longer[0].number} has {len(longer[0].cells)} values under {width} column names; put quotes around "
            "values that hold the separator, or name every column.",
            "file",
        )
    elif longer and table.grid.separator == "spaces" and all(map(_is_numeric, longer)):
        raise InputError(
            f"Row {longer[0].number} has more values than the {width} column names; name every column, or use commas.",
            "file",
        )


def _has_row_names(table: Table) -> bool:
    """R writes row numbers with no name above them."""
    return [row.cells[0] for row in table.rows] == [str(number + 1) for number in range(len(table.rows))] and (
        "time" in table.names
    )
