"""`relcast.analyze` and `relcast.analyze_file` give the service's answers, and refuse in the caller's terms."""

import io
import json
from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import relcast
from relcast.limits import limits
from tests.support.calls import PL1, ok, upload
from tests.support.files import JIRA, WEEKLY, workbook

COUNTS = [21, 18, 15, 16, 11, 9, 10, 6]
TIMES = [3, 9, 14, 22, 27, 41, 55, 63, 88, 104, 139, 190]
CRITICAL = [9, 7, 5, 5, 2, 2, 1, 0]
LAYERS = [{"name": "web", "counts": COUNTS}, {"name": "database", "counts": CRITICAL}]
QUICK = {"models": ["goel_okumoto"], "include": []}


def in_counts(**fields):
    return {"data": {"kind": "counts", **fields}}


@pytest.mark.parametrize(
    ("arguments", "body"),
    [
        ({"counts": np.array(COUNTS)}, in_counts(counts=COUNTS)),
        ({"counts": [0, 0, 0]}, in_counts(counts=[0, 0, 0])),
        ({"counts": [1, 2, 4, 9, 20]}, in_counts(counts=[1, 2, 4, 9, 20])),
        ({"counts": []}, in_counts(counts=[])),
        ({"failure_times": []}, {"data": {"kind": "times", "failure_times": []}}),
        (
            {"failure_times": pd.Series(TIMES), "observed_until": np.int32(260), "forecast": {"until": np.int64(400)}},
            {"data": {"kind": "times", "failure_times": TIMES, "observed_until": 260}, "forecast": {"until": 400}},
        ),
        (
            {
                "counts": PL1["counts"],
                "effort": np.array(PL1["effort"]),
                "period_ends": range(1, 20),
                "models": ("weibull:auto_effort", {"model": "goel_okumoto", "fixed": {"a": np.float64(400)}}),
                "method": "lse",
                "level": np.float32(0.8),
                "time_unit": "week",
                "started_at": date(2025, 1, 6),
                "forecast": {"planned_effort": np.full(4, 3), "track_record": np.True_},
                "measures": {"at": np.array([19, 23])},
            },
            {
                "data": PL1,
                "models": [
                    {"model": "weibull", "clock": "auto_effort"},
                    {"model": "goel_okumoto", "fixed": {"a": 400}},
                ],
                "method": "lse",
                "level": 0.8,
                "time_unit": "week",
                "started_at": "2025-01-06T00:00:00Z",
                "forecast": {"planned_effort": [3, 3, 3, 3], "track_record": True},
                "measures": {"at": [19, 23]},
            },
        ),
        (
            {"layers": [layer | {"counts": np.array(layer["counts"])} for layer in LAYERS], "models": "three_tier"},
            in_counts(layers=LAYERS) | {"models": [{"model": "three_tier"}]},
        ),
        (
            {"counts": COUNTS, "severities": {"critical": pd.Series(CRITICAL)}, "only_severities": ["critical"]},
            in_counts(counts=COUNTS, severities={"critical": CRITICAL}) | {"severities": ["critical"]},
        ),
        (
            {"data": relcast.CountsData(kind="counts", counts=COUNTS), "phase": "operation", "models": None},
            in_counts(counts=COUNTS) | {"phase": "operation"},
        ),
    ],
)
def test_the_library_and_the_client_give_the_services_answer(service, api, arguments, body):
    analysis = relcast.analyze(**arguments)
    assert json.loads(analysis.model_dump_json()) == ok(service.client.post("/v1/analyses", json=body))
    assert analysis == api.analyze(**arguments)


@pytest.mark.parametrize(
    ("content", "options", "form"),
    [
        (WEEKLY.encode(), {}, {}),
        (
            JIRA.encode(),
            {"period": "week", "time_zone": ZoneInfo("Asia/Tokyo"), "count_all": True, "only_severities": ["marginal"]},
            {"period": "week", "time_zone": "Asia/Tokyo", "count_all": "true", "severities": "marginal"},
        ),
        (
            workbook(notes=[["nothing"]], bugs=[["Found"], *([count] for count in COUNTS)]),
            {"sheet": np.int64(2), "columns": {"count": "Found"}, "models": ["weibull"], "level": np.float32(0.8)},
            {"sheet": "2", "columns": '{"count": "Found"}', "models": "weibull", "level": "0.8"},
        ),
    ],
    ids=["table", "export", "workbook"],
)
def test_a_file_gets_the_answer_of_an_upload(service, api, tmp_path, content, options, form):
    (path := tmp_path / "data").write_bytes(content)
    analysis = relcast.analyze_file(path, **options)
    assert json.loads(analysis.model_dump_json()) == ok(upload(service.client, "/v1/analyses/upload", content, **form))
    assert analysis == relcast.analyze_file(io.BytesIO(content), **options) == api.analyze_file(str(path), **options)


