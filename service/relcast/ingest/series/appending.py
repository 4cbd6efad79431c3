"""Later failure data joined onto what a release has."""

from collections.abc import Sequence
from statistics import median
from typing import Any

from relcast.errors import InputError
from relcast.ingest.series.assembly import validate_failure_data
from relcast.schemas.data import CountsData, FailureData, TimesData
from relcast.text.formatting import format_list


def append_failure_data(stored: FailureData, later: FailureData) -> FailureData:
    own: dict[str, Any]
    if isinstance(stored, CountsData) and isinstance(later, CountsData):
        own = {"period_ends": stored.period_ends + _period_ends(stored, later), **_amounts(stored, later)}
        own["covariates"] = _join_covariates(stored, later)
        key, blanks = "counts", ([0] * len(stored.counts), [0] * len(later.counts))
    elif isinstance(stored, TimesData) and isinstance(later, TimesData):
        if (first := min(later.failure_times, default=later.end)) < stored.end:
            raise InputError(
                f"The new data begins at {first:g}, before the stored data's end at {stored.end:g}; "
                "count times from the start of the release, or replace the data with PUT.",
                "failure_times",
            )
        own, key, blanks = {"observed_until": later.end}, "failure_times", ([], [])
    else:
        raise InputError(
            f"kind is {later.kind}, but the release holds {stored.kind}; send those, or replace them with PUT.", "kind"
        )
    halves = [stored.model_dump(), later.model_dump()]
    by_name = [{layer["name"]: layer for layer in half["layers"] or ()} for half in halves]
    windows = {layer.name: layer.model_dump(include={"tested_from", "tested_until"}) for layer in stored.layers or ()}
    for layer in later.layers or ():
        windows[layer.name] = windows.get(layer.name, {}) | layer.model_dump(
            include={"tested_from", "tested_until"}, exclude_unset=True
        )
    layers = [
        {"name": name, **window, **_join_series([half.get(name, {}) for half in by_name], key, blanks)}
        for name, window in windows.items()
    ]
    return validate_failure_data(
        {"kind": stored.kind, **own, **_join_series(halves, key, blanks), "layers": layers or None}
    )


def _period_ends(stored: CountsData, later: CountsData) -> list[float]:
    if "period_ends" not in later.model_fields_set:
        lengths = [end - start for start, end in zip([0.0, *stored.period_ends], stored.period_ends, strict=False)]
        return [stored.end + median(lengths or [1]) * number for number in later.period_ends]
    if later.period_ends and later.period_ends[0] <= stored.end:
        raise InputError(
            f"period_ends[0] is {later.period_ends[0]:g}, not after the stored data's end at {stored.end:g}; count "
            "from the start of the release, leave period_ends out to continue it, or replace the data with PUT.",
            "period_ends",
        )
    return later.period_ends


def _amounts(stored: CountsData, later: CountsData) -> dict[str, list[float]]:
    joined = {}
    for name in ("effort", "usage"):
        before, after = getattr(stored, name), getattr(later, name)
        if stored.counts and later.counts and (before is None) != (after is None):
            cure = (
                "leave it out, or replace the data with PUT" if after is not None else "give it for the new periods too"
            )
            raise InputError(f"The release {'has no' if before is None else 'records'} {name}; {cure}.", name)
        if before or after:
            joined[name] = (before or []) + (after or [])
    return joined


def _join_covariates(stored: CountsData, later: CountsData) -> dict[str, list[float]]:
    before, after = stored.covariates or {}, later.covariates or {}
    if not stored.counts or not later.counts:
        return after if later.counts else before
    if unknown := [repr(name) for name in after if name not in before]:
        raise InputError(
            f"The release has no covariate {format_list(unknown, 'or')} (it has "
            f"{format_list([repr(name) for name in before]) or 'none'}); correct the name, leave it out, or replace "
            "the data with PUT.",
            "covariates",
        )
    if missing := [repr(name) for name in before if name not in after]:
        raise InputError(
            f"The new periods lack {format_list(missing)}; give every covariate that the release records, or replace "
            "the data with PUT.",
            "covariates",
        )
    return {name: values + after[name] for name, values in before.items()}


def _join_series(halves: Sequence[dict[str, Any]], key: str, blanks: Sequence[list[Any]]) -> dict[str, Any]:
    """A series and its severities, where a half that lacks one had no failures in it."""

    def join(parts: Sequence[dict[str, Any]], name: str) -> list[Any]:
        return [value for part, blank in zip(parts, blanks, strict=True) for value in part.get(name, blank)]

    graded = [half.get("severities") or {} for half in halves]
    return {key: join(halves, key), "severities": {name: join(graded, name) for name in graded[0] | graded[1]} or None}
