"""Any file as rows of cells, and the record of how it was read."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from relcast.errors import InputError
from relcast.schemas.source import Layout, Skipped, Source
from relcast.text.messages import Reason

# An empty cell is "". None is a field that a JSON record does not have; a tuple is a JSON list of names.
Cell: TypeAlias = str | float | datetime | tuple[str, ...] | None

MOST_ROWS = 500_000
# As many as a spreadsheet has.
MOST_COLUMNS = 16_384
MOST_CELLS = 30_000_000
ROWS_SHOWN = 10
HEADER_WITHIN = 60
LONGEST_TEXT = 200
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]+")
_NOTHING = {"", "none", "null", "nan", "n/a", "na", "-", "--", "---", "unspecified", "<none>", "(none)"}


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """How many cells hold something."""
        return sum(cell not in ("", None) for cell in self.cells)


@dataclass
class Grid:
    """`header` is set where the format names its fields, as JSON does; otherwise it is somewhere among the rows."""

    format: str
    rows: list[Row]
    header: list[str] | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    date_order: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    # By row number: the names of a JSON record's versions, by their keys.
    version_keys: dict[int, dict[str, str]] = field(default_factory=dict)

    def skip(self, row_number: int, reason: str) -> None:
        self.skipped[reason].append(row_number)

    def count_skipped(self, *reasons: Reason) -> int:
        return sum(len(rows) for cause, rows in self.skipped.items() if any(reason.made(cause) for reason in reasons))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def source(self, layout: Layout, columns: dict[str, str], rows_used: int) -> Source:
        return Source(
            format=self.format,
            encoding=self.encoding,
            separator=self.separator,
            sheet=self.sheet,
            header_row=self.header_row,
            layout=layout,
            columns=columns,
            date_order=self.date_order,
            rows_used=rows_used,
            skipped=[
                Skipped(reason=reason, count=len(rows), rows=rows[:ROWS_SHOWN]) for reason, rows in self.skipped.items()
            ],
            notes=self.notes,
            warnings=self.warnings,
        )


def check_size(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(
            f"The table has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells; "
            "split it, or delete the rows and columns that hold no data.",
            "file",
        )


def check_width(row: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"Row {row} has more than {MOST_COLUMNS:,} columns; put each period or failure on its own row.", "file"
        )


def cell_to_text(cell: Cell) -> str:
    """Short and printable, fit to store or to quote in a message."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else repr(cell)
    text = ", ".join(cell) if isinstance(cell, tuple) else "" if cell is None else str(cell)
    # The apostrophe that keeps a spreadsheet from running the text as a formula is not part of it.
    if text.startswith("'") and text[1:].startswith(FORMULA_STARTS):
        text = text[1:]
    return _UNPRINTABLE.sub(" ", text[:LONGEST_TEXT]).strip()


@lru_cache(maxsize=4096)
def cell_to_name(cell: Cell) -> str:
    """Like `cell_to_text`, but empty for the ways in which tools write that there is no value."""
    text = cell_to_text(cell)
    return "" if text.casefold() in _NOTHING else text