@pytest.mark.parametrize(
    "counts",
    [
        tuple(COUNTS),
        [np.int16(count) for count in COUNTS],
        [Decimal(count) for count in COUNTS],
        dict(enumerate(COUNTS)).values(),
        np.ma.array(COUNTS, mask=False),
        pd.Series(COUNTS, index=range(80, 0, -10)),
        pd.Index(COUNTS),
        pd.array(COUNTS),
        *(np.array(COUNTS, dtype=code) for code in np.typecodes["AllInteger"] + np.typecodes["Float"]),
        *(pd.Series(COUNTS, dtype=kind) for kind in ("Int64", "UInt8", "Float32", "float64", "object", "category")),
    ],
)
def test_every_kind_of_series_gives_the_answer_of_a_list(counts):
    assert relcast.analyze(counts=counts, **QUICK) == relcast.analyze(counts=COUNTS, **QUICK)


def test_a_float32_keeps_the_value_that_it_prints():
    times = [1.1, 2.7, 10.1]
    narrow = relcast.analyze(failure_times=np.array(times, dtype=np.float32), observed_until=10.1, **QUICK)
    assert narrow == relcast.analyze(failure_times=times, **QUICK)


@pytest.mark.parametrize("start", ["2025-01-06", np.datetime64("2025-01-06"), pd.Timestamp("2025-01-06T01:00+01:00")])
def test_a_start_may_be_any_kind_of_date(start):
    assert relcast.analyze(counts=COUNTS, started_at=start, **QUICK).data.started_at == datetime(2025, 1, 6, tzinfo=UTC)


DAYS = pd.Series(pd.date_range("2025-01-06", periods=3))
REFUSALS = [
    ({"counts": [3, float("nan")]}, "counts[1]", "is missing"),
    ({"counts": [3, None]}, "counts[1]", "is missing"),
    ({"counts": [3, pd.NA]}, "counts[1]", "is missing"),
    ({"counts": pd.Series([3, 2, None], dtype="Int64")}, "counts[2]", "is missing"),
    ({"counts": np.ma.array([3, 2], mask=[0, 1])}, "counts[1]", "is masked"),
    ({"counts": np.array([True, False])}, "counts[0]", "boolean"),
    ({"counts": pd.Series([True, None], dtype="boolean")}, "counts[0]", "boolean"),
    ({"counts": [3, True]}, "counts[1]", "boolean"),
    ({"counts": np.ones((3, 2))}, "counts", "one column"),
    ({"counts": pd.DataFrame({"found": [3, 2]})}, "counts", "one column"),
    ({"counts": [[3], [2]]}, "counts[0]", "flat list"),
    ({"counts": pd.Series(["3", "2"])}, "counts[0]", "to_numeric"),
    ({"counts": "3,2"}, "counts", "a list, an array or a column"),
    ({"counts": {3, 2}}, "counts", "in order"),
    ({"counts": np.array(3)}, "counts", "a list, an array or a column"),
    ({"counts": np.array([1j])}, "counts[0]", "real number"),
    ({"counts": np.array([3, 2.5])}, "counts[1]", "whole number"),
    ({"counts": np.array([3, -1])}, "counts[1]", "0 or more"),
    ({"counts": [10**400]}, "counts[0]", "too large"),
    ({"failure_times": [1, np.inf]}, "failure_times[1]", "finite"),
    ({"failure_times": DAYS}, "failure_times[0]", "subtract the start"),
    ({"failure_times": DAYS.dt.tz_localize("UTC")}, "failure_times[0]", "subtract the start"),
    ({"failure_times": DAYS - DAYS[0]}, "failure_times[0]", "divide it by the time unit"),
    ({"failure_times": TIMES, "observed_until": np.timedelta64(300, "D")}, "observed_until", "a duration"),
    ({"failure_times": TIMES, "effort": TIMES}, "effort", "does not go with failure_times"),
    ({"failure_times": TIMES, "counts": COUNTS}, "failure_times", "only one"),
    ({"counts": COUNTS, "observed_until": 9}, "observed_until", "does not go with counts"),
    ({"counts": [3, 2], "effort": [1, np.nan]}, "effort[1]", "is missing"),
    ({"counts": COUNTS, "severities": {"critical": [1, np.nan]}}, "severities.critical[1]", "is missing"),
    ({"counts": COUNTS, "only_severities": ["dire"]}, "only_severities[0]", "'critical'"),
    ({"counts": COUNTS, "only_severities": ["critical"]}, "only_severities", "add severities"),
    ({"counts": COUNTS, "models": ["weibull", "wiebull"]}, "models[1]", "'weibull'"),
    ({"counts": COUNTS, "models": [{"model": "wiebull"}]}, "models[0].model", "'weibull'"),
    ({"counts": COUNTS, "forecast": {"until": 2}}, "forecast.until", "a later time"),
    ({"counts": COUNTS, "forecast": {"planned_effort": [np.nan]}}, "forecast.planned_effort[0]", "is missing"),
    ({"counts": COUNTS, "forecast": 30}, "forecast", "give a dict"),
    ({"counts": COUNTS, "started_at": pd.NaT}, "started_at", "is missing"),
    ({"counts": COUNTS, "time_unit": object()}, "time_unit", "of type object"),
    ({"layers": {"web": COUNTS}}, "layers", "list of dicts"),
    ({"layers": [{"name": "web", "counts": [1, -1]}]}, "layers[0].counts[1]", "0 or more"),
    ({"data": COUNTS}, "data", "as counts or failure_times"),
    ({"data": {"kind": "counts", "counts": [-1]}}, "data.counts[0]", "0 or more"),
    ({}, "counts", "no failure data"),
]


