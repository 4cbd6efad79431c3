"""Two published data sets, for the demo, the API's examples and the tests.

`ohba_pl1.csv` is the PL/I database application of M. Ohba, "Software reliability analysis models", IBM Journal of
Research and Development 28(4), 1984. `tandem.csv` holds the four releases of A. Wood, "Predicting software
reliability", IEEE Computer 29(11), 1996. Both count in weeks, with CPU hours as effort.
"""

import csv
from importlib.resources import files
from itertools import pairwise

from relcast.schemas.data import CountsData

TANDEM_RELEASES = ("1", "2", "3", "4")


def ohba_pl1() -> CountsData:
    return _read("ohba_pl1.csv", release=None)


def tandem(release: str) -> CountsData:
    return _read("tandem.csv", release)


def _read(name: str, release: str | None) -> CountsData:
    table = csv.DictReader(files(__name__).joinpath(name).read_text().splitlines())
    rows = [row for row in table if row.get("release") == release]

    def per_week(column: str) -> list[float]:
        return [round(after - before, 6) for before, after in pairwise([0, *(float(row[column]) for row in rows)])]

    return CountsData(
        kind="counts",
        period_ends=[float(row["week"]) for row in rows],
        counts=[int(count) for count in per_week("cumulative_failures")],
        effort=per_week("cumulative_cpu_hours"),
    )
