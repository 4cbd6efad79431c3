"""Named columns over rows of data."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from relcast.errors import InputError
from relcast.ingest.choices import Choice, ChoiceNeededError, list_choices
from relcast.ingest.grid import Cell, Grid, Row, cell_to_text
from relcast.ingest.values import numbers
from relcast.schemas.base import LARGEST_NUMBER
from relcast.schemas.reading import ReadOptions
from relcast.text import about_files
from relcast.text.folding import fold_to_key
from relcast.text.formatting import format_first

COLUMNS_SHOWN, UNUSED_COLUMNS_SHOWN = 20, 100
_ROWS_SAMPLED = 1_000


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

    def list_unused(self, used: Collection[int]) -> list[str]:
        sample = self.rows[:_ROWS_SAMPLED]
        unused = (column for column in range(len(self.names)) if column not in used)
        labels = (self.label(at) for at in unused if any(row.at(at) not in ("", None) for row in sample))
        return list(dict.fromkeys(labels))[:UNUSED_COLUMNS_SHOWN]

    def rewrite(self, column: int, change: Callable[[Cell], Cell]) -> None:
        """The grid keeps its own rows, since it may be read again with other options."""
        self.rows = [
            Row(row.number, [*row.cells[:column], change(row.cells[column]), *row.cells[column + 1 :]])
            if column < len(row.cells)
            else row
            for row in self.rows
        ]

    def refuse(
        self, row: Row, column: int, complaint: str, field: str = "file", choices: Sequence[Choice] = ()
    ) -> InputError:
        value = cell_to_text(row.at(column))
        message = f"Row {row.number} has {repr(value) if value else 'nothing'} under {self.label(column)}{complaint}"
        if any(map(about_files.PERIODS_ACROSS.made, self.grid.notes)):
            message += f" {about_files.PERIODS_ACROSS()}"
        return ChoiceNeededError(message, field, choices) if choices else InputError(message, field)

    def refer_to(self, column: int) -> str | int:
        """How the option `columns` names it: by its name, unless that would find another."""
        name = self.names[column]
        return name if name and self.find_column(name) == column else column + 1

    def find_column(self, wanted: str | int) -> int | None:
        key = fold_to_key(str(wanted))
        by_name = (at for at, name in enumerate(self.names) if name and fold_to_key(name) == key)
        number = int(wanted) if str(wanted).isdecimal() else 0
        return next(by_name, number - 1 if 0 < number <= len(self.names) else None)

    def mapped(self) -> dict[str, int]:
        """The columns that the caller named."""
        found: dict[str, int] = {}
        for role, wanted in self.options.columns.items():
            if (column := self.find_column(wanted)) is None:
                raise InputError(
                    f"columns.{role} is {wanted!r}, which the file lacks; it has: {self.listed}.", "columns"
                )
            found[role] = column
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
                choices = list_choices("decimal", "point", "comma")
                raise ChoiceNeededError(f"{self.label(column)} {cause}.", "decimal", choices)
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
