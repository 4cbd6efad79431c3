"""Named columns over rows of data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from relcast.errors import InputError
from relcast.ingest.grid import Cell, Grid, Row, cell_to_text
from relcast.ingest.values import numbers
from relcast.schemas.base import LARGEST_NUMBER
from relcast.schemas.reading import ReadOptions
from relcast.text import about_files
from relcast.text.folding import fold_to_key
from relcast.text.formatting import format_first

COLUMNS_SHOWN = 20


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
        return format_first(labels, COLUMNS_SHOWN)

    def cells(self, column: int) -> list[Cell]:
        return [row.at(column) for row in self.rows]

    def filled(self, column: int) -> list[Cell]:
        return [cell for row in self.rows if (cell := row.at(column)) not in ("", None)]

    def used_columns(self) -> list[int]:
        return [column for column in range(len(self.names)) if self.filled(column)]

    def refuse(self, row: Row, column: int, complaint: str, field: str = "file") -> InputError:
        value = cell_to_text(row.at(column))
        return InputError(
            f"Row {row.number} has {repr(value) if value else 'nothing'} under {self.label(column)}{complaint}", field
        )

    def mapped(self) -> dict[str, int]:
        """The columns that the caller named."""
        found: dict[str, int] = {}
        for role, wanted in self.options.columns.items():
            by_name = [
                at for at, name in enumerate(self.names) if name and fold_to_key(name) == fold_to_key(str(wanted))
            ]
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
        evidence = {column: numbers.detect_decimal_marks(self.cells(column)) for column in columns}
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
                mark = numbers.guess_decimal_mark(
                    doubtful, plain=has_plain, whole=columns[column], separator=self.grid.separator
                )
            if mark is None:
                cause = (
                    "mixes decimal points and commas" if proven else f"has {doubtful[0]}, a decimal or a thousands mark"
                )
                raise InputError(f"{self.label(column)} {cause}; give decimal=point or decimal=comma.", "decimal")
            if mark == "comma" and (proven or doubtful):
                self.grid.note(about_files.DECIMAL_COMMA())
            elif doubtful and "," in doubtful[0]:
                self.grid.note(about_files.THOUSANDS_COMMA())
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
