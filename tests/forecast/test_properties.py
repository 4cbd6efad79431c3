"""What holds for any valid data. Numpy's warnings are errors here, as in every test."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast.analysis.forecast import build_forecast
from relcast.analysis.readiness import assess_readiness
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Targets

quick = settings(derandomize=True, deadline=None, max_examples=40, database=None)
spans = st.floats(1e-12, 1e14) | st.floats(0.1, 100)
amounts = st.floats(0, 1e15) | st.floats(0, 100)


@st.composite
def any_counts(draw):
    ends = sorted(draw(st.lists(spans, min_size=1, max_size=30, unique=True)))
    size = {"min_size": len(ends), "max_size": len(ends)}
    counts = draw(st.lists(st.integers(0, 20) | st.integers(0, 10**9), **size))
    return {"kind": "counts", "period_ends": ends, "counts": counts, "effort": draw(st.lists(amounts, **size))}


@st.composite
def any_times(draw):
    end = draw(spans)
    shares = sorted(draw(st.lists(st.floats(0, 1), max_size=40)))
    return {"kind": "times", "failure_times": [share * end for share in shares], "observed_until": end}


@quick
@given(any_counts() | any_times(), st.none() | spans, st.floats(0.5, 0.999), spans, st.lists(amounts, max_size=3))
def test_paths_rise_and_intervals_nest(data, reach, level, rate, plan):
    observation = Observation(data=data, time_unit="day", started_at="2026-01-05")
    request = ForecastRequest(
        until=reach and observation.data.end * 1.001 + reach,
        level=level,
        target_failure_rate=rate,
        planned_effort=plan if plan and any(data.get("effort", [])) else None,
    )
    answer = build_forecast(observation, request)
    path = np.array([[at.lower, at.lower_quartile, at.estimate, at.upper_quartile, at.upper] for at in answer.path])
    assert np.isfinite(path).all()
    assert (path[0] == 0).all()
    assert (np.diff(path, axis=0) >= 0).all()
    assert (np.diff(path, axis=1) >= 0).all()
    assert 0 <= answer.failure_rate.lower <= answer.failure_rate.upper
    assert answer.target.upper is not None or answer.target.reason
    json.dumps(answer.model_dump(), allow_nan=False, default=str)


@quick
@given(st.lists(st.integers(0, 50), min_size=1, max_size=60), st.sampled_from([1e-6, 1 / 7, 3600]), st.booleans())
def test_the_time_unit_changes_nothing(values, unit, as_times):
    def in_units_of(length):
        if as_times:
            data = {"kind": "times", "failure_times": [value * length for value in sorted(values)]}
            data["observed_until"] = 60 * length
        else:
            data = {"kind": "counts", "counts": values, "period_ends": [length * (n + 1) for n in range(len(values))]}
        answer = build_forecast(Observation(data=data), ForecastRequest(target_failure_rate=0.5 / length))
        scaled = answer.until / length, answer.failure_rate.upper * length, (answer.target.estimate or 0) / length
        return [*scaled, *(point.estimate for point in answer.path), answer.new_failures.upper]

    assert in_units_of(unit) == pytest.approx(in_units_of(1), rel=1e-6)


@quick
@given(any_counts() | any_times(), spans, st.floats(1e-9, 1 - 1e-9), st.integers(0, 10**9), spans)
def test_a_verdict_agrees_with_its_figures(data, rate, reliability, most, span):
    targets = Targets(
        max_failure_rate=rate, min_reliability=reliability, mission_time=span, max_failures=most, within=span
    )
    answer = assess_readiness(Observation(data=data, time_unit="day", started_at="2026-01-05"), targets)
    assert 0 <= answer.probability <= min(target.probability for target in answer.targets) + 1e-12
    if answer.verdict != "insufficient_data":
        assert (answer.verdict == "ready") == (answer.probability >= targets.confidence)
    assert (answer.verdict == "ready") == (answer.ready_at.estimate == answer.observed_until)
    assert answer.ready_at.upper is not None or answer.ready_at.reason
    json.dumps(answer.model_dump(), allow_nan=False, default=str)