@pytest.mark.parametrize(("arguments", "field", "cure"), REFUSALS)
def test_a_refusal_names_the_argument_and_the_cure_alike_in_library_and_client(api, arguments, field, cure):
    for analyze in (relcast.analyze, api.analyze):
        with pytest.raises(relcast.InputError) as refusal:
            analyze(**arguments)
        assert refusal.value.field == field
        assert field in str(refusal.value)
        assert cure in str(refusal.value)


def test_a_refusal_of_the_whole_data_does_not_speak_of_a_field_that_the_caller_never_wrote():
    with pytest.raises(relcast.InputError, match=r"^effort has 1 values but counts has 8") as refusal:
        relcast.analyze(counts=COUNTS, effort=[1])
    assert refusal.value.field is None


def test_a_misspelt_argument_gets_the_nearest_name():
    with pytest.raises(relcast.InputError, match="did you mean failure_times"):
        relcast.analyze(failure_time=TIMES)
    with pytest.raises(relcast.InputError, match="did you mean sheet"):
        relcast.analyze_file(io.StringIO(WEEKLY), sheets=1)


def test_a_file_that_cannot_be_read_is_refused_in_a_sentence(tmp_path):
    (closed := io.BytesIO()).close()
    for path in (tmp_path / "absent.csv", tmp_path, "nul\0.csv", closed, 3, None):
        with pytest.raises(relcast.InputError, match="path") as refusal:
            relcast.analyze_file(path)
        assert refusal.value.field == "path"
    with pytest.raises(relcast.InputError, match="layout"):
        relcast.analyze_file(io.StringIO("1\n5\n2\n"))
    with pytest.raises(relcast.InputError, match=r"^period is 'year'"):
        relcast.analyze_file(io.StringIO(JIRA), period="year")


@pytest.fixture
def set_limit(monkeypatch):
    def setting(name, value):
        monkeypatch.setenv(name, value)
        limits.cache_clear()

    yield setting
    limits.cache_clear()


def test_the_services_limits_hold_and_a_bad_one_is_named(set_limit):
    set_limit("RELCAST_MAX_REQUEST_BYTES", "10")
    with pytest.raises(relcast.TooLargeError, match="RELCAST_MAX_REQUEST_BYTES"):
        relcast.analyze_file(io.StringIO(WEEKLY))
    set_limit("RELCAST_MAX_PERIODS", "many")
    with pytest.raises(relcast.InputError, match="RELCAST_MAX_PERIODS is 'many'"):
        relcast.analyze(counts=COUNTS)
