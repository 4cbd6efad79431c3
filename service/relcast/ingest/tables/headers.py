"""Finding the table in a grid: its header, and the titles, notes and totals around it."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from relcast.errors import InputError
from relcast.ingest.grid import HEADER_WITHIN, Cell, Grid, Row, cell_to_text
from relcast.ingest.tables.hint_rows import count_hint_rows, is_hint
from relcast.ingest.tables.table import Table
from relcast.ingest.values import dates, durations, numbers
from relcast.ingest.values.column_names import find_time_unit, is_known_column
from relcast.schemas.reading import ReadOptions
from relcast.text import about_files
from relcast.text.folding import fold_to_key, fold_to_words

_COLUMN_LINE = re.compile(r"col(?:umn)?\.? ?(\d{1,2}) ?[:=-] ?(.+)", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|totale|sum|summe|gesamt|somme|suma|average|mean|razem|итого|всего|合計|合计|总计)\b"
)
_RULE = re.compile(r"[-=_*:+ ]+")


def find_table(grid: Grid, options: ReadOptions) -> Table:
    rows = []
    for row in grid.rows:
        if any(cell not in ("", None) for cell in row.cells):
            rows.append(row)
        elif rows and row is not grid.rows[-1]:
            grid.skip(row.number, about_files.BLANK_ROW())
    if not rows:
        raise InputError("The file holds no data; send one with a row for each period, failure or defect.", "file")
    if grid.header is not None:
        return Table(grid, options, grid.header, rows, [])
    names, first = _header(rows, grid, options)
    heading = [_line(row) for row in rows[:first] if row.number != grid.header_row]
    for row in rows[:first]:
        if row.number != grid.header_row:
            grid.skip(row.number, about_files.TITLE_ROW())
    hints = count_hint_rows(rows[first : first + 10]) if grid.header_row else 0
    for row in rows[first : first + hints]:
        grid.skip(row.number, about_files.HINT_ROW())
    body = [row for row in rows[first + hints :] if _is_data(row, names, grid)]
    width = max((len(row.cells) for row in body), default=0)
    table = Table(grid, options, names + [""] * (width - len(names)), body, heading)
    _check_widths(table, len(names) if grid.header_row and grid.format == "text" else width)
    _stack_blocks(table)
    return table


def _stack_blocks(table: Table) -> None:
    """A long table printed in blocks side by side, each going on where the one before it ended."""
    named = [column for column, name in enumerate(table.names) if name]
    size = len({table.names[column] for column in named})
    blocks = [named[start : start + size] for start in range(0, len(named), size or 1)]
    if size < 2 or len(blocks) < 2 or len({tuple(table.names[column] for column in block) for block in blocks}) > 1:
        return
    rows = [Row(row.number, [row.at(column) for column in block]) for block in blocks for row in table.rows]
    rows = [row for row in rows if numbers.is_number(row.cells[0])]
    firsts = [numbers.parse(row.cells[0], "point") or 0 for row in rows]
    if rows and firsts == sorted(firsts):
        table.grid.note(about_files.BLOCKS_STACKED(blocks=len(blocks)))
        table.names, table.rows = [table.names[column] for column in blocks[0]], rows


def _line(row: Row) -> str:
    return " ".join(filter(None, map(cell_to_text, row.cells[:50])))


def _is_numeric(row: Row) -> bool:
    return all(
        numbers.is_number(cell) or numbers.looks_damaged(cell) or durations.is_duration(cell)
        for cell in row.cells
        if cell not in ("", None)
    )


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
        and all(row.width < 3 for row in above)
        and any(_is_unit_line(row, top[numeric_from]) for row in above)
    ):
        return [], numeric_from
    wanted = {fold_to_key(str(name)) for name in (*options.columns.values(), *(options.covariates or ()))}

    def known(row: Row) -> int:
        names = {
            cell_to_text(cell) for cell in row.cells[:2000] if isinstance(cell, str) and not numbers.is_number(cell)
        }
        return sum(
            (is_known_column(name) and not is_hint(name)) or fold_to_key(name) in wanted for name in names if name
        )

    # A title may stand over the names, but no row of numbers does, unless it is a year or a date on its own.
    last = next((at for at, row in enumerate(top) if _is_numeric(row) and len(_line(row).split()) > 1), len(top))
    width = rows[len(rows) // 2].width
    widest = max(len(row.cells) for row in rows[last:] or rows) if grid.separator == "spaces" else math.inf

    def could_be_names(row: Row) -> bool:
        """Not a title, a line of `Name, value` pairs, or a sentence whose words were taken for cells."""
        return (
            # A column of labels may have no name over it.
            (row.width > 1 or width < 2 or (width == len(row.cells) == 2 and not row.cells[0]))
            and not any(map(_is_value, row.cells[: max(2, min(width, 8))]))
            and len(row.cells) <= widest
        )

    scores = [(known(row), row.width) if could_be_names(row) else (0, 0) for row in top[:last]]
    best = max(range(len(scores)), key=scores.__getitem__, default=None)
    if best is None or not scores[best][0]:
        texts = [
            at for at, row in enumerate(top[:numeric_from]) if row.width >= width and not any(map(_is_value, row.cells))
        ]
        if not texts:
            return [], numeric_from if numeric_from < len(top) else 0
        best = texts[-1] if numeric_from < len(top) else texts[0]
    grid.header_row = top[best].number
    names, below = [cell_to_text(cell) for cell in top[best].cells], top[best + 1 : best + 3]
    if (
        grid.separator == "spaces"
        or len(below) < 2
        or not _is_numeric(below[1])
        or "" not in names[1:]
        or not could_be_names(below[0])
        or any(is_hint(cell_to_text(cell)) for cell in below[0].cells[:50] if not str(cell).startswith("("))
    ):
        return names, best + 1
    # A merged cell names a group of columns, and the row under it names each.
    lower = [cell_to_text(below[0].at(column)) for column in range(len(names))]
    groups: Iterator[str] = accumulate(names, lambda group, name: name or group)
    return [f"{group} {own}" if own else name for name, group, own in zip(names, groups, lower, strict=True)], best + 2


def _is_value(cell: Cell) -> bool:
    return numbers.is_number(cell) or dates.is_date(cell) or durations.is_duration(cell)


def _is_unit_line(row: Row, following: Row) -> bool:
    return (
        row.width == 1
        and len(fold_to_words(_line(row)).split()) == 1
        and bool(find_time_unit(_line(row)))
        and following.width > 2
    )


def _is_data(row: Row, names: list[str], grid: Grid) -> bool:
    first = next(cell for cell in row.cells if cell not in ("", None))
    if not isinstance(first, str) or numbers.is_number(first) or _is_plainly_data(first, names):
        return True
    others = [cell for cell in row.cells if cell not in ("", None)][1:]
    if (
        _TOTAL.match(fold_to_words(first[:50]))
        and len(first) < 30
        and all(numbers.is_number(cell) or cell == "-" for cell in others)
    ):
        reason = about_files.TOTAL_ROW()
    elif names and [cell_to_text(row.at(column)) for column in range(len(names[:3]))] == names[:3]:
        reason = about_files.REPEATED_HEADER()
    elif all(_RULE.fullmatch(str(cell)) for cell in (first, *others)) or first.startswith(("# ", "//")):
        reason = about_files.TITLE_ROW()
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
