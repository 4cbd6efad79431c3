"""relcast beside pysrat and SurPyval, on Musa's data sets as pysrat ships them. Every answer is computed afresh."""

import csv
import json
import math
import warnings
from collections import defaultdict
from functools import partial
from importlib.resources import files
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.harness import new_database, print_table, running, timed
from relcast import examples
from relcast.analysis.failure_data import to_failures
from relcast.domain.curves import CURVES
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.schemas.data import FAILURE_DATA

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
# The peer's seconds and log-likelihood, and relcast's.
Contest = tuple[float, float, float, float]


def musa() -> dict[Path, dict[str, Any]]:
    """Each file, and the same as FailureData."""
    sets: dict[Path, dict[str, Any]] = {}
    for path in sorted(Path(str(files("pysrat") / "datasets" / "musa")).glob("*.csv")):
        rows = list(csv.DictReader(path.read_text().splitlines()))
        ends = np.cumsum([float(row["time"]) for row in rows]).tolist()
        if "indicator" in rows[0]:
            times = [end for end, row in zip(ends, rows, strict=True) if row["indicator"] == "1"]
            sets[path] = {"kind": "times", "failure_times": times, "observed_until": ends[-1]}
        else:
            sets[path] = {"kind": "counts", "period_ends": ends, "counts": [int(row["fault"]) for row in rows]}
    return sets


def _ours(data: Failures, model: str) -> float:
    """A whole fit from the arrays: the search, the check for a limit, and the log-likelihood."""
    return Estimator(data).fit(Specification(CURVES[model])).information.log_likelihood


def _row(name: str, contests: list[Contest]) -> list[object]:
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


def against_pysrat() -> None:
    """mean times and summed log-likelihoods; each model in process, then all eleven with relcast over HTTP"""
    from pysrat.data import NHPPData
    from pysrat.nhpp import models

    warnings.simplefilter("ignore")
    contests: dict[str, list[Contest]] = defaultdict(list)
    together: list[Contest] = []
    with new_database() as url, running(url) as service:
        for path, data in musa().items():
            boundary = "indicator" if data["kind"] == "times" else None
            theirs = NHPPData.from_csv(path, intervals="time", counts="fault", boundary=boundary)
            failures = to_failures(FAILURE_DATA.validate_python(data))
            for model, peer in PYSRAT.items():
                seconds, fitted = timed(partial(getattr(models, peer)().fit, theirs))
                contests[model].append((seconds, fitted.llf_, *timed(partial(_ours, failures, model), 5)))
            request = json.dumps(
                {"data": data, "models": [{"model": model} for model in PYSRAT], "include": []}
            ).encode()
            seconds, answer = timed(lambda body=request: json.loads(service.send("POST", "/v1/analyses", body)), 5)  # type: ignore[misc]
            peer_seconds, peer_likelihood, *_ = np.sum([each[-1] for each in contests.values()], axis=0)
            together.append(
                (
                    peer_seconds,
                    peer_likelihood,
                    seconds,
                    sum(fit["criteria"]["log_likelihood"] for fit in answer["fits"]),
                )
            )
    print_table(
        NAMES, [*(_row(model, each) for model, each in contests.items()), _row("All eleven, over HTTP", together)]
    )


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
        rows.append(_row(model, contests))
    print_table(NAMES, rows)


def default_analysis() -> None:
    """every default model with its intervals, and the forecast, over HTTP"""
    with_effort = [examples.ohba_pl1(), *map(examples.tandem, examples.TANDEM_RELEASES)]
    groups = {
        "Musa's sets": list(musa().values()),
        "PL/I and Tandem, with effort": [data.model_dump() for data in with_effort],
    }
    rows = []
    with new_database() as url, running(url) as service:
        for name, sets in groups.items():
            seconds = [timed(partial(service.call, "POST", "/v1/analyses", {"data": data}), 3)[0] for data in sets]
            rows.append([name, len(sets), f"{1000 * median(seconds):.0f}", f"{1000 * max(seconds):.0f}"])
    print_table(("Data", "Data sets", "Median, ms", "Slowest, ms"), rows)
