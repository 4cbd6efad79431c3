"""Bytes to text."""

import codecs

import charset_normalizer

from relcast.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE = 100_000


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
        # Western text has a few accents among plain letters: too few for a detector. Other scripts fill whole words.
        has_words = b"\xff\xff\xff" in sample.translate(bytes(range(128)) + b"\xff" * 128)
        match = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best() if has_words else None
        return (match.encoding if match else "cp1252"), True
    return "utf-8", False
