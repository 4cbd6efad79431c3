"""The names of months and of the halves of the day, from the Unicode locale data that Babel ships."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from babel import Locale, localedata
from babel.core import get_global

from relcast.trackers.languages import LANGUAGES

# No two of these give one name to different months, so a date in any of them can be read on its own.
_USUAL_LANGUAGES = (*LANGUAGES, "nl")
# Java and Excel abbreviate März so, and the locale data no longer does.
_OLDER_NAMES = {"mrz": 3}
_SHORTEST_ABBREVIATION = 3


class Translation(NamedTuple):
    language: str
    # Each word in English.
    words: dict[str, str]


@lru_cache(maxsize=4096)
def _fold(name: str) -> str:
    """Drop accents and marks of abbreviation, but keep the vowel signs that alone tell some Indian months apart."""
    return re.sub(r"[\u0300-\u036f\u05f3\u0970.\s]", "", unicodedata.normalize("NFKD", name.casefold()))


def find_month(name: str) -> int | None:
    """
    >>> [find_month(name) for name in ("Sept", "févr", "paź", "Marketing")]
    [9, 2, 10, None]
    """
    key = _fold(name)
    # Most files are in English, and need not wait for the other languages to load.
    return _list_months("en").get(key) or _list_usual_months().get(key)


def abbreviate_month(number: int) -> str:
    return str(Locale("en").months["format"]["abbreviated"][number])


def find_translations(words: Iterable[str]) -> list[Translation]:
    """Give the distinct readings by the languages that know most of these words, if the usual ones know fewer.

    Words are judged together, since `lis` is November in Czech and October in Croatian.
    """
    keys = {word: _fold(word) for word in words}
    readings: dict[tuple[tuple[str, str], ...], str] = {}
    for language in _list_official_languages():
        known = _list_date_words(language)
        readings.setdefault(tuple((word, known[key]) for word, key in keys.items() if key in known), language)
    most = max(map(len, readings))
    if most <= sum(key in _list_usual_months() for key in keys.values()):
        return []
    return [
        Translation(Locale(language).english_name or language, dict(pairs))
        for pairs, language in readings.items()
        if len(pairs) == most
    ]


@cache
def _list_usual_months() -> Mapping[str, int]:
    return _OLDER_NAMES | {name: month for each in _USUAL_LANGUAGES for name, month in _list_months(each).items()}


@cache
def _list_months(language: str) -> Mapping[str, int]:
    """Each name, and each beginning of one that is of a single month."""
    whole, beginnings = {}, defaultdict(set)
    for context in ("format", "stand-alone"):
        for width in ("abbreviated", "wide"):
            for month, name in Locale(language).months[context][width].items():
                whole[key := _fold(name)] = month
                for length in range(_SHORTEST_ABBREVIATION, len(key)):
                    beginnings[key[:length]].add(month)
    names = {key: min(months) for key, months in beginnings.items() if len(months) == 1} | whole
    return {key: month for key, month in names.items() if not re.search(r"\d", key)}


@cache
def _list_date_words(language: str) -> Mapping[str, str]:
    halves = Locale(language).day_periods["format"]["abbreviated"]
    return {_fold(halves[half]): half for half in ("am", "pm") if half in halves} | {
        key: abbreviate_month(month) for key, month in _list_months(language).items()
    }


@cache
def _list_official_languages() -> list[str]:
    """Those of some country. The most widespread come first, and so name a reading that several share."""
    shares: dict[str, float] = defaultdict(float)
    for languages in get_global("territory_languages").values():
        for language, facts in languages.items():
            if facts["official_status"] in ("official", "de_facto_official"):
                shares[language.partition("_")[0]] += facts["population_percent"]
    return sorted(filter(localedata.exists, shares), key=lambda language: -shares[language])
