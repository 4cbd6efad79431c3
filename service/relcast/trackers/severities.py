"""What the name of a severity or a priority means."""

import re
from functools import lru_cache
from typing import get_args

from relcast.schemas.base import Severity
from relcast.text.folding import fold_to_key, fold_to_words
from relcast.trackers.languages import find_meaning

# Worst first.
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
# These mean a severity wherever they stand. `Crash` or `text` does so only in a field for severities.
_PLAIN_WORDS: dict[Severity, str] = {
    "catastrophic": "catastrophic blocker showstopper highest immediate fatal",
    "critical": "critical high urgent severe",
    "marginal": "marginal major medium normal moderate",
    "negligible": "negligible minor low lowest trivial cosmetic",
}
_PLAIN = {word: severity for severity, words in _PLAIN_WORDS.items() for word in words.split()}
_CODE = re.compile(r"(?<![a-z\d])(?:(severity|sev|s|priority|prio|pri|p) ?)?(\d{1,2})(?!\d)")
_FILLERS = {"severity", "sev", "priority", "prio", "impact"}


@lru_cache(maxsize=4096)
def find_usual_severity(name: str, *, plain_only: bool = False) -> Severity | None:
    """Where a code has a word, the word decides, since scales run both ways. An unknown word leaves it unknown.

    >>> [find_usual_severity(name) for name in ("Sev 2", "S1 - Blocker", "5-Urgent", "1 - Whenever")]
    ['critical', 'catastrophic', 'critical', None]
    """
    folded = fold_to_words(name.removesuffix(".0"))
    if whole := _look_up(folded, plain_only):
        return whole
    words = [word for word in _CODE.sub(" ", folded).split() if word not in _FILLERS]
    if len(words) > 1 and re.fullmatch("[a-e]", words[0]):
        words = words[1:]
    if not words:
        codes = _CODE.findall(folded)
        return _read_code(*codes[0]) if len(codes) == 1 else None
    each = [_look_up(word, plain_only) for word in words]
    worst = next(severity for severity in SEVERITIES if severity in each) if all(each) else None
    return _look_up(" ".join(words), plain_only) or worst


def is_unset(name: str | None) -> bool:
    """Whether it says that nobody has chosen a severity."""
    return not name or find_meaning("severity", name) == "unset"


def _look_up(words: str, plain_only: bool) -> Severity | None:
    meaning = None if plain_only else find_meaning("severity", words)
    return _PLAIN.get(fold_to_key(words)) or next((each for each in SEVERITIES if each == meaning), None)


def _read_code(prefix: str, digits: str) -> Severity | None:
    """Priorities start at P0 and severities at 1. A bare 0, or a number from 10 up, is of some other scale."""
    number = int(digits)
    if number > 9 or not (number or prefix):
        return None
    return SEVERITIES[min(number if prefix.startswith("p") else max(number - 1, 0), len(SEVERITIES) - 1)]
