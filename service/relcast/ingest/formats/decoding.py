"""Bytes to text."""

import codecs
import re

import charset_normalizer

from relcast.errors import InputError
from relcast.ingest.values.column_names import is_translated
from relcast.trackers.languages import find_meaning

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE, _SAMPLE_FOR_WORDS = 100_000, 10_000
_DECLARED = re.compile(rb"\s*<.{0,2000}?\b(?:encoding|charset)=[\"']?([\w-]{1,30})", re.DOTALL)


def decode_text(content: bytes, encoding: str | None) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that was a guess."""
    chosen, guessed = (encoding, False) if encoding else _detect(content)
    try:
        text = content.decode(chosen, errors="replace" if guessed else "strict")
    except LookupError:
        raise InputError(f"encoding {chosen!r} is not known; give one such as utf-8 or cp1252.", "encoding") from None
    except UnicodeError as error:
        place = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"The file is not valid {chosen}{place}; save it as UTF-8, or give encoding.", "encoding"
        ) from None
    # A Ctrl-Z ends a DOS file, and some programs pad with NULs.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a\r\n \t").replace("\x1a", "")
    if "\x00" in text[:1024]:
        raise InputError("The file is neither text nor a workbook; send CSV, xlsx, xls, ods or JSON.", "file")
    return text, chosen, guessed


def _detect(content: bytes) -> tuple[str, bool]:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name, False
    head = content[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return name, False
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        sample = content[:_SAMPLE]
        if _is_utf_8_with_stray_bytes(content):
            return "utf-8", True
        if declared := _find_declared(sample):
            return declared, False
        known = {page: _count_known_words(sample[:_SAMPLE_FOR_WORDS], page) for page in _CODE_PAGES}
        if any(known.values()):
            return max(known, key=known.__getitem__), True
        # Western text has a few accents among plain letters: too few for a detector. Other scripts fill whole words.
        has_words = b"\xff\xff\xff" in sample.translate(bytes(range(128)) + b"\xff" * 128)
        match = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best() if has_words else None
        return (match.encoding if match else "cp1252"), True
    return "utf-8", False


def _is_utf_8_with_stray_bytes(content: bytes) -> bool:
    """In a code page, few of the high bytes pair up as UTF-8 by chance."""
    text = content.decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - stray >= 3 * stray


def _find_declared(sample: bytes) -> str | None:
    """The code page that HTML or XML names. One that claims UTF-8 has been saved again since."""
    try:
        name = codecs.lookup(found[1].decode()).name if (found := _DECLARED.match(sample)) else ""
    except LookupError:
        return None
    return name if name.startswith(("cp", "iso8859", "shift_jis", "euc", "gb", "big5", "koi8")) else None


def _count_known_words(sample: bytes, page: str) -> int:
    """A tracker's own words come out right in one code page only, which tells more than letter statistics do."""
    cells = set(re.split(r'[,;|\t"\r\n<>]', sample.decode(page, errors="replace")))
    return sum(
        is_translated(cell) or any(find_meaning(subject, cell) for subject in ("type", "outcome", "severity"))
        for cell in cells
        if not cell.isascii() and len(cell) < 50 and "\ufffd" not in cell
    )
