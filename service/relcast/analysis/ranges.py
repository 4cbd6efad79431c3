"""Limits an analysis to a range of its data, as if nothing else had been observed. Time starts anew with the range."""

from bisect import bisect_left, bisect_right
from datetime import timedelta
from typing import Any, TypeVar

from relcast.analysis.failure_data import map_series
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisRequest, UsedRange
from relcast.schemas.base import SMALLEST_SPAN
from relcast.schemas.context import TrackerContext
from relcast.schemas.data import CountsData, FailureData
from relcast.schemas.jobs import StoredModel

Request = TypeVar("Request", bound=AnalysisRequest)
# A period's end that was computed may differ from the one that a caller types in its last digits.
EDGE_TOLERANCE = 1e-9


def find_used_range(request: AnalysisRequest) -> UsedRange | None:
    """Narrow the range that was asked for to the data, and to whole periods."""
    if request.range is None:
        return None
    data, start = request.data, request.range.start
    end = min(request.range.end or data.end, data.end)
    if isinstance(data, CountsData):
        edges = [0.0, *data.period_ends]
        start = edges[min(bisect_left(edges, start * (1 - EDGE_TOLERANCE)), len(edges) - 1)]
        end = edges[bisect_right(edges, end * (1 + EDGE_TOLERANCE)) - 1]
    if end - start <= max(EDGE_TOLERANCE * end, SMALLEST_SPAN):
        what = "no whole period" if isinstance(data, CountsData) else "no observed time"
        raise InputError(f"range holds {what} of the data, which runs from 0 to {data.end:g}; widen it.", "range")
    calendar = request.calendar
    return UsedRange(start=start, end=end, start_date=calendar.date(start), end_date=calendar.date(end))


def limit_request(request: Request) -> Request:
    """Give the request for the range's data alone. It has no range, so limiting it again changes nothing."""
    if (used := find_used_range(request)) is None:
        return request
    data = request.data
    points = data.period_ends if isinstance(data, CountsData) else data.failure_times
    # Weights of the wrong length are left whole, to be refused as such.
    fits_data = request.weights is not None and len(request.weights) == len(points)
    weights = (request.weights or [])[_find_kept(points, used)] if fits_data else request.weights
    if weights and not any(weights):
        raise InputError("weights are all 0 within range; make at least one positive.", "weights")
    started_at = used.start_date if used.start else request.started_at
    changes = {"data": _limit_data(data, used), "weights": weights, "started_at": started_at, "range": None}
    return request.model_copy(update=changes)


def limit_context(context: TrackerContext | None, request: AnalysisRequest) -> TrackerContext | None:
    """Give what a forecast may know beside a request's range.

    The release cycle reads a release's whole life and its project's, so a range of one release goes to growth curves. A
    whole project stays one, with the defects of the range.
    """
    if context is None or (used := find_used_range(request)) is None:
        return context
    if context.release or used.start_date is None or used.end_date is None:
        return None
    is_cut = used.end < request.data.end
    end = used.end_date + timedelta(seconds=1) if is_cut else context.known_until
    reported = [*context.unassigned, *(moment for release in context.other_releases for moment in release.reported)]
    first, last = used.start_date.timestamp(), end.timestamp()
    kept = [moment for moment in reported if first <= moment < last]
    changes = {"known_until": end, "as_of": end if is_cut else context.as_of, "unassigned": kept, "other_releases": []}
    return context.model_copy(update=changes)


def limit_stored_model(model: StoredModel) -> StoredModel:
    context = limit_context(model.context, model.request)
    return model.model_copy(update={"request": limit_request(model.request), "context": context})


def _find_kept(points: list[float], used: UsedRange) -> slice:
    """A failure at the range's very start belongs to what came before, as one at a period's end does."""
    return slice(bisect_right(points, used.start) if used.start else 0, bisect_right(points, used.end))


def _limit_data(data: FailureData, used: UsedRange) -> FailureData:
    def limit_times(times: list[float]) -> list[float]:
        return [time - used.start for time in times[_find_kept(times, used)]]

    changes: dict[str, Any]
    if isinstance(data, CountsData):
        periods = _find_kept(data.period_ends, used)
        limited = map_series(data, lambda values: values[periods])
        changes = {"period_ends": limit_times(data.period_ends)}
    else:
        limited, changes = map_series(data, limit_times), {"observed_until": used.end - used.start}
    layers = [
        layer.model_copy(
            update={
                "tested_from": max(layer.tested_from - used.start, 0),
                "tested_until": layer.tested_until and layer.tested_until - used.start,
            }
        )
        for layer in limited.layers or []
        if layer.tested_from <= used.end and (layer.tested_until or used.end) > used.start
    ]
    return limited.model_copy(update=changes | {"layers": layers or None})
