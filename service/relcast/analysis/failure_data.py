"""Converts the FailureData of a request to the domain's arrays, and filters it by severity."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.errors import InputError
from relcast.schemas.base import Severity
from relcast.schemas.data import CountsData, FailureData, LayerCounts, LayerTimes


def to_failures(data: FailureData) -> Failures:
    if isinstance(data, CountsData):
        effort, usage = (None if values is None else _array(values) for values in (data.effort, data.usage))
        covariates = {name: _array(values) for name, values in (data.covariates or {}).items()}
        return FailureCounts(_array(data.period_ends), _array(data.counts), effort, usage, covariates)
    return FailureTimes(_array(data.failure_times), data.observed_until)


def filter_severities(data: FailureData, severities: Sequence[Severity] | None) -> FailureData:
    """The same data with the failures of other severities left out. None keeps them all."""
    if severities is None:
        return data
    if data.severities is None:
        raise InputError(
            "severities were chosen, but the data is not split by severity; add data.severities or leave the "
            "choice out.",
            "severities",
        )
    # Layers without severities of their own cannot be narrowed, and would disagree with the narrowed whole.
    layers = [_keep_severities(layer, severities) for layer in data.layers or [] if layer.severities is not None]
    narrowed: FailureData = _keep_severities(data, severities).model_copy(update={"layers": layers or None})
    return narrowed


def count_without_severity(data: FailureData) -> int:
    """Count the failures that have no severity."""
    return data.failures - (filter_severities(data, list(data.severities)).failures if data.severities else 0)


def assume_severity(data: FailureData, severity: Severity, since: float) -> FailureData:
    """Give this severity to the failures after `since` that have none. The layers are left out."""
    graded: dict[Severity, list[Any]] = dict(data.severities or {})
    if isinstance(data, CountsData):
        others = [counts for name, counts in graded.items() if name != severity]
        own = graded.get(severity, [0] * len(data.counts))
        graded[severity] = [
            data.counts[period] - sum(counts[period] for counts in others) if end > since else own[period]
            for period, end in enumerate(data.period_ends)
        ]
    else:
        ungraded = Counter(data.failure_times) - Counter(chain(*graded.values()))
        graded[severity] = sorted([*graded.get(severity, ()), *(time for time in ungraded.elements() if time > since)])
    return data.model_copy(update={"severities": graded, "layers": None})


def _keep_severities(series: FailureData | LayerCounts | LayerTimes, severities: Sequence[Severity]) -> Any:
    kept = {name: values for name, values in (series.severities or {}).items() if name in severities}
    if isinstance(series, CountsData | LayerCounts):
        counts = [sum(column) for column in zip([0] * len(series.counts), *kept.values(), strict=True)]
        return series.model_copy(update={"counts": counts, "severities": kept})
    return series.model_copy(update={"failure_times": sorted(chain(*kept.values())), "severities": kept})


def _array(values: Sequence[float]) -> Array:
    return np.array(values, dtype=np.float64)


def cut_failure_data(data: FailureData, time: float) -> FailureData:
    """Keep what had been seen by a time: whole periods, or the failures before it."""
    periods = bisect_right(data.period_ends, time) if isinstance(data, CountsData) else 0

    def cut(values: list[Any]) -> list[Any]:
        return values[: periods if isinstance(data, CountsData) else bisect_left(values, time)]

    shorter = map_series(data, cut)
    if isinstance(shorter, CountsData):
        return shorter
    return shorter.model_copy(update={"observed_until": min(max(time, 0), data.end)})


def map_series(data: FailureData, change: Callable[[list[Any]], list[Any]]) -> FailureData:
    """Change every list of the data and of its layers that has a value for each period, or for each failure."""

    def change_lists(series: Any) -> Any:
        lists: dict[str, Any] = {}
        for name in ("counts", "period_ends", "effort", "usage", "failure_times", "severities", "covariates"):
            if isinstance(values := getattr(series, name, None), dict):
                lists[name] = {key: change(part) for key, part in values.items()}
            elif values is not None:
                lists[name] = change(values)
        return series.model_copy(update=lists)

    layers = data.layers and list(map(change_lists, data.layers))
    changed: FailureData = change_lists(data).model_copy(update={"layers": layers})
    return changed
