"""Text with separators, as rows of cells."""

import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from relcast.errors import InputError
from relcast.ingest.grid import HEADER_WITHIN, MOST_COLUMNS, MOST_ROWS, Cell, Grid, Row, check_size, check_width
from relcast.ingest.values.column_names import is_known_column
from relcast.ingest.values.numbers import is_number
from relcast.schemas.reading import ReadOptions

# In order of preference: a comma or a space is the likeliest to be part of a value.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "spaces": " "}
SHARED_LENGTH = 14
SAMPLE_ROWS, SAMPLE_CHARACTERS = 200, 2_000_000
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_LINE = re.compile(r"(?!\Z)([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_ONE_COLUMN = "none"
# How a download of counts begins. Its covariates' names may hold any other separator.
_OWN_HEADER = '"period_end","failures_in_period",'

# Tracker exports hold whole descriptions in one cell, and the request's size is limited already.
csv.field_size_limit(2**31 - 1)


def read_delimited(text: str, options: ReadOptions) -> Grid:
    declared = re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    named = next((name for name, mark in SEPARATORS.items() if declared and mark == declared[1]), None)
    separator = options.separator or named or _detect(text[:SAMPLE_CHARACTERS], options)
    if len(text) > MOST_ROWS:
        _check_shape(text, separator)
    grid, cells = Grid("text", [], separator=separator), 0
    try:
        for row in _rows(text, separator, strict=True):
            grid.rows.append(row)
            check_size(len(grid.rows), cells := cells + len(row.cells))
    except csv.Error:
        raise InputError(
            f"A quotation mark in or after row {len(grid.rows) + 1} is never closed, so the file may be cut short; "
            "export it again, or close the quote.",
            "file",
        ) from None
    return grid


def _check_shape(text: str, separator: str) -> None:
    """Refuse too many rows or columns at the parser's own speed, before any cell is looked at."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8", newline=None)
    if separator in ("spaces", _ONE_COLUMN):
        widths = (
            len(line.split(None, MOST_COLUMNS)) if separator == "spaces" and '"' not in line else 1 for line in lines
        )
    else:
        widths = (len(row) for row in csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True))
    found = list(islice(widths, MOST_ROWS + 1))
    check_size(len(found), 0)
    check_width(found.index(widest := max(found)) + 1, widest)


def _rows(text: str, separator: str, *, strict: bool = False) -> Iterator[Row]:
    """Numbered as a spreadsheet would: a cell with line breaks is still one row."""
    lines = (match[1] + "\n" for match in _LINE.finditer(text))
    if separator in ("spaces", _ONE_COLUMN):
        for number, line in enumerate(lines, 1):
            yield Row(number, _spaced(number, line) if separator == "spaces" else [line.strip().strip('"')])
        return
    # The mark lands in the last row's last cell only when a quote there is still open.
    marked = chain(lines, ["\n", "\uffff"] if strict else [])
    for number, fields in enumerate(csv.reader(marked, delimiter=SEPARATORS[separator], skipinitialspace=True), 1):
        check_width(number, len(fields))
        if strict and fields and fields[-1].endswith("\uffff"):
            if fields != ["\uffff"]:
                raise csv.Error
        else:
            # An export repeats its statuses and versions, and ends each row with dozens of empty fields.
            while number > HEADER_WITHIN and strict and fields and not fields[-1]:
                fields.pop()
            yield Row(
                number, [sys.intern(field.strip()) if len(field) < SHARED_LENGTH else field.strip() for field in fields]
            )


def _spaced(number: int, line: str) -> list[Cell]:
    cells: list[Cell] = [match[1] or match[2] or "" for match in islice(_SPACED_CELL.finditer(line), MOST_COLUMNS + 1)]
    check_width(number, len(cells))
    # A heading's names have spaces within them, and then wider gaps or tabs between them.
    wide = re.split(r"\t+|\s{2,}", line.strip())
    return list(wide) if len(wide) > 1 and not any(map(is_number, cells)) else cells


def _detect(sample: str, options: ReadOptions) -> str:
    if sample.startswith(_OWN_HEADER):
        return "comma"
    scores: dict[str, tuple[int, float, int]] = {}
    has_header = False
    for preference, name in enumerate(SEPARATORS):
        # Words in titles may be column names by chance, and must not outweigh a table that has its own separator.
        if name == "spaces" and has_header:
            break
        try:
            rows = [row.cells for row in islice(_rows(sample, name), SAMPLE_ROWS) if any(row.cells)]
        except csv.Error:
            continue
        except InputError:
            # Too many columns. It is the last choice, and then the refusal says so.
            scores[name] = (0, 0.0, -preference)
            continue
        if (score := _score(rows, name)) and not (name == "comma" and _is_one_column_of_decimals(rows, options)):
            scores[name] = (*score, -preference)
            has_header = has_header or _has_header(rows)
    return max(scores, key=lambda name: scores[name], default=_ONE_COLUMN)


def _has_header(rows: list[list[Cell]]) -> bool:
    """Whether a row of names stands over rows that are nearly all as wide as it is."""
    for at, cells in enumerate(rows[: min(HEADER_WITHIN, len(rows) - 1)]):
        is_names = len(cells) > 1 and not any(is_number(word) for cell in cells[:50] for word in str(cell).split()[:1])
        if is_names and sum(len(each) == len(cells) for each in rows[at + 1 :]) >= 0.8 * (len(rows) - at - 1):
            return True
    return False


def _score(rows: list[list[Cell]], name: str) -> tuple[int, float] | None:
    """How many column names are recognised, and how regular the rows are. None if this does not split the data."""
    data = [cells for cells in rows if any(re.search(r"\d", str(cell)) for cell in cells)] or rows
    widths = Counter(len(cells) for cells in data if len(cells) > 1)
    if not widths or 2 * widths.total() < len(data):
        return None
    width, regular = widths.most_common(1)[0]
    if name == "spaces" and any(str(cell).endswith((",", ";", "|")) for cell in data[-1]):
        return None
    headers = (cells for cells in rows[:50] if len(cells) == width or (name != "spaces" and len(cells) > 1))
    known = max(
        (sum(is_known_column(str(cell)[:200]) for cell in cells[:500] if not is_number(cell)) for cells in headers),
        default=0,
    )
    return known if known > 1 else 0, round(regular / len(data), 1)


def _is_one_column_of_decimals(rows: list[list[Cell]], options: ReadOptions) -> bool:
    """`524,5` is two columns only under two names, or after a row number, or where the values must be whole."""
    numeric = [cells for cells in rows if is_number(cells[0])]
    if not numeric or any(len(cells) > 2 or not str(cells[-1]).isdigit() for cells in numeric):
        return False
    if any(len(cells) == 2 for cells in rows if not is_number(cells[0])):
        return False
    numbered = [str(cells[0]) for cells in numeric] in (
        [str(first + at) for at in range(len(numeric))] for first in (0, 1)
    )
    return not numbered and options.layout not in ("counts", "cumulative_counts")
