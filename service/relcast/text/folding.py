"""Names reduced to a form in which two spellings of the same name are equal."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold_to_words(name: str) -> str:
    """Lower-case words with no accents or punctuation: `createdAt` and `Created_At` are both `created at`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    letters = "".join(each for each in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+|[#%]", letters.casefold()))


@lru_cache(maxsize=4096)
def fold_to_key(name: str) -> str:
    """For comparing values: `Not A Bug`, `NOTABUG` and `not-a-bug` are the same."""
    return fold_to_words(name).replace(" ", "") or name
