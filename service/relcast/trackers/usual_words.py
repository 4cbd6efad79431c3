"""What an issue's type or outcome usually means, where the counting rules do not name it."""

from functools import lru_cache

from relcast.text.folding import fold_to_key, fold_to_words
from relcast.trackers.languages import find_meaning, list_words

_DECISIVE = {"bug", "bugs", "defect", "defects"}
_NEGATIONS = {"not", "non", "no", "kein", "pas", "nao", "nie", "не"}
_FIRST_UNSPACED_LETTER = "\u3040"


@lru_cache(maxsize=4096)
def classify_type(name: str) -> str | None:
    """Give `defect`, `other`, or None for a type that is not known.

    >>> [classify_type(name) for name in ("Recurring bug", "Tarea", "Not a bug", "Error handling task")]
    ['defect', 'other', None, None]
    """
    if meaning := find_meaning("type", name):
        return meaning
    words = fold_to_words(name).split()
    if _NEGATIONS.intersection(words) or find_meaning("outcome", name) == "excluded":
        return None
    # Japanese and Chinese put no spaces between words.
    meanings = {find_meaning("type", word) for word in words} | {
        meaning
        for meaning, known in list_words("type").items()
        if any(word >= _FIRST_UNSPACED_LETTER and fold_to_key(word) in fold_to_key(name) for word in known)
    }
    return "defect" if _DECISIVE.intersection(words) or meanings - {None} == {"defect"} else None


@lru_cache(maxsize=4096)
def classify_outcome(name: str) -> str | None:
    """Give `excluded`, `counted`, or None for a resolution or status that is not known.

    >>> [classify_outcome(name) for name in ("By Design", "Closed - Duplicate", "6 - Fixed", "Parked")]
    ['excluded', 'excluded', 'counted', None]
    """
    first, _, rest = fold_to_words(name).partition(" ")
    has_preamble = first.isdecimal() or find_meaning("outcome", first) == "counted"
    return find_meaning("outcome", name) or (find_meaning("outcome", rest) if has_preamble else None)
