"""Reading the manual's examples."""

import re

from tests.support.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_CODE = r"((?:(?!```).*\n)*)```\n"
# Commands, with what they print in the block that follows.
WORKED_EXAMPLE = re.compile(rf"^```sh\n{_CODE}\n```text\n{_CODE}", re.MULTILINE)


def blocks(page, language="sh"):
    """Those that are not part of a worked example."""
    text = WORKED_EXAMPLE.sub("", (ROOT / page).read_text())
    return re.findall(rf"^```{language}\n{_CODE}", text, re.MULTILINE)


def pages_in_reading_order():
    """The first two build the sample project, from which others go on."""
    first = [ROOT / "docs/trackers.md", ROOT / "docs/release-dates.md"]
    return first + [page for page in PAGES if page not in first]
