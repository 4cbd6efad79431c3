"""Legends that give codes their words, as in `Severity (1 - Low, 2 - High)`."""

import re

_WORDS = r"[^\W\d_]+(?: [^\W\d_]+)?"
_CODE_FIRST = re.compile(rf"(?<!\d)(?P<code>\d) ?[-=:.\u2013] ?(?P<word>{_WORDS})")
_WORD_FIRST = re.compile(r"(?P<word>(?:[Vv]ery )?[^\W\d_]+) ?= ?(?P<code>\d)(?!\d)")
_UNPUNCTUATED = re.compile(r"(?<!\d)(?P<code>\d)[ _]*(?P<word>[^\W\d_]{3,})")


def split_legend(text: str) -> tuple[str, dict[str, str]]:
    """Give what stands before the legend, and each code's word.

    >>> split_legend("Severity 1=Low, 2=High")
    ('Severity ', {'1': 'Low', '2': 'High'})
    """
    for form, fewest in ((_CODE_FIRST, 2), (_WORD_FIRST, 2), (_UNPUNCTUATED, 3)):
        if len(entries := list(form.finditer(text))) >= fewest:
            return text[: entries[0].start()], {entry["code"]: entry["word"] for entry in entries}
    return text, {}
