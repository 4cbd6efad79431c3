"""Telling HTML and XML from each other, and from plain text."""

import re

from relcast.ingest.formats.html_tables import read_html
from relcast.ingest.formats.xml_exports import RECORD_OF_ROOT, read_xml
from relcast.ingest.grid import Grid

_OPENING = re.compile(r"\s*<(?:\?xml|!--|!doctype|(?:html|head|meta|body|table|rss|bugzilla)[\s>])", re.IGNORECASE)
_ROOT = re.compile(rf"<(html|table|{'|'.join(RECORD_OF_ROOT)})[\s>]", re.IGNORECASE)
_PROLOGUE = 100_000


def is_markup(text: str) -> bool:
    return bool(_OPENING.match(text)) or (text[:_PROLOGUE].lstrip().startswith("<") and text.endswith(">"))


def read_markup(text: str) -> Grid:
    root = _ROOT.search(text, 0, _PROLOGUE)
    is_declared_xml = text[:_PROLOGUE].lstrip().startswith("<?xml")
    # A spreadsheet saved as XML has a `Table` too.
    is_xml = root[1] in RECORD_OF_ROOT or (is_declared_xml and root[1] != "html") if root else is_declared_xml
    return read_xml(text) if is_xml else read_html(text)
