"""A web page's table, as rows of cells. Jira's Excel export is such a page."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from relcast.errors import InputError
from relcast.ingest.grid import MOST_COLUMNS, Cell, Grid, Row, check_size, check_width
from relcast.text import about_files

_ISSUE_TABLE = "issuetable"
_LINE_BREAKS = ("br", "p", "div", "li")
_PART_SHOWN = re.compile(r"Displaying (?:issues )?(?:1 to )?(\d{1,9}) of (\d{1,9})")
_MOST_OPEN_TABLES = 32


@dataclass
class _Table:
    name: str | None
    rows: list[list[Cell]] = field(default_factory=list)
    # The open cell's text, and what its icons or its timestamp say.
    text: list[str] | None = None
    icons: list[str] = field(default_factory=list)
    moment: str | None = None
    spans: tuple[int, int] = (1, 1)
    # By column: a cell that spans rows, and the last row that it reaches.
    hanging: dict[int, tuple[Cell, int]] = field(default_factory=dict)

    def close_cell(self) -> int:
        """Give the number of cells that this adds to the row."""
        if not self.rows:
            return 0
        row = self.rows[-1]
        before = len(row)
        if self.text is not None:
            value = self.moment or " ".join("".join(self.text).split()) or ", ".join(self.icons)
            across, down = self.spans
            spanned: list[Cell] = [value, *[""] * (across - 1)]
            if down > 1:
                self.hanging |= {before + at: (cell, len(self.rows) + down - 1) for at, cell in enumerate(spanned)}
            row += spanned
            self.text, self.icons, self.moment = None, [], None
        while (above := self.hanging.get(len(row))) and above[1] >= len(self.rows):
            row.append(above[0])
        check_width(len(self.rows), len(row))
        return len(row) - before


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open: list[_Table] = []
        self.closed: list[_Table] = []
        self._cells = 0
        self._is_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        self._is_code = tag in ("script", "style")
        if tag == "table":
            if len(self.open) == _MOST_OPEN_TABLES:
                raise InputError(f"The page nests more than {_MOST_OPEN_TABLES} tables; export CSV instead.", "file")
            self.open.append(_Table(attributes.get("id")))
        if not self.open:
            return
        table = self.open[-1]
        if tag in ("tr", "td", "th"):
            # HTML lets a cell or a row end where the next begins.
            self._close_cell()
            if tag == "tr" or not table.rows:
                table.rows.append([])
            if tag != "tr":
                table.text, table.spans = [], (_read_span(attributes, "colspan"), _read_span(attributes, "rowspan"))
        elif table.text is not None:
            if tag in _LINE_BREAKS:
                table.text.append(" ")
            elif tag == "img" and (icon := attributes.get("alt")):
                table.icons.append(icon.strip())
            elif tag == "time":
                table.moment = attributes.get("datetime")

    def handle_endtag(self, tag: str) -> None:
        self._is_code = False
        if self.open and tag in ("td", "th", "tr", "table"):
            self._close_cell()
            if tag == "table":
                self.closed.append(self.open.pop())

    def handle_data(self, data: str) -> None:
        if self.open and not self._is_code and (text := self.open[-1].text) is not None:
            text.append(data)

    def _close_cell(self) -> None:
        self._cells += self.open[-1].close_cell()
        check_size(0, self._cells)


def _read_span(attributes: dict[str, str | None], name: str) -> int:
    text = attributes.get(name) or ""
    return min(int(text), MOST_COLUMNS + 1) if re.fullmatch(r"[1-9]\d{0,8}", text) else 1


def read_html(text: str) -> Grid:
    """Read Jira's table of issues, or else the table with most rows."""
    check_size(len(re.findall(r"<[tT][rR][\s>]", text)), 0)
    parser = _TableParser()
    try:
        parser.feed(text)
        parser.close()
    # The standard library's way of refusing a damaged declaration.
    except AssertionError:
        raise InputError("The file is damaged HTML; export it again.", "file") from None
    ranked = sorted([*parser.closed, *parser.open], key=lambda table: (table.name == _ISSUE_TABLE, len(table.rows)))
    if not ranked or len(ranked[-1].rows) < 2:
        raise InputError(
            "The file is HTML with no table of data, perhaps a sign-in page; sign in, and export it again.", "file"
        )
    chosen = ranked[-1]
    if any(table is chosen for table in parser.open):
        raise InputError(
            f"The page ends in row {len(chosen.rows)} of its table, so the file is cut short; export it again.", "file"
        )
    # Pages of one export, put one after another.
    is_export = chosen.name == _ISSUE_TABLE
    pages = [table for table in parser.closed if table is chosen or (is_export and table.name == _ISSUE_TABLE)]
    rows = (row for page in pages for row in page.rows)
    grid = Grid("html", [Row(number, row) for number, row in enumerate(rows, 1)])
    others = [table for table in parser.closed if table.name != _ISSUE_TABLE and table is not chosen]
    captions = " ".join(str(cell) for table in others[:5] for row in table.rows[:5] for cell in row[:5])
    held = len(grid.rows) - len(pages)
    if is_export and (part := _PART_SHOWN.search(captions)) and held < int(part[2]):
        grid.warn(about_files.PAGES_MISSING(held=held, total=int(part[2])))
    elif not is_export and (rivals := sum(len(table.rows) > 3 for table in others)):
        grid.warn(about_files.OTHER_TABLES(tables=rivals))
    return grid
