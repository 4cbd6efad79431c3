"""relcast beside pysrat and SurPyval, on the data sets that pysrat ships. Every answer is computed afresh."""

import csv
import json
import math
import warnings
from collections.abc import Iterable
from functools import partial
from importlib.resources import files
from itertools import chain
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.harness import Running, new_database, print_table, running, timed
from relcast import examples
from relcast.analysis.failure_data import to_failures
from relcast.domain.curves import CURVES
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.schemas.data import FAILURE_DATA, CountsData

PYSRAT = {
    "goel_okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "truncated_normal": "TruncatedNormalNHPP",
    "lognormal": "LogNormalNHPP",
    "inflection_s": "TruncatedLogisticNHPP",
    "loglogistic": "LogLogisticNHPP",
    "gompertz": "TruncatedExtremeValueMaxNHPP",
    "frechet": "LogExtremeValueMaxNHPP",
    "truncated_gumbel_min": "TruncatedExtremeValueMinNHPP",
    "weibull": "LogExtremeValueMinNHPP",
}
SURPYVAL = {
    "goel_okumoto": "GoelOkumoto",
    "delayed_s": "YamadaDelayedS",
    "inflection_s": "InflectionS",
    "musa_okumoto": "MusaOkumoto",
    "power_law": "CrowAMSAA",
}
NAMES = (
    "Model",
    "Data sets",
    "Peer, ms",
    "relcast, ms",
    "Ratio",
    "Peer's ln L",
    "relcast's ln L",
    "Peer short by over 0.1",
    "relcast short by over 0.01",
)
OVER_HTTP = "All eleven, over HTTP"
# The peer's seconds and log-likelihood, and relcast's.
Contest = tuple[float, float, float, float]


def find_datasets() -> Path:
    return Path(str(files("pysrat") / "datasets"))


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _to_failure_data(rows: list[dict[str, str]]) -> dict[str, Any]:
    ends = np.cumsum([float(row["time"]) for row in rows]).tolist()
    if "indicator" not in rows[0]:
        return {"kind": "counts", "period_ends": ends, "counts": [int(row["fault"]) for row in rows]}
    times = [end for end, row in zip(ends, rows, strict=True) if row["indicator"] == "1"]
    return {"kind": "times", "failure_times": times, "observed_until": ends[-1]}


def musa() -> dict[Path, dict[str, Any]]:
    """Each file, and the same as FailureData."""
    return {path: _to_failure_data(read_rows(path)) for path in sorted((find_datasets() / "musa").glob("*.csv"))}


def _list_examples() -> list[CountsData]:
    return [examples.ohba_pl1(), *map(examples.tandem, examples.TANDEM_RELEASES)]


def _ours(data: Failures, model: str) -> float:
    """A whole fit from the arrays: the search, the check for a limit, and the log-likelihood."""
    return Estimator(data).fit(Specification(CURVES[model])).information.log_likelihood


def make_row(name: str, contests: list[Contest]) -> list[object]:
    peer_seconds, peer_likelihood, seconds, likelihood = np.array(contests).T
    return [
        name,
        len(contests),
        f"{1000 * peer_seconds.mean():,.1f}",
        f"{1000 * seconds.mean():.2f}",
        f"{peer_seconds.sum() / seconds.sum():,.1f}",
        f"{peer_likelihood.sum():,.1f}",
        f"{likelihood.sum():,.1f}",
        int((peer_likelihood < likelihood - 0.1).sum()),
        int((likelihood < peer_likelihood - 0.01).sum()),
    ]


def _list_other_counts() -> list[dict[str, Any]]:
    """Sets outside Musa's: Tomcat's six components as pysrat ships them, PL/I and Tandem's four releases."""
    sets = [data.model_dump(include={"kind", "period_ends", "counts"}) for data in _list_examples()]
    for path in sorted((find_datasets() / "smetrics").glob("*.csv")):
        if "fault" in (rows := read_rows(path))[0]:
            sets.append(_to_failure_data(rows))
    return sets


def _to_pysrat(data: Failures) -> Any:
    from pysrat.data import NHPPData

    if isinstance(data, FailureCounts):
        return NHPPData.from_intervals(intervals=np.diff(data.edges), counts=data.counts)
    ends_with_failure = np.append(np.ones(data.failures), 0)
    return NHPPData.from_intervals(intervals=data.gaps, counts=0 * ends_with_failure, on_boundary=ends_with_failure)


