"""Failure tables, in each layout and as they get saved."""

import json
from datetime import date

import pytest

from relcast.errors import InputError
from tests.support.files import WEEKLY, read, workbook

ROWS = [line.split(",") for line in WEEKLY.splitlines()]
NUMBERS = [ROWS[0], *([float(cell) for cell in row] for row in ROWS[1:])]
SAVED_AS = {
    "byte-order mark": WEEKLY.encode("utf-8-sig"),
    "UTF-16": WEEKLY.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": WEEKLY.encode("utf-16-be"),
    "code page": f"Prüfbericht\n{WEEKLY}".encode("cp1252"),
    "decimal commas": WEEKLY.replace(",", ";").replace(".", ","),
    "declared separator": "sep=|\n" + WEEKLY.replace(",", "|"),
    "spaces": WEEKLY.replace(",", "    "),
    "old Mac line ends": WEEKLY.replace("\n", "\r"),
    "case and padding": WEEKLY.upper().replace(",", " , "),
    "title, blank and total rows": f"Failures by week\n\n{WEEKLY}\nTotal,24,,129.75\nExported on Monday\n",
    "a bare sum": f"{WEEKLY},24,,\n",
    "weeks to come": f"{WEEKLY}5,,,\n6,,,\n",
    "an index and extra columns": "\n".join(
        f"{at - 1 if at else ''},{'x' if at else 'Notes'},{','.join(row[::-1])}" for at, row in enumerate(ROWS)
    ),
    "newest first": "\n".join(map(",".join, [ROWS[0], *ROWS[:0:-1]])),
    "labelled weeks": WEEKLY.replace("\n", "\nWeek ", 4),
    "a workbook with a cover": workbook(Cover=[["Weekly report"]], Data=[["Title"], [], *NUMBERS]),
    "JSON": json.dumps([dict(zip(ROWS[0], row, strict=True)) for row in NUMBERS[1:]]),
    "JSON Lines": "\n".join(json.dumps(dict(zip(ROWS[0], row, strict=True))) for row in ROWS[1:]),
    "JSON by column": json.dumps({name: list(values) for name, *values in zip(*NUMBERS, strict=True)}),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_as_it_was_saved_reads_like_the_clean_one(content):
    series = read(content)[0]
    assert (series.data.period_ends, series.data.counts, series.data.effort) == (
        [1, 2, 3, 4],
        [9, 6, 7, 2],
        [37.5, 40, 12.25, 40],
    )
    assert series.time_unit == "week"


@pytest.mark.parametrize(
    ("content", "options", "ends", "counts"),
    [
        ("CFC,T\n2,0.5\n5,1\n6,3\n", {}, [0.5, 1, 3], [2, 3, 1]),
        ("T,FC\n0,0\n1,4\n2,1\n", {}, [1, 2], [4, 1]),
        ("time,fault\n2,5\n2,3\n1,0\n", {}, [2, 4, 5], [5, 3, 0]),
        ("time,fault,indicator\n2,5,1\n3,0,1\n0,0,1\n", {}, [2, 5], [6, 2]),
        ("Hours\r\n1\t.9E+01\t56.0\t1\r\n1\t.2E+01\t56\t3\r\n2\t4\t50\t1\x1a", {}, [56, 106], [11, 4]),
        ("J9\n--\nColumn1: Time Interval\nColumn2: Number of Failures\n-----\n\n1 4\n2 12\n", {}, [1, 2], [4, 12]),
        ("Calendar week,Bugs\n37,4\n38,1\n", {}, [1, 2], [4, 1]),
        ("Date,Bugs found\n2025-03-03,4\n2025-03-10,2\n2025-03-31,1\n", {}, [1, 2, 4, 5], [4, 2, 0, 1]),
        ("Month,Created,Resolved\nJan 2025,4,1\nFeb 2025,2,5\n", {}, [1, 2], [4, 2]),
        ('Week,Failures\n1,"1,200"\n2,950\n', {}, [1, 2], [1200, 950]),
        ("4\n6\n7\n", {"layout": "cumulative_counts"}, [1, 2, 3], [4, 2, 1]),
        ("10 4\n25 6\n", {"layout": "counts"}, [10, 25], [4, 6]),
        ("#,Date,Defects found,Status\n1,2025-03-03,4,Done\n2,2025-03-10,2,Done\n", {}, [1, 2], [4, 2]),
        ("Sprint start,Bugs\n2025-03-03,4\n2025-03-17,2\n", {}, [2, 4], [4, 2]),
        ("Month,Defects\n202412,4\n202501,2\n", {}, [1, 2], [4, 2]),
        ("Week,Defects\n202452,4\n202501,2\n", {}, [1, 2], [4, 2]),
        ("Year,Week,Defects\n2024,52,4\n2025,1,2\n", {}, [1, 2], [4, 2]),
        ("Month,Defects\nDec-24,4\nJan-25,2\n", {}, [1, 2], [4, 2]),
        ("Month,Defects\nDec,4\nJan,2\n", {}, [1, 2], [4, 2]),
        ("Quarter,Failures\n2024Q4,4\n2025Q1,2\n", {}, [3, 6], [4, 2]),
        ("Week,Defects\n45719,4\n45726,2\n", {}, [1, 2], [4, 2]),
        ("Month,Defects\n2025-01,4\n2025-02,2\n2095-01,0\n", {}, [1, 2], [4, 2]),
        ("Week,Critical,Major,Minor,Total\n1,1,2,1,4\n2,0,2,0,2\n", {}, [1, 2], [4, 2]),
        ("Week,UI,Business,Database,Total\n1,1,2,1,4\n2,0,2,0,2\n", {}, [1, 2], [4, 2]),
        ("T,FC,,,\n1,4,,,\n2,2,,,\n", {}, [1, 2], [4, 2]),
        ("Data\n----\n\nT(i)  C(i)  T(i)  C(i)\n1  4  3  7\n2  6  4  9\n", {}, [1, 2, 3, 4], [4, 2, 1, 2]),
        ("Viikko;Viat\n1;4\n2;3\n", {"columns": {"period": "viikko", "count": 2}}, [1, 2], [4, 3]),
    ],
)
def test_layouts_of_counts(content, options, ends, counts):
    data = read(content, **options)[0].data
    assert (data.period_ends, data.counts) == (ends, counts)


@pytest.mark.parametrize(
    ("content", "options", "end"),
    [
        ("FT,FN,IF\n3,1,3\n33.5,2,30.5\n33.5,3,0\n", {}, 33.5),
        ('"time","fault","indicator"\n3,0,1\n30.5,0,1\n0,0,1\n6.5,0,0\n', {}, 40),
        ("Seconds\n  1   3   1\n  2  .305D+02  1\n  3  0  1\x1a", {}, 33.5),
        ("Time between failures (hours)\n3\n30,5\n0\n", {}, 33.5),
        ("IF\n3\n30.5\n0\n-6.5\n", {}, 40),
        ("3,0\n30,5\n0,0\n", {"layout": "gaps"}, 33.5),
        ("[3, 33.5, 33.5]", {"layout": "times"}, 33.5),
    ],
)
def test_layouts_of_times(content, options, end):
    data = read(content, **options)[0].data
    assert (data.failure_times, data.observed_until) == ([3, 33.5, 33.5], end)


def test_a_column_that_numbers_the_failures_is_no_count():
    assert read("Failure,Time\n1,3\n2,9\n3,9\n4,20\n5,44\n")[0].data.failure_times == [3, 9, 9, 20, 44]


def test_a_thousands_mark_is_settled_by_the_other_column():
    assert read("IF;FT\n900;900\n1.100;2.000\n")[0].data.failure_times == [900, 2000]


def test_layers_come_from_a_column_or_from_one_column_each():
    long = read("week,layer,failures,effort\n1,presentation,3,10\n1,database,1,10\n2,presentation,2,8\n")[0].data
    wide = read("Week,Presentation,Database,Total,Effort\n1,3,1,4,10\n2,2,,2,8\n")[0].data
    assert long == wide
    assert ([layer.counts for layer in long.layers], long.effort) == ([[3, 2], [1, 0]], [10, 8])


def test_dates_give_the_unit_and_the_start():
    series = read(workbook(Data=[["Week starting", "Defects"], [date(2025, 3, 3), 4], [date(2025, 3, 10), 1]]))[0]
    assert (series.time_unit, f"{series.started_at:%Y-%m-%d}") == ("week", "2025-03-03")


def test_the_source_says_how_the_file_was_read():
    source = read(SAVED_AS["title, blank and total rows"])[1]
    assert (source.layout, source.separator, source.header_row, source.rows_used) == ("counts", "comma", 3, 4)
    assert source.columns["effort"] == "Test hours"
    assert {each.reason: each.rows for each in source.skipped} == {
        "blank": [2, 8],
        "a title or a note": [1, 10],
        "a total": [9],
    }


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("524\n291\n303\n", "needs a layout. Give layout=counts"),
        (
            "T,FC\n" + "".join(f"{row},{row * 3}\n" for row in range(1, 11)),
            "probably cumulative. Give layout=cumulative_counts",
        ),
        (
            WEEKLY.replace("7,22", "7,23"),
            "Row 4 has '23' under Cumulative failures, but the counts so far add up to 22.*layout=counts",
        ),
        ("IF,FT\n3,3\n30,34\n", "Row 3 .* layout=gaps"),
        ("Week,Failures\n1,4\n2,\n3,1\n", "Row 3 has nothing under Failures"),
        ("Week,Failures\n1,4\n2,1.5\n", "Row 3 .* whole"),
        ("Week,Failures\n1,4\n2,-1\n", "Row 3 .* between 0"),
        ("time,fault,indicator\nNaN,0,1\n3,0,1\n", "Row 2 has 'NaN'"),
        ("Week,Failures\n1,4\n1,2\n", "Row 3 .* as row 2 does"),
        ("Week,Failures\n51,4\n52,2\n1,2\n", "Row 4 .* earlier"),
        ("Week,Bugs,Incidents\n1,4,2\n2,3,1\n", "Both Bugs .* and Incidents .* columns="),
        ("Week,Failures,Effort\n1,4,37,5\n2,3,40\n", "Row 2 has 4 values"),
        ('Week,Failures,Notes\n1,4,"open\n2,3,x\n', "never closed"),
        ("IF;Notes\n1,250;x\n2,500;y\n", "decimal=point .* or decimal=comma"),
        ("Date,Failures\n1/2/2025,4\n1/3/2025,2\n", "date_order"),
        ("Release,Week,Failures\nA,1,4\nB,1,2\n", "give release as one of: A .*, B"),
        (workbook(One=NUMBERS, Two=NUMBERS), "Give sheet=One .* or sheet=Two"),
        ("", "no data"),
        ("<html><body>Sign in</body></html>", "HTML"),
        (b"PK\x03\x04broken", "not a workbook"),
        ('[{"week": 1,}]', "line 1, column"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_an_ambiguous_or_contradictory_file_is_refused_with_the_place_and_the_cure(content, says):
    with pytest.raises(InputError, match=says):
        read(content)
