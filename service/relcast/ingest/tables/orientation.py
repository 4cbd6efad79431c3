"""Tables whose periods run across the columns."""

from itertools import pairwise

from relcast.ingest.grid import HEADER_WITHIN, Cell, Grid, Row, cell_to_text, check_size
from relcast.ingest.values import dates, numbers
from relcast.ingest.values.column_names import PERIOD_LABEL, find_table_role
from relcast.ingest.values.date_ranges import split_date_range
from relcast.schemas.reading import ReadOptions
from relcast.text import about_files
from relcast.text.folding import fold_to_key

FEWEST_PERIODS = 4
_LABEL_COLUMNS = 4
_AXIS_ROLES = ("period", "time", "date")


def turn_upright(grid: Grid, options: ReadOptions) -> None:
    """Swap rows and columns if a row of periods stands over labelled rows of numbers."""
    if grid.header is not None:
        return
    for at, row in enumerate(grid.rows[:HEADER_WITHIN]):
        if (start := _find_first_period(row, options)) is None:
            continue
        below = [each for each in grid.rows[at + 1 :] if _is_series(each, start)]
        if not below:
            continue
        check_size(len(row.cells), len(row.cells) * len(below))
        label = _read_label(row, start)
        names: list[Cell] = [label if _names_an_axis(label, options) else "Period"]
        names += [_read_label(each, start) for each in below]
        grid.rows = [Row(start, names)] + [
            Row(column + 1, [each.at(column) for each in (row, *below)]) for column in range(start, len(row.cells))
        ]
        grid.note(about_files.PERIODS_ACROSS())
        return


def _find_first_period(row: Row, options: ReadOptions) -> int | None:
    for start in range(1, min(_LABEL_COLUMNS, len(row.cells) - FEWEST_PERIODS) + 1):
        if numbers.is_number(row.at(start - 1)) or _is_period(row.at(start - 1)):
            return None
        first = row.cells[start : start + FEWEST_PERIODS]
        if all(map(_is_period, first)) and len(set(first)) == FEWEST_PERIODS:
            # A total or a remark may follow, but an issue's row has far more than that beside its dates.
            cells = [cell for cell in row.cells[start : start + 50] if cell not in ("", None)]
            return start if len(cells) - sum(map(_is_period, cells)) <= 2 else None
        values = [value for cell in first if (value := numbers.parse(cell, "point")) is not None]
        rises = len(values) == FEWEST_PERIODS and all(before < after for before, after in pairwise(values))
        if rises and _names_an_axis(_read_label(row, start), options):
            return start
    return None


def _is_period(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return dates.is_date(cell)
    return bool(PERIOD_LABEL.fullmatch(cell) or dates.is_date(cell) or split_date_range(cell) or _is_month(cell))


def _is_month(text: str) -> bool:
    """With a day or a short year, or alone."""
    word = text.strip("0123456789-/.' ")
    return word.isalpha() and dates.month_number(word) is not None


def _names_an_axis(label: str, options: ReadOptions) -> bool:
    named = {fold_to_key(str(name)) for role, name in options.columns.items() if role in _AXIS_ROLES}
    return fold_to_key(label) in named or (find_table_role(label) or ("",))[0] in _AXIS_ROLES


def _read_label(row: Row, start: int) -> str:
    return " ".join(filter(None, map(cell_to_text, row.cells[:start])))


def _is_series(row: Row, start: int) -> bool:
    cells = [cell for cell in row.cells[start : start + 50] if cell not in ("", None)]
    return bool(_read_label(row, start)) and 2 * sum(map(numbers.is_number, cells)) > len(cells)