def _time_request(service: Running, data: dict[str, Any], models: Iterable[str]) -> tuple[float, Any]:
    request = json.dumps({"data": data, "models": [{"model": model} for model in models], "include": []}).encode()
    return timed(lambda: json.loads(service.send("POST", "/v1/analyses", request)), 9)


def _hold_contests(service: Running, data: dict[str, Any]) -> dict[str, Contest]:
    """Time each model on one data set, and then all of them in one request."""
    from pysrat.nhpp import models

    failures, contests = to_failures(FAILURE_DATA.validate_python(data)), dict[str, Contest]()
    for model, peer in PYSRAT.items():
        seconds, fitted = timed(partial(getattr(models, peer)().fit, _to_pysrat(failures)))
        contests[model] = (seconds, fitted.llf_, *timed(partial(_ours, failures, model), 5))
    seconds, answer = _time_request(service, data, PYSRAT)
    peer_seconds, peer_likelihood, *_ = np.sum(list(contests.values()), axis=0)
    likelihood = sum(fit["criteria"]["log_likelihood"] for fit in answer["fits"])
    return contests | {OVER_HTTP: (peer_seconds, peer_likelihood, seconds, likelihood)}


def against_pysrat() -> None:
    """mean times and summed log-likelihoods; each model in process on Musa's sets, then all eleven over HTTP"""
    warnings.simplefilter("ignore")
    groups = {
        f"Musa's {kind}": [data for data in musa().values() if data["kind"] == kind] for kind in ("times", "counts")
    }
    with new_database() as url, running(url) as service:
        results = {name: [_hold_contests(service, data) for data in sets] for name, sets in groups.items()}
        on_musa = list(chain(*results.values()))
        results["Other counts"] = [_hold_contests(service, data) for data in _list_other_counts()]
        bare = [_time_request(service, data, [])[0] for data in _list_other_counts()]
    print_table(NAMES, [make_row(model, [each[model] for each in on_musa]) for model in PYSRAT])
    print()
    rows = [make_row(name, [each[OVER_HTTP] for each in found]) for name, found in results.items()]
    print_table((OVER_HTTP, *NAMES[1:]), rows)
    print(f"\nWith no model to fit, a request on the other counts takes {1000 * np.mean(bare):.2f} ms.")


def against_surpyval() -> None:
    """mean times and summed log-likelihoods in process, on the data sets that SurPyval agrees to fit"""
    from surpyval import recurrent

    warnings.simplefilter("ignore")
    rows = []
    sets = [to_failures(FAILURE_DATA.validate_python(data)) for data in musa().values()]
    for model, peer in SURPYVAL.items():
        contests: list[Contest] = []
        for data in sets:
            if isinstance(data, FailureCounts):
                given = {
                    "x": np.column_stack([data.edges[:-1], data.period_ends]),
                    "c": np.full(len(data.counts), 2),
                    "n": data.counts,
                }
            else:
                given = {"x": np.append(data.times, data.end), "c": np.append(np.zeros(data.failures), 1)}
            try:
                seconds, fitted = timed(partial(getattr(recurrent, peer).fit, **given), 3)
            except ValueError:
                continue
            if math.isfinite(fitted.log_likelihood):
                contests.append((seconds, fitted.log_likelihood, *timed(partial(_ours, data, model), 9)))
        rows.append(make_row(model, contests))
    print_table(NAMES, rows)


def default_analysis() -> None:
    """every default model with its intervals, and the forecast, over HTTP"""
    groups = {
        "Musa's sets": list(musa().values()),
        "PL/I and Tandem, with effort": [data.model_dump() for data in _list_examples()],
    }
    rows = []
    with new_database() as url, running(url) as service:
        for name, sets in groups.items():
            seconds = [timed(partial(service.call, "POST", "/v1/analyses", {"data": data}), 3)[0] for data in sets]
            rows.append([name, len(sets), f"{1000 * median(seconds):.0f}", f"{1000 * max(seconds):.0f}"])
    print_table(("Data", "Data sets", "Median, ms", "Slowest, ms"), rows)
