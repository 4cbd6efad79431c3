"""The XML exports of Jira and Bugzilla, as rows of cells."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from relcast.errors import InputError
from relcast.ingest.grid import LONGEST_TEXT, Cell, Grid, Row, cell_to_text, check_size, check_width
from relcast.text import about_files

# Each export's root, and the element that holds one issue.
RECORD_OF_ROOT = {"rss": "item", "bugzilla": "bug"}
_MOST_DEPTH = 32
_MOST_VALUES = 200
_DECLARATION = re.compile(r"<\?xml[^<>]{0,200}>|<!DOCTYPE[^<>\[]{0,500}>")
# Trackers pass on control characters from descriptions, though XML allows none.
_FORBIDDEN = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufeff\ufffe\uffff]|&#(?:[12]?\d|3[01]|x1?[\da-fA-F]);"
)


@dataclass
class _Collector:
    path: list[str] = field(default_factory=list)
    records: list[dict[str, list[str]]] = field(default_factory=list)
    names: dict[str, None] = field(default_factory=dict)
    # How many issues Jira's search found, of which this may be one page.
    total: int = 0
    # The length of `path` at the open record.
    record_depth: int | None = None
    text: str = ""
    custom_field: str = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.path.append(tag)
        self.text = ""
        if len(self.path) > _MOST_DEPTH:
            raise InputError(f"The XML is nested more than {_MOST_DEPTH} levels deep; export CSV instead.", "file")
        if self.record_depth is not None:
            if self.path[self.record_depth :] == ["key"]:
                self._add("issue id", attributes.get("id", ""))
        elif len(self.path) > 2 and tag == RECORD_OF_ROOT.get(self.path[1]):
            self.record_depth = len(self.path)
            self.records.append({})
            check_size(len(self.records), len(self.records) * len(self.names))
        elif tag == "issue" and re.fullmatch(r"\d{1,9}", total := attributes.get("total", "")):
            self.total = max(self.total, int(total))

    def add_text(self, text: str) -> None:
        if len(self.text) < LONGEST_TEXT:
            self.text = (self.text + text).lstrip()[:LONGEST_TEXT]

    def end(self, tag: str) -> None:
        if self.record_depth is not None:
            match self.path[self.record_depth :]:
                case []:
                    self.record_depth = None
                case [name] | [("labels" as name), "label"]:
                    self._add(name, self.text.strip())
                case ["customfields", "customfield", "customfieldname"]:
                    self.custom_field = self.text.strip()
                case ["customfields", "customfield", "customfieldvalues", "customfieldvalue"]:
                    self._add(f"Custom field ({self.custom_field})", self.text.strip())
        self.path.pop()
        self.text = ""

    def _add(self, name: str, value: str) -> None:
        self.names[name] = None
        check_width(len(self.records), len(self.names))
        values = self.records[-1].setdefault(name, [])
        if value and len(values) < _MOST_VALUES:
            values.append(value)


def read_xml(text: str) -> Grid:
    """Pages may stand one after another. The document type is never read, so no entity is expanded or fetched."""
    check_size(sum(text.count(f"<{tag}>") for tag in RECORD_OF_ROOT.values()), 0)
    body = _FORBIDDEN.sub(" ", _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text))
    collector, parser = _Collector(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = collector.start, collector.end
    parser.CharacterDataHandler = collector.add_text
    try:
        # Inside an element, a declaration of entities is a syntax error.
        for piece in ("<pages>", body, "</pages>"):
            parser.Parse(piece, False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        if not collector.records and "<!DOCTYPE" in body:
            raise InputError(
                "The XML declares entities or elements of its own, which are never expanded; remove its DOCTYPE.",
                "file",
            ) from None
        raise InputError(
            f"The file is not valid XML at line {error.lineno} ({expat.ErrorString(error.code)}), so it may be cut "
            "short; export it again.",
            "file",
        ) from None
    if not collector.records:
        raise InputError("The XML holds no issues of Jira or Bugzilla; export CSV, xlsx or JSON instead.", "file")
    return _to_grid(collector)


def _to_grid(collector: _Collector) -> Grid:
    def to_cell(values: list[str]) -> Cell:
        return tuple(values) if len(values) > 1 else "".join(values)

    check_size(len(collector.records), len(collector.records) * len(collector.names))
    rows = [
        Row(number, [to_cell(record.get(name, [])) for name in collector.names])
        for number, record in enumerate(collector.records, 1)
    ]
    grid = Grid("xml", rows, header=list(map(cell_to_text, collector.names)))
    if len(rows) < collector.total:
        grid.warn(about_files.PAGES_MISSING(held=len(rows), total=collector.total))
    return grid
