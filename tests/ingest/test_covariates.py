"""Covariates in files, in appends and in downloads."""

import json
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast.errors import InputError
from relcast.ingest.formats.csv_export import write_data_csv
from relcast.ingest.series.appending import append_failure_data
from relcast.ingest.series.assembly import validate_failure_data
from relcast.schemas.upload import ImportRequest, parse_form
from tests.support.files import WEEKLY, read

FAILURES = [9, 6, 7, 2, 4, 1, 3, 2]
TESTS = [40, 55, 31, 12, 47, 20, 35, 28]
HOURS = [7.5, 6, 8, 2.25, 9, 3, 4, 6.5]
OTHER = [0.5, -2, 4, 1, 0, 6, 2.5, 3]
TOTALS = list(accumulate(TESTS))


def write_table(columns, first=("Week", "Failures")):
    rows = zip(range(1, 9), FAILURES, *columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [(*first, *columns), *rows])


def read_table(columns, first=("Week", "Failures"), **options):
    series, source = read(write_table(columns, first), **options)
    assert series.data.counts == FAILURES
    return series.data.covariates, source


def counts(values, **fields):
    return validate_failure_data({"kind": "counts", "counts": values, **fields})


def test_csfrats_columns_are_covariates_and_e_is_effort_too():
    series, source = read(write_table({"E": HOURS, "F": TESTS, "C": OTHER, "Remark": "abcdefgh"}, ("T", "FC")))
    assert (series.data.effort, series.data.covariates) == (HOURS, {"E": HOURS, "F": TESTS, "C": OTHER})
    assert (source.covariates, source.unused_columns, source.warnings) == (["E", "F", "C"], ["Remark"], [])


@pytest.mark.parametrize("name", ["Test cases run", "# tests", "Coverage (%)", "codeChurn", "Staff hours", "Testers"])
def test_the_name_of_an_activity_makes_a_covariate(name):
    assert read_table({name: TESTS})[0] == {name: TESTS}


@pytest.mark.parametrize(
    "name", ["Score", "Tests failed", "Test case ID", "Planned tests", "Bugs fixed", "Fix hours", "Tests passed"]
)
def test_other_names_are_listed_as_unused(name):
    covariates, source = read_table({name: TESTS})
    assert (covariates, source.unused_columns) == (None, [name])


def test_effort_is_a_covariate_only_beside_another_or_on_request():
    assert read(WEEKLY)[0].data.covariates is None
    assert read_table({"Hours": HOURS, "Tests": TESTS})[0] == {"Hours": HOURS, "Tests": TESTS}
    data = read(WEEKLY, covariates=["test hours"])[0].data
    assert data.covariates == {"Test hours": data.effort}


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([5] * 8, "covariate_left_out"),
        (range(101, 109), "covariate_left_out"),
        (TOTALS, "covariate_left_out"),
        (list(accumulate(FAILURES)), "covariate_left_out"),
        ([4, 6, 0, 1, 2, 1, 0, 2], "covariate_left_out"),
        ([60 * value for value in TESTS], "covariate_left_out"),
        ([*OTHER[:7], ""], "column_has_blanks"),
        (["#REF!", *OTHER[1:]], "covariate_unreadable"),
        ([1e30, *OTHER[1:]], "covariate_unreadable"),
        (['"0,5"', *OTHER[:7]], "covariate_decimal_unclear"),
    ],
)
def test_a_doubtful_column_is_left_out_with_its_cause_and_the_file_still_reads(values, code):
    covariates, source = read_table({"F": TESTS, "X": values}, ("T", "FC"))
    assert (covariates, source.unused_columns) == ({"F": TESTS}, ["X"])
    assert code in source.note_codes + source.warning_codes


@pytest.mark.parametrize(
    ("name", "options", "expected", "warnings"),
    [
        ("Cumulative tests", {}, TESTS, []),
        ("Tests", {}, TESTS, ["covariate_read_as_cumulative"]),
        ("Tests", {"covariates": ["Tests"]}, TOTALS, ["covariate_may_be_cumulative"]),
    ],
)
def test_a_running_total_is_never_taken_in_silence(name, options, expected, warnings):
    covariates, source = read_table({name: TOTALS}, **options)
    assert (covariates, source.warning_codes) == ({name: expected}, warnings)


def test_a_running_total_that_adds_nothing_is_dropped():
    assert read_table({"Tests to date": range(10, 90, 10)})[0] is None
    assert read_table({"Tests to date": TOTALS, "Tests": TESTS})[0] == {"Tests": TESTS}


def test_percentages_brackets_and_decimal_commas_are_read():
    table = "Week;Failures;Coverage;Churn\n1;9;12,5 %;1,250\n2;6;8%;(2,125)\n3;7;10%;1,500\n"
    assert read(table)[0].data.covariates == {"Coverage": [12.5, 8, 10], "Churn": [1.25, -2.125, 1.5]}


