"""JSON and JSON Lines, as rows of cells."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from relcast.errors import InputError
from relcast.ingest.formats.json_pages import find_missing_pages
from relcast.ingest.grid import Cell, Grid, Row, cell_to_name, cell_to_text, check_size
from relcast.limits import limits
from relcast.trackers import EXPORT_READERS

# Where trackers put their list of issues, most specific first.
_WRAPPERS = (
    "issues",
    "bugs",
    "defects",
    "workItems",
    "items",
    "nodes",
    "edges",
    "value",
    "values",
    "results",
    "records",
    "rows",
    "data",
)
# A tracker's export has many fields that a request has not.
FILE_ALLOWANCE = 2
# Jira nests four levels for each level of a list in a description.
DEPTH_ALLOWANCE = 4
_NAMING_KEYS = ("name", "title", "value")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))
_MARKS_AT_ONCE = 1 << 20
_DEPTH_STEP = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], dtype=np.int8)
# A list or an object takes several times the memory of a number.
_COST = np.array([(byte == ord(",")) + 3 * (byte in b"[{") for byte in range(256)], dtype=np.int8)


def check_shape(content: bytes, most_values: int, field_cost: int = 0, depth_allowance: int = 1) -> None:
    """Refuses deep nesting, or more values than could be of use, before a parser spends stack or memory on them."""
    most_depth = depth_allowance * limits().max_json_depth
    if (
        content.count(b"[") + content.count(b"{") <= most_depth
        and content.count(b",") * (1 + field_cost) <= most_values
    ):
        return
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    depth, values, in_text = 0, 0, False
    for start in range(0, len(marks), _MARKS_AT_ONCE):
        some = marks[start : start + _MARKS_AT_ONCE]
        quoted = np.logical_xor.accumulate(some == ord('"')) ^ in_text
        some, in_text = some[~quoted], bool(quoted[-1])
        depths = depth + np.cumsum(np.append(0, _DEPTH_STEP[some]))
        if depths.max() > most_depth:
            raise InputError(f"The JSON is nested more than {most_depth} levels deep; send a flatter document.")
        depth, values = (
            depths[-1],
            values + int(_COST[some].sum()) + field_cost * int(np.count_nonzero(some == ord(":"))),
        )
        if values > most_values:
            raise InputError(
                f"The JSON has more than {most_values:,} values; send less at once. One request may hold "
                f"{limits().max_failure_times:,} failure times or {limits().max_periods:,} periods."
            )


def unwrap_json(text: str) -> str | None:
    """The JSON in a text, less a code fence or comment lines before it. None if the text is not JSON."""
    start = re.match(r"\s*+(?:(?:```|//|#)[^\r\n]*+\s*+)*+(?=\{\s*[\"}]|\[\s*[\[\]{\"\d-])", text)
    # The lines stay, so that an error still gives the file's own line number.
    return "\n" * start[0].count("\n") + text[start.end() :].removesuffix("```") if start else None


def parse_documents(text: str) -> list[Any]:
    """One or several in a row, as JSON Lines and paginated downloads have them."""
    check_shape(
        text.encode(errors="replace"), FILE_ALLOWANCE * limits().max_json_values, depth_allowance=DEPTH_ALLOWANCE
    )
    check_size(text.count("}\n{") + text.count("}\r\n{"), 0)
    decoder, found, position = json.JSONDecoder(strict=False), [], 0
    while start := re.compile(r"[^\s,\x1e\ufeff]").search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except ValueError as error:
            place = f" at line {error.lineno}, column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
            raise InputError(
                f"The file is not valid JSON{place}; export it again, or correct it there.", "file"
            ) from None
        found.append(document)
        check_size(len(found), 0)
    return found


def documents_to_grid(found: Sequence[Any]) -> Grid:
    items = [item for document in found for item in _items(document)]
    kind = "json_lines" if len(found) > 1 else "json"
    if any(isinstance(item, dict) for item in items):
        grid = records_to_grid(items, kind)
        pages = [page for document in found for page in _list_pages(document)]
        if warning := find_missing_pages(pages, items):
            grid.warn(warning)
        return grid
    check_size(len(items), 0)
    rows = (item if isinstance(item, list) else [item] for item in items)
    return Grid(kind, [Row(number, list(map(_to_cell, cells))) for number, cells in enumerate(rows, 1)])


def list_records(found: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for document in found:
        for item in _items(document):
            if isinstance(item, dict):
                yield item["node"] if isinstance(item.get("node"), dict) else item


def records_to_grid(records: Sequence[Any], kind: str = "json") -> Grid:
    check_size(len(records), 0)
    flat = [_flatten_record(record) if isinstance(record, dict) else {} for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    check_size(len(flat), len(flat) * len(names))
    rows = [Row(number, [record.get(name) for name in names]) for number, record in enumerate(flat, 1)]
    return Grid(kind, rows, header=list(map(cell_to_text, names)), version_keys=_read_version_keys(records))


def _read_version_keys(records: Sequence[Any]) -> dict[int, dict[str, str]]:
    """Issues with the same versions share one dictionary, which keeps a large export small."""
    shared: dict[tuple[tuple[str, str], ...], dict[str, str]] = {}
    found = {}
    for number, record in enumerate(records, 1):
        if isinstance(record, dict):
            pairs = tuple(pair for tracker in EXPORT_READERS for pair in tracker.read_version_keys(record).items())
            if pairs not in shared:
                shared[pairs] = {key: name for key, text in pairs[:200] if key and (name := cell_to_name(text.strip()))}
            if shared[pairs]:
                found[number] = shared[pairs]
    return found


def _list_pages(document: Any) -> Iterator[dict[str, Any]]:
    """Give each object around a list of issues, which is where trackers say how much of a search it holds."""
    if isinstance(document, list):
        for item in document:
            yield from _list_pages(item)
    elif (issues := _find_wrapped_list(document)) is not None:
        yield document
        for inner in document.values():
            if isinstance(inner, dict) and _find_wrapped_list(inner) is issues:
                yield from _list_pages(inner)


def _items(document: Any) -> Iterator[Any]:
    if isinstance(document, list):
        check_size(len(document), 0)
        for item in document:
            is_page = isinstance(item, list) and all(isinstance(each, dict) for each in item)
            yield from _items(item) if is_page or _find_wrapped_list(item) is not None else [item]
    elif (inner := _find_wrapped_list(document)) is not None:
        yield from _items(inner)
    elif isinstance(document, dict) and document and all(isinstance(values, list) for values in document.values()):
        # A table given column by column.
        if len({len(values) for values in document.values()}) > 1:
            raise InputError(
                "The lists in the JSON have different lengths; give one value in each for every row.", "file"
            )
        yield from (dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True))
    else:
        yield document


def _find_wrapped_list(document: Any) -> Any:
    if not isinstance(document, dict):
        return None
    holders = [document[name] for name in _WRAPPERS if name in document]
    if len(document) == 1:
        holders += document.values()
    for inner in holders:
        if isinstance(inner, list) and all(isinstance(item, dict) for item in inner):
            return inner
        if (deeper := _find_wrapped_list(inner)) is not None:
            return deeper
    return None


def _flatten_record(record: dict[str, Any]) -> dict[str, Cell]:
    record = record["node"] if isinstance(record.get("node"), dict) else record
    fields = record.get("fields")
    record = {**record, **fields} if isinstance(fields, dict) else record
    # A file does not say which tracker made it, so each looks for its own marks.
    for tracker in EXPORT_READERS:
        if derived := tracker.read_export_record(record):
            record = record | derived
    return {name: _to_cell(value) for name, value in record.items() if name != "fields"}


def _to_cell(value: Any) -> Cell:
    if isinstance(value, dict):
        inner = next(
            (value[key] for key in (*_NAMING_KEYS, "nodes", "edges", "node") if value.get(key) is not None), ""
        )
        return _to_cell(inner)
    if isinstance(value, list):
        return tuple(cell_to_text(_to_cell(item)) for item in value[:200])
    if isinstance(value, bool) or value is None:
        return "" if value is None else str(value).lower()
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)
    return value.strip()[:10_000] if isinstance(value, str) else float(value)
