"""The words that trackers use, in one file for each language. A file groups its words by where they were checked."""

import tomllib
from collections import defaultdict
from functools import cache
from importlib.resources import files

from relcast.text.folding import fold_to_key

LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "pl", "ru", "ja", "zh")


@cache
def list_words(subject: str) -> dict[str, list[str]]:
    """Give the words of all languages for each meaning of `column`, `type`, `outcome` or `severity`."""
    words: dict[str, list[str]] = defaultdict(list)
    for language in LANGUAGES:
        for group in tomllib.loads(files(__name__).joinpath(f"{language}.toml").read_text("utf-8")).values():
            for meaning, own in group.get(subject, {}).items():
                words[meaning] += own
    return dict(words)


@cache
def _index_meanings(subject: str) -> dict[str, str]:
    return {fold_to_key(word): meaning for meaning, words in list_words(subject).items() for word in words}


def find_meaning(subject: str, word: str) -> str | None:
    """
    >>> find_meaning("outcome", "DOUBLON")
    'excluded'
    """
    return _index_meanings(subject).get(fold_to_key(word))