def test_the_caller_picks_the_columns_even_those_named_like_failures():
    columns = {"UI tests": TESTS, "DB tests": OTHER, "Churn": HOURS}
    covariates, source = read_table(columns, covariates=["UI tests", 4])
    assert (covariates, source.unused_columns) == ({"UI tests": TESTS, "DB tests": OTHER}, ["Churn"])
    assert read_table({"Tests": TESTS}, covariates=[])[0] is None
    assert read_table({"Build": TESTS}, covariates=["Build"])[1].warning_codes == ["covariate_doubtful"]


@pytest.mark.parametrize(
    ("content", "wanted", "message"),
    [
        (WEEKLY, "Churn", "'Churn', which the file lacks; it has: Week"),
        (WEEKLY, "Failures", "is read as the failures"),
        (write_table({"X": [1, "", *OTHER[2:]]}), "X", "Row 3 has nothing under X"),
        (write_table({"X": [1, "many", *OTHER[2:]]}), "X", "Row 3 has 'many' under X"),
        (write_table({"X": [""] * 8}), "X", "has no values"),
        ("FT,X\n3,1\n9,4\n", "X", "the file holds times"),
        ('{"kind": "counts", "counts": [1], "covariates": {"a": [2]}}', "X", "it has: a"),
    ],
)
def test_a_requested_column_that_cannot_be_used_is_refused(content, wanted, message):
    with pytest.raises(InputError, match=message):
        read(content, covariates=[wanted])


def test_a_form_takes_names_with_commas_between_or_json():
    forms = [{"covariates": text} for text in ("Tests, 4", '["a, b"]', "[]", "")]
    assert [parse_form(ImportRequest, form).covariates for form in forms] == [["Tests", "4"], ["a, b"], [], None]


def test_the_rows_of_a_period_are_merged_and_a_period_passed_over_has_no_activity():
    rows = "2025-01-06,web,3,10,4,50\n2025-01-06,db,1,5,4,20\n2025-01-13,web,2,7,6,9\n2025-01-27,db,1,9,2,8\n"
    series, source = read("Date,Layer,Failures,Tests,Testers,Coverage\n" + rows)
    assert series.data.covariates == {"Tests": [15, 7, 0, 9], "Testers": [4, 6, 0, 2]}
    assert source.unused_columns == ["Coverage"]


@pytest.mark.parametrize("options", [{}, {"covariates": ["Tests"]}])
def test_each_release_has_its_own_covariates_or_none(options):
    table = "Release,Week,Failures,Tests\n1.0,1,5,\n1.0,2,3,\n2.0,1,6,30\n2.0,2,2,20\n"
    found = [read(table, release=name, **options)[0].data.covariates for name in ("1.0", "2.0")]
    assert found == [None, {"Tests": [30, 20]}]


def test_an_append_has_all_the_covariates_or_is_refused():
    stored = counts([5], covariates={"a": [1], "b": [2]})
    joined = append_failure_data(stored, counts([3], covariates={"b": [4], "a": [3]}))
    assert list(joined.covariates.items()) == [("a", [1, 3]), ("b", [2, 4])]
    assert append_failure_data(stored, counts([])) == stored == append_failure_data(counts([]), stored)
    for before, later, message in (
        (stored, None, "lack 'a' and 'b'"),
        (stored, {"a": [3], "B": [4]}, "no covariate 'B'"),
        (counts([5]), {"a": [3]}, "it has none"),
    ):
        with pytest.raises(InputError, match=message):
            append_failure_data(before, counts([3], covariates=later))


@pytest.mark.parametrize("fields", [{}, {"covariates": {}}])
def test_data_without_covariates_keeps_the_json_that_stored_digests_were_made_from(fields):
    assert counts([2], **fields).model_dump_json() == (
        '{"kind":"counts","period_ends":[1.0],"counts":[2],"effort":null,"usage":null,"layers":null,"severities":null}'
    )


AWKWARD_NAMES = st.sampled_from(
    [
        "=1+1",
        ";é;",
        "-x",
        "'q",
        "7",
        "2025-01-06",
        "Failures",
        "failures",
        "Cumulative bugs",
        "Date found",
        "UI",
        "Critical",
    ]
) | st.text("aé語 ,;|\"'()%:", min_size=1, max_size=100).filter(lambda name: name == name.strip())


@settings(max_examples=150)
@given(st.data(), st.integers(1, 9), st.booleans(), st.booleans())
def test_a_download_imports_again_to_the_same_data(draw, periods, has_effort, has_layers):
    def series(values):
        return st.lists(values, min_size=periods, max_size=periods)

    numbers = st.floats(-1e15, 1e15) | st.integers(0, 3) | st.just(1.125)
    fields = {"covariates": draw.draw(st.dictionaries(AWKWARD_NAMES, series(numbers), min_size=1, max_size=4))}
    failures = draw.draw(series(st.integers(0, 9)))
    if has_effort:
        fields["effort"] = draw.draw(series(st.integers(0, 9)))
    if has_layers:
        fields["layers"] = [{"name": "web", "counts": [count // 2 for count in failures]}]
    data = counts(failures, **fields)
    assert read(write_data_csv(data))[0].data == data
    assert read(json.dumps(data.model_dump()))[0].data == data
