"""Whether the pages of a search in one file are all of them."""

from collections.abc import Sequence
from typing import Any

from relcast.text import about_files
from relcast.trackers import EXPORT_READERS
from relcast.trackers.interface import Record, get_object

_TOTALS = ("total", "total_count", "totalCount", "total_matches", "issueCount")


def find_missing_pages(pages: Sequence[Record], items: Sequence[Any]) -> str | None:
    """Give the warning, if the pages show that there are more."""
    if not pages:
        return None
    # A page that was saved twice must not make up for one that is missing.
    held = len({str(item["id"]) if isinstance(item, dict) and item.get("id") else at for at, item in enumerate(items)})
    total = max((total for page in pages for name in _TOTALS if isinstance(total := page.get(name), int)), default=0)
    if total > held:
        return about_files.PAGES_MISSING(held=held, total=total)
    marks = {mark for page in pages for mark in _read_marks(page)}
    # Pages may be joined in any order, so the last need not come last.
    return about_files.LATER_PAGES_MISSING(held=held) if True in marks and False not in marks else None


def _read_marks(page: Record) -> list[bool | None]:
    """Say by each tracker's marks, and by those that all GraphQL APIs share, whether another page follows."""
    graph_mark = get_object(page, "pageInfo").get("hasNextPage")
    return [
        graph_mark if isinstance(graph_mark, bool) else None,
        *(each.has_next_page(page) for each in EXPORT_READERS),
    ]
