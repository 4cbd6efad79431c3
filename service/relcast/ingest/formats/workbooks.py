"""xlsx, xls and ods workbooks, as rows of cells."""

import io
import re
import zipfile
from datetime import date, datetime, time

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from relcast.errors import InputError, RelcastError, TooLargeError
from relcast.ingest.choices import ChoiceNeededError, list_choices
from relcast.ingest.grid import Cell, Grid, Row, cell_to_text, check_size
from relcast.ingest.values.numbers import is_number
from relcast.limits import MEGABYTE, limits

ZIP_MARK, OLE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_REFERENCE = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Z]{1,3})(\d{1,9})[\"'][^<>]*(?<!/)>")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, OLE_MARK))


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    try:
        if content.startswith(ZIP_MARK):
            _check_unpacked(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _choose(book, sheet)
        return Grid("workbook", _rows(book, name), sheet=cell_to_text(name))
    except (RelcastError, KeyboardInterrupt, SystemExit):
        raise
    # The parser is native code, and reports some damage as a panic, which is no Exception.
    except BaseException:
        raise InputError(
            "The file is not a workbook that can be opened: it is damaged, locked with a password, or another kind of "
            "archive. Save it again as xlsx or CSV.",
            "file",
        ) from None


def _check_unpacked(content: bytes) -> None:
    """A small archive can hold gigabytes, or one far cell for which the parser would allocate the whole rectangle."""
    most = limits().max_workbook_bytes
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > most:
            raise TooLargeError(
                f"The workbook unpacks to more than {most / MEGABYTE:g} MB; save the one sheet as CSV.", "file"
            )
        for entry in archive.infolist():
            # Reading stops at the declared size and then checks the sum, so an entry that lies is caught here.
            body, columns, rows = archive.read(entry), 0, 0
            check_size(body.count(b"</row>"), 0)
            for match in _CELL_REFERENCE.finditer(body):
                columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(match[1][::-1])))
                rows = max(rows, int(match[2]))
            check_size(rows, rows * columns)


def _choose(book: CalamineWorkbook, wanted: str | None) -> str:
    names = book.sheet_names
    listed = ", ".join(map(cell_to_text, names[:50]))
    if wanted:
        matching = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if not matching and not (wanted.isdecimal() and 0 < int(wanted) <= len(names)):
            raise InputError(f"The workbook has no sheet {wanted!r}; give sheet as one of: {listed}.", "sheet")
        return matching[0] if matching else names[int(wanted) - 1]
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    with_data = [name for name in visible if _holds_data(_rows(book, name))] if len(visible) > 1 else visible
    if len(with_data) > 1:
        raise ChoiceNeededError(
            f"The workbook has data on several sheets, so it needs sheet as one of: {listed}.",
            "sheet",
            list_choices("sheet", *with_data),
        )
    return (with_data or names)[0]


def _holds_data(rows: list[Row]) -> bool:
    """More than a cover page or notes would."""
    return (
        sum(
            any(is_number(cell) or isinstance(cell, datetime) for cell in row.cells)
            or (all(row.cells[:3] or [""]) and len(row.cells) > 2)
            for row in rows[:200]
        )
        > 2
    )


def _rows(book: CalamineWorkbook, name: str) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    height, width = (last + 1 for last in sheet.end or (0, 0))
    check_size(height, height * width)
    return [
        Row(number, list(map(_cell, cells))) for number, cells in enumerate(sheet.to_python(skip_empty_area=False), 1)
    ]


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return float(value) if isinstance(value, int | float) else str(value).strip()
