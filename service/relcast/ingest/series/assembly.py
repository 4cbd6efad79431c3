"""What a failure table holds: for each release in it, its failure data."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from pydantic import ValidationError

from relcast.errors import InputError
from relcast.schemas.base import Severity
from relcast.schemas.data import FAILURE_DATA, FailureData
from relcast.schemas.problems import explain_errors


@dataclass(frozen=True)
class Series:
    data: FailureData
    release: str | None = None
    time_unit: str | None = None
    started_at: datetime | None = None
    # For a file of issues: when each defect that counts was created, and how many versions they name.
    reported_at: tuple[datetime, ...] = ()
    versions: int = 0


class FailureEntry(NamedTuple):
    """So many failures in the period with this index, or one at this time."""

    place: Any
    failures: int
    layer: str | None = None
    severity: Severity | None = None


def validate_failure_data(fields: Any) -> FailureData:
    try:
        return FAILURE_DATA.validate_python(fields)
    except ValidationError as error:
        raise InputError(f"The data cannot be used. {explain_errors(error.errors())[0].detail}") from None


def tally_failures(entries: Iterable[FailureEntry], periods: int) -> list[int]:
    counts = [0] * periods
    for entry in entries:
        counts[entry.place] += entry.failures
    return counts


def build_counts_data(
    entries: Iterable[FailureEntry], period_ends: list[float], windows: Any = None, **amounts: Any
) -> FailureData:
    tally = partial(tally_failures, periods=len(period_ends))
    return validate_failure_data(
        {"kind": "counts", "period_ends": period_ends, **amounts, **_split(list(entries), "counts", tally, windows)}
    )


def build_times_data(entries: Iterable[FailureEntry], end: float, windows: Any = None) -> FailureData:
    def times(chosen: list[FailureEntry]) -> list[float]:
        return [entry.place for entry in chosen if entry.failures]

    return validate_failure_data(
        {"kind": "times", "observed_until": end, **_split(list(entries), "failure_times", times, windows)}
    )


def _split(
    entries: list[FailureEntry], key: str, gather: Callable[[list[FailureEntry]], Any], windows: Any
) -> dict[str, Any]:
    """The fields of the whole, and of each layer and severity."""
    graded = any(entry.severity for entry in entries)

    def fields(chosen: list[FailureEntry]) -> dict[str, Any]:
        by_severity = _grouped(chosen, lambda entry: entry.severity)
        return {
            key: gather(chosen),
            "severities": {name: gather(each) for name, each in by_severity.items()} if graded else None,
        }

    by_layer = _grouped(entries, lambda entry: entry.layer)
    layers = [{"name": name, **(windows or {}).get(name, {}), **fields(each)} for name, each in by_layer.items()]
    return fields(entries) | {"layers": layers or None}


def _grouped(
    entries: list[FailureEntry], name_of: Callable[[FailureEntry], str | None]
) -> dict[str, list[FailureEntry]]:
    groups = defaultdict(list)
    for entry in entries:
        if name := name_of(entry):
            groups[name].append(entry)
    return groups
