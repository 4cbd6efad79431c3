"""CSV that a spreadsheet opens safely. Data and defects are written in layouts that import again."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from relcast.ingest.grid import FORMULA_STARTS
from relcast.ingest.values.covariate_names import COVARIATE_MARK
from relcast.schemas.data import CountsData, FailureData, TimesData
from relcast.schemas.fit import Fit, FitCriteria


def write_csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, without which Excel takes UTF-8 for a code page."""
    text = io.StringIO()
    # Quoting all text keeps a semicolon in it from starting a new cell in locales that split on those.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(names)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        is_plain = not any(mark in item for item in value for mark in ",;[")
        value = ", ".join(value) if is_plain else json.dumps(value, ensure_ascii=False)
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    if isinstance(value, bool | datetime):
        return value.isoformat() if isinstance(value, datetime) else str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def write_data_csv(data: FailureData) -> bytes:
    """One row for each period or failure, and for each layer and severity in it."""
    rows = list(_count_rows(data) if isinstance(data, CountsData) else _time_rows(data))
    first = ["period_end", "failures_in_period"] if isinstance(data, CountsData) else ["failure_time", "indicator"]
    optional = ("effort_in_period", "usage_in_period", "layer", "severity", "tested_from", "tested_until")
    names = first + [name for name in optional if any(row.get(name) is not None for row in rows)]
    if isinstance(data, CountsData):
        names += _list_covariate_columns(data)
    return write_csv(names, ([row.get(name) for name in names] for row in rows))


def _list_covariate_columns(data: CountsData) -> dict[str, list[float]]:
    return {f"{COVARIATE_MARK} {name}": values for name, values in (data.covariates or {}).items()}


def _parts(data: FailureData) -> Iterator[tuple[dict[str, Any], Counter[float]]]:
    """Failures by period or by time, in parts that do not overlap: each layer by severity, and what has no layer."""

    def tally(values: Sequence[float]) -> Counter[float]:
        return (
            +Counter(dict(zip(data.period_ends, values, strict=True)))
            if isinstance(data, CountsData)
            else Counter(values)
        )

    key = "counts" if isinstance(data, CountsData) else "failure_times"
    unlayered = tally(getattr(data, key))
    ungiven = {severity: tally(values) for severity, values in (data.severities or {}).items()}
    groups = []
    for layer in data.layers or ():
        labels = {"layer": layer.name, "tested_from": layer.tested_from or None, "tested_until": layer.tested_until}
        own, graded = (
            tally(getattr(layer, key)),
            {name: tally(values) for name, values in (layer.severities or {}).items()},
        )
        unlayered -= own
        ungiven = {name: rest - graded.get(name, Counter()) for name, rest in ungiven.items()}
        groups.append((labels, own, graded))
    for labels, own, graded in [*groups, ({}, unlayered, ungiven)]:
        for severity, values in graded.items():
            yield labels | {"severity": severity}, values & own
            own = own - values
        yield labels, own


def _count_rows(data: CountsData) -> Iterator[dict[str, Any]]:
    parts, covariates = list(_parts(data)), _list_covariate_columns(data)
    for index, end in enumerate(data.period_ends):
        # The first period names every part, so that one with no failures is not lost.
        rows = [
            labels | {"failures_in_period": counts[end]}
            for labels, counts in parts
            if counts[end] or (labels and not index)
        ]
        first, *others = rows or [{"failures_in_period": 0}]
        amounts = {
            f"{name}_in_period": values[index] for name in ("effort", "usage") if (values := getattr(data, name))
        }
        amounts |= {name: values[index] for name, values in covariates.items()}
        yield from ({"period_end": end, **row} for row in (first | amounts, *others))


def _time_rows(data: TimesData) -> Iterator[dict[str, Any]]:
    rows = [
        labels | {"failure_time": time, "indicator": 1} for labels, times in _parts(data) for time in times.elements()
    ]
    yield from sorted(rows, key=lambda row: row["failure_time"])
    if not rows or data.end > data.failure_times[-1]:
        yield {"failure_time": data.end, "indicator": 0}


def write_comparison_csv(fits: Sequence[Fit]) -> bytes:
    ends = ("estimate", "lower", "upper")
    names = ["rank", "model", "clock", "method", "status", *FitCriteria.model_fields]
    names += [f"{what}_{end}" for what in ("total_faults", "faults_left", "remaining_faults") for end in ends]
    rows = (
        [
            *(rank, fit.model, fit.clock, fit.method, fit.status),
            *(getattr(fit.criteria, name, None) for name in FitCriteria.model_fields),
            *(getattr(what, end) for what in (fit.total_faults, fit.faults_left, fit.remaining_faults) for end in ends),
            json.dumps(fit.parameters | fit.clock_parameters),
            fit.reason,
            *(getattr(fit.faults_to_be_introduced, end, None) for end in ends),
            fit.covariates,
            json.dumps(fit.fixed),
        ]
        for rank, fit in enumerate(fits, 1)
    )
    # Last, so that a program which reads the other columns by position keeps working.
    introduced = [f"faults_to_be_introduced_{end}" for end in ends]
    return write_csv([*names, "parameter_values", "reason", *introduced, "covariates", "fixed"], rows)
