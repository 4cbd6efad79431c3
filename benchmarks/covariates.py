"""Every subset of five covariates, beside pysrat, on the three sets with test metrics that it ships."""

import json
import warnings
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from benchmarks.harness import Running, new_database, print_table, running, timed
from benchmarks.peers import NAMES, Contest, find_datasets, make_row, read_rows

# The day, test cases and their running total, and coverage gained and its running total.
COVARIATES = ("day", "tc", "ctc", "cov", "ccov")
PYSRAT = {"goel_okumoto": "MFCloglogNHPP", "logit": "MFLogitNHPP"}
MOST_SECONDS = 1.0


def _read_sets() -> list[dict[str, Any]]:
    tables = map(read_rows, sorted((find_datasets() / "dmetrics").glob("*.csv")))
    return [
        {
            "kind": "counts",
            "counts": [int(row["fault"]) for row in rows],
            "covariates": {name: [float(row[name]) for row in rows] for name in COVARIATES},
        }
        for rows in tables
    ]


def _fit_by_pysrat(data: dict[str, Any], model: str) -> dict[tuple[str, ...], float]:
    """Give the log-likelihood of each subset that has a covariate."""
    from pysrat.data import DMetricsData
    from pysrat.nhpp import multifactor

    found = {}
    for size in range(1, len(COVARIATES) + 1):
        for subset in combinations(COVARIATES, size):
            metrics = np.column_stack([data["covariates"][name] for name in subset])
            given = DMetricsData.from_arrays(metrics=metrics, fault=data["counts"])
            found[subset] = getattr(multifactor, PYSRAT[model])().fit(given).llf_
    return found


def _hold_contests(service: Running, data: dict[str, Any], model: str) -> list[Contest]:
    """Give a contest for each subset, each with the times for all of them."""
    peer_seconds, theirs = timed(partial(_fit_by_pysrat, data, model))
    request = json.dumps({"data": data, "models": [{"model": model, "covariates": "best"}], "include": []}).encode()
    seconds, answer = timed(lambda: json.loads(service.send("POST", "/v1/analyses", request)), 3)
    ours = {tuple(each["covariates"]): each["log_likelihood"] for each in answer["fits"][0]["covariate_comparison"]}
    return [(peer_seconds, likelihood, seconds, ours[subset]) for subset, likelihood in theirs.items()]


def against_pysrat() -> None:
    """mean times for all subsets of five covariates, relcast over HTTP, and their summed log-likelihoods"""
    warnings.simplefilter("ignore")
    sets = _read_sets()
    with new_database() as url, running(url) as service:
        results = {model: [each for data in sets for each in _hold_contests(service, data, model)] for model in PYSRAT}
        default = max(timed(partial(service.call, "POST", "/v1/analyses", {"data": data}))[0] for data in sets)
    print_table((NAMES[0], "Fits", *NAMES[2:]), [make_row(model, found) for model, found in results.items()])
    slowest = max(contest[2] for found in results.values() for contest in found)
    print(f"\nThe slowest ranking took {slowest:.2f} s, and the slowest default analysis {default:.2f} s.")
    if slowest > MOST_SECONDS:
        raise SystemExit(f"That is over the target of {MOST_SECONDS:g} s for a ranking.")
