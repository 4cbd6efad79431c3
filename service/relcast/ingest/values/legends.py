"""Legends that give codes their words, as in `Severity (1 - Low, 2 - High)`."""

import re

_WORDS = r"[^\W\d_]+(?: [^\W\d_]+)?"
_CODE_FIRST = re.compile(rf"(?<!\d)(?P<code>\d) ?[-=:.\u2013] ?(?P<word>{_WORDS})")
_WORD_FIRST = re.compile(r"(?P<word>(?:[Vv]ery )?[^\W\d_]+) ?= ?(?P<code>\d)(?!\d)")


def split_legend(text: str) -> tuple[str, dict[str, str]]:
    """Give what stands before the legend, and each code's word.

    >>> split_legend("Severity 1=Low, 2=High")
    ('Severity ', {'1': 'Low', '2': 'High'})
    """
    for form in (_CODE_FIRST, _WORD_FIRST):
        if len(entries := list(form.finditer(text))) > 1:
            return text[: entries[0].start()], {entry["code"]: entry["word"] for entry in entries}
    return text, {}
