"""No bytes make a reader crash, and what is downloaded reads back."""

import csv
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast.errors import InputError, RelcastError, TooLargeError
from relcast.ingest.formats.csv_export import write_csv, write_data_csv
from relcast.ingest.formats.json_documents import check_shape
from relcast.ingest.series.assembly import FailureEntry, build_counts_data, build_times_data, validate_failure_data
from relcast.ingest.webhooks import read_delivery
from tests.support.calls import github_event
from tests.support.files import JIRA, WEEKLY, read, workbook

SEEDS = [
    WEEKLY.encode(),
    JIRA.encode(),
    b"Hours\n1 9 56 1\n1 2 56 3\n2 4 50 1\n",
    json.dumps([github_event(1)["issue"]]).encode(),
    workbook(Data=[["T", "FC"], [1, 2], [2, 1]]),
]
NAMES = st.sampled_from(
    [
        "T",
        "FC",
        "CFC",
        "IF",
        "FT",
        "FN",
        "E",
        "time",
        "fault",
        "indicator",
        "type",
        "Week",
        "Date",
        "Created",
        "Key",
        "Labels",
        "Layer",
        "Severity",
        "Release",
        "Total",
        "Length",
        "Presentation",
        "Database",
        "tested_from",
        "Status",
        "Milestone",
        "Column1:",
        "Coverage",
        "covariate: x",
    ]
)
CELLS = st.one_of(
    st.integers(0, 12).map(str),
    st.integers(0, 3).map(str),
    st.sampled_from(
        [
            "",
            "1,5",
            "1.250",
            "1e400",
            "-1",
            "²",
            "9" * 30,
            "bug",
            "Total",
            "2025-03-03",
            "3/1/25",
            "9999-12-31",
            '"',
            "[1]",
            "[[",
            ".",
            "Week 2",
        ]
    ),
    st.text(max_size=3),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "layout": st.sampled_from(["counts", "cumulative_counts", "gaps", "times", "defects"]),
        "columns": st.dictionaries(
            st.sampled_from(["count", "gap", "created", "period", "date", "id", "length", "effort", "layer"]),
            st.integers(1, 3),
            max_size=2,
        ),
        "covariates": st.lists(st.integers(0, 4) | NAMES, max_size=2),
        "encoding": st.sampled_from(["cp1252", "utf-16", "hex", "idna", "unicode_escape"]),
    },
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | CELLS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            NAMES | st.sampled_from(["issues", "fields", "name", "kind", "counts", "data"]), inner, max_size=3
        )
    ),
    max_leaves=10,
)


def read_or_refused(content, options):
    try:
        series, source = read(content, **options)
    except RelcastError as refusal:
        assert refusal.message.endswith(".")
    else:
        assert validate_failure_data(json.loads(series.data.model_dump_json())) == series.data
        assert source.model_dump_json()


@settings(max_examples=300)
@given(st.binary(max_size=200), OPTIONS)
def test_any_bytes(content, options):
    read_or_refused(content, options)


@settings(max_examples=500)
@given(st.sampled_from(SEEDS), st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4) | CELLS.map(str.encode))
def test_a_good_file_with_damage(content, where, length, patch):
    at = int(where * len(content))
    read_or_refused(content[:at] + patch + content[at + length :], {})


@settings(max_examples=800)
@given(st.data(), st.lists(NAMES, min_size=1, max_size=4), st.sampled_from(",;\t "), OPTIONS)
def test_any_table(data, names, separator, options):
    rows = data.draw(st.lists(st.lists(CELLS, min_size=len(names), max_size=len(names)), max_size=4))
    read_or_refused("\n".join(map(separator.join, [names, *rows])), options)


@settings(max_examples=300)
@given(VALUES, OPTIONS)
def test_any_json(document, options):
    read_or_refused(json.dumps(document), options)


@settings(max_examples=200)
@given(
    st.sampled_from(["github", "gitlab", "jira"]),
    st.dictionaries(
        st.sampled_from(["number", "created_at", "updated_at", "labels", "milestone", "type", "fields", "key"]), VALUES
    ),
)
def test_any_delivery_is_read_or_ignored(tracker, damage):
    issue = github_event(1)["issue"] | damage
    payload = {"issue": issue, "object_attributes": issue, "object_kind": "issue", "webhookEvent": "jira:issue_updated"}
    found = read_delivery(tracker, {}, json.dumps(payload | {"action": "labeled", "label": {"name": "bug"}}).encode())
    assert isinstance(found, str) or found.external_id


def test_a_workbook_that_unpacks_too_far_or_has_one_far_cell_is_refused():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 110_000_000)
    with pytest.raises(TooLargeError, match="unpacks"):
        read(packed.getvalue())
    with pytest.raises(InputError, match="cells"):
        read(workbook(Data=[["T", "FC"], *[[]] * 20_000, {"XFD": 1}]))


def test_brackets_within_text_are_not_nesting():
    check_shape(json.dumps(['\\"' + "[" * 100, "]\\"]).encode(), 10)
    with pytest.raises(InputError, match="nested"):
        check_shape(b'["]]]]",' + b"[" * 32, 1000)


LAYERS = st.sampled_from([None, "web", "=cmd|' /C calc'!A0", 'a, "b"; c'])
SEVERITIES = st.sampled_from([None, "critical", "negligible"])


def same_parts(data):
    def labelled(series):
        values = getattr(series, "counts", None) or getattr(series, "failure_times", [])
        return values, {name: each for name, each in (series.severities or {}).items() if any(each)}

    return (
        labelled(data),
        {layer.name: labelled(layer) for layer in data.layers or ()},
        data.end,
        getattr(data, "effort", None),
    )


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 4), LAYERS, SEVERITIES), max_size=12), st.booleans())
def test_downloaded_data_reads_back(entries, as_counts):

    if as_counts:
        data = build_counts_data(
            [FailureEntry(*each) for each in entries],
            [0.125 + 7 * at for at in range(10)],
            effort=[1.125 * at for at in range(10)],
        )
    else:
        data = build_times_data(
            [
                FailureEntry(1.125 + place, 1, *labels)
                for place, _, *labels in sorted(entries, key=lambda each: each[0])
            ],
            12.5,
        )
    assert same_parts(read(write_data_csv(data))[0].data) == same_parts(data)


@given(st.text(st.sampled_from("=+-@\t\r' a1;,\""), max_size=5))
def test_no_downloaded_text_starts_a_formula(text):
    ((cell,),) = list(csv.reader(io.StringIO(write_csv(["name"], [[text]]).decode("utf-8-sig"), newline="")))[1:]
    assert not cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    assert cell in (text, f"'{text}")
