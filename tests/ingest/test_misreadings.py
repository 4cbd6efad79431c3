"""Numbers that are not new failures, and advice that must work."""

import json
import re
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast.errors import InputError
from tests.support.files import read, workbook

COUNTS = [6, 12, 9, 14, 8, 9, 5, 7, 3, 4, 1, 2, 3, 1]
TOTALS = list(accumulate(COUNTS))
BACKLOG = [40, 41, 39, 38, 38, 36, 37, 33, 32, 32]


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))])


def weekly(name, values):
    return table(f"Week,{name}", range(1, 100), values)


def codes(content, **options):
    return [warning.code for warning in read(content, **options)[1].warnings]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return caught.value.message


def test_counts_with_no_time_axis_get_a_warning_and_the_unused_columns_are_named():
    by_class = table("No,Lines,Defects", range(1, 99), range(500, 0, -7), COUNTS)
    assert (codes(by_class), read(by_class)[1].unused_columns) == (["no_time_axis"], ["Lines"])
    assert codes(table("Defects per week", COUNTS)) == codes(table("Defects", COUNTS), layout="counts") == []
    assert codes(table(",Defects", (f"Sprint {number}" for number in range(1, 99)), COUNTS)) == []


def test_open_defects_are_not_taken_for_new_ones():
    assert codes(weekly("Bugs", BACKLOG)) == ["may_be_open_defects"]
    assert codes("Backlog by week\n" + weekly("Bugs", COUNTS)) == ["may_be_open_defects"]
    assert codes(weekly("New bugs", BACKLOG)) == []
    daily = table("Date,Open bugs", (f"2025-03-{day:02}" for day in range(1, 30)), BACKLOG)
    assert re.fullmatch(r"The numbers under Open bugs are of defects still open[^=]*", refusal(daily))


def test_new_failures_are_seldom_taken_for_open_defects():
    random = np.random.default_rng(16)
    campaigns = (random.poisson(20 * np.exp(-np.arange(15) / 8)) for _ in range(200))
    assert sum("may_be_open_defects" in codes(weekly("Bugs", counts)) for counts in campaigns) <= 4


@pytest.mark.parametrize("name", ["Defect fix time", "Time to repair failure", "Defect severity", "Error code"])
def test_a_property_of_each_defect_is_not_fitted(name):
    assert "layout=" not in refusal(table(f"Owner,Team,{name}", "abcdefghijklmn", "x" * 14, COUNTS))
    days = (f"2025-03-{day:02}" for day in TOTALS[:3])
    series, source = read(table(f"Defect found date,{name}", days, COUNTS))
    assert (source.layout, series.data.failures) == ("defects", 3)


@given(st.lists(st.integers(1, 30), min_size=12, max_size=40), st.data())
def test_one_slip_in_a_running_total_never_changes_its_sum(counts, data):
    totals = list(accumulate(counts))
    at = data.draw(st.integers(1, len(totals) - 3))
    totals[at] = data.draw(st.integers(0, totals[at - 1] - 1) | st.integers(totals[at + 2] + 1, 10**5))
    series, source = read(weekly("Cumulative failures", totals))
    assert series.data.failures == sum(counts)
    # Which of two neighbours is the wrong one cannot always be told.
    assert re.search(rf"row ({at + 1}|{at + 2}),", source.warnings[0])
    advice = refusal(weekly("Failures", totals))
    assert f"layout=cumulative_counts ({sum(counts):,} failures in {len(counts)} weeks)" in advice
    assert "layout=counts" not in advice


def test_a_running_total_is_summed_only_on_demand_and_with_a_warning():
    assert not re.search("layout=(counts|gaps)", refusal(table("", TOTALS)))
    assert "layout=counts" not in refusal(weekly("Total", [*TOTALS[:-1], 8]))
    assert codes(weekly("Failures", TOTALS), layout="counts") == ["running_total_summed"]


@pytest.mark.parametrize(
    "content",
    [
        table("", COUNTS),
        table("Viikko,Virheet,Tunnit", range(1, 99), COUNTS, TOTALS),
        table("FC,F", range(1, 99), COUNTS),
        table("Week,Bugs,Errors", range(1, 99), COUNTS, BACKLOG[:3]),
        table("Week,Failures,Cumulative", range(1, 99), COUNTS, [7, *TOTALS[1:]]),
        weekly("Cumulative", COUNTS),
        "Id,Title,Begun\n1,a b,3/1/2025\n2,c d,3/2/2025\n",
        workbook(
            A=[["Date", "Failures"], ["3/1/2025", 4], ["4/1/2025", 2], ["5/1/2025", 1]],
            B=[["T", "FC"], [1, 2], [2, 5], [3, 1]],
        ),
    ],
    ids=range(8),
)
def test_every_option_offered_gives_what_it_promises(content):
    offers = re.findall(r"((?:\w+=(?:\{.*?\}|\w+)(?: with )?)+) \(([\d,]+) (?:failure|defect)", refusal(content))
    assert offers
    for offer, promised in offers:
        pairs = (each.split("=") for each in offer.split(" with "))
        options = {name: json.loads(value) if name == "columns" else value for name, value in pairs}
        assert f"{read(content, **options)[0].data.failures:,}" == promised


def test_an_option_that_fails_is_not_offered():
    assert "layout=counts" not in refusal("2.5\n1.25\n7.5\n3.5\n")


@settings(max_examples=30)
@given(st.integers(0, len(COUNTS) - 1), st.sampled_from(["", "n/a", "-"]))
def test_a_blank_costs_only_its_optional_column(at, blank):
    def with_blank(values):
        return [*values[:at], blank, *values[at + 1 :]]

    content = table(
        "Week,Failures,Cumulative,Hours,Users", range(1, 99), COUNTS, with_blank(TOTALS), with_blank(COUNTS), COUNTS
    )
    series, source = read(content)
    assert (series.data.counts, series.data.effort, series.data.usage) == (COUNTS, None, COUNTS)
    assert source.unused_columns == ["Cumulative", "Hours"]
    assert [f"Row {at + 2} has nothing" in warning for warning in source.warnings] == [True, True]


def test_a_severitys_blank_count_is_zero_but_a_missing_one_is_pointed_out():
    content = "Week,Critical,Minor\n1,2,5\n2,,3\n3,1,1\n"
    assert (codes(content), codes(content.replace(",,", ",n/a,"))) == ([], ["missing_count_as_zero"])
