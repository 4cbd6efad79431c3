"""Two published data sets, for the demo, the API's examples and the tests.

`ohba_pl1.csv` is the PL/I database application of M. Ohba, "Software reliability analysis models", IBM Journal of
Research and Development 28(4), 1984. `tandem.csv` holds the four releases of A. Wood, "Predicting software
reliability", IEEE Computer 29(11), 1996. Both count in weeks, with CPU hours as effort.
"""

import csv
from importlib.resources import files
from itertools import pairwise

from relcast.schemas.base import STORED
from relcast.schemas.data import CountsData

TANDEM_RELEASES = ("1", "2", "3", "4")
# The planning problem of Singh, Anand, Aggrawal and Papic (2014) for Tandem's fourth release, without its model.
PAPER_PLAN: dict[str, object] = {
    "costs": {"fix_in_test": 100, "fix_in_field": 150, "per_time": 50, "already_spent": 2550},
    "budget": 10000,
    "mission_time": 1,
    "min_reliability": 0.85,
    "min_fraction_removed": 0.95,
    "weights": {"cost": 0.5, "reliability": 0.5},
    "evaluate_at": [26],
}
PAPER_MODEL = {"model": "sde_logistic", "parameters": {"a": 44.983, "b": 0.2669, "beta": 2.1116, "sigma": 0.3537}}


def ohba_pl1() -> CountsData:
    return _read("ohba_pl1.csv", release=None)


def tandem(release: str) -> CountsData:
    return _read("tandem.csv", release)


def _read(name: str, release: str | None) -> CountsData:
    table = csv.DictReader(files(__name__).joinpath(name).read_text().splitlines())
    rows = [row for row in table if row.get("release") == release]

    def per_week(column: str) -> list[float]:
        return [round(after - before, 6) for before, after in pairwise([0, *(float(row[column]) for row in rows)])]

    fields = {
        "kind": "counts",
        "period_ends": [float(row["week"]) for row in rows],
        "counts": per_week("cumulative_failures"),
        "effort": per_week("cumulative_cpu_hours"),
    }
    return CountsData.model_validate(fields, context=STORED)
