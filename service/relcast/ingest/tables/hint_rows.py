"""The rows of hints that a template puts under its header."""

import re
from collections.abc import Sequence

from relcast.ingest.grid import Row, cell_to_name
from relcast.ingest.values import numbers

MOST_HINT_ROWS = 3
_HINT = re.compile(
    r"<[^<>]+>|\[\D+\]$|\(.+\)$|(e\.?g|ex|example|z\. ?b|例)[.:) \uff1a]|(enter|select|choose|describe|fill in) "
    r"|(required|optional|mandatory|auto(matic)?)$|.*\b(yyyy|dd.mm|mm.dd|tt.mm|jj.mm)\b",
    re.IGNORECASE,
)


def count_hint_rows(rows: Sequence[Row]) -> int:
    """Count those that lead the rows under a header."""
    count = 0
    while count < min(MOST_HINT_ROWS, len(rows) - 1) and _holds_hints(rows[count], rows[count + 1 : count + 6]):
        count += 1
    return count


def is_hint(text: str) -> bool:
    return _HINT.match(text) is not None


def _holds_hints(row: Row, following: Sequence[Row]) -> bool:
    """It has words where the rows after it have numbers or dates, and no value in any such column."""
    texts = {column: text for column, cell in enumerate(row.cells[:200]) if (text := cell_to_name(cell))}
    with_values = [
        text
        for column, text in texts.items()
        if 2 * sum(_has_digit(cell_to_name(each.at(column))) for each in following) > len(following)
    ]
    hints = sum(map(is_hint, texts.values()))
    if any(map(is_hint, with_values)) and 4 * hints >= 3 * len(texts):
        return True
    if any(numbers.looks_damaged(text) or (_has_digit(text) and not is_hint(text)) for text in with_values):
        return False
    # One column of words alone may be a real row with a slip in it, which must be refused rather than passed over.
    return len(with_values) > 1 or (bool(with_values) and 2 * hints >= len(texts))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
