"""Trackers' exports, their dates, and the counting rules."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from relcast.errors import InputError
from relcast.ingest.series.binning import DatedDefect, count_by_period
from relcast.ingest.values import dates
from relcast.trackers.versions import version_sort_key
from tests.support.files import JIRA, read

DAY = "2025-03-03T10:00:00Z"


def github(number, *labels, **fields):
    return {
        "id": 9000 + number,
        "number": number,
        "created_at": DAY,
        "labels": [{"name": name} for name in labels],
        **fields,
    }


def jira(key, kind, resolution=None):
    fields = {
        "created": "2025-03-03T10:00:00.000-0800",
        "issuetype": {"name": kind},
        "resolution": resolution and {"name": resolution},
    }
    return {"id": key[2:], "key": key, "fields": fields}


EXPORTS = {
    "GitHub REST": json.dumps(
        [
            github(1, "bug"),
            github(2, "Type: Bug"),
            github(3, "bug", pull_request={"url": ""}),
            github(4, "debug"),
            github(5, "not-a-bug"),
            github(6, "bug", state_reason="duplicate"),
            github(7, "bug", type={"name": "Feature"}),
        ]
    ),
    "GitHub pages in a row, overlapping": json.dumps([github(1, "kind/bug"), github(2)])
    + json.dumps([github(2), github(3, type={"name": "Bug"})]),
    "gh": json.dumps(
        [
            {"number": n, "createdAt": DAY, "stateReason": why, "labels": []}
            for n, why in enumerate(["", "NOT_PLANNED", "DUPLICATE"], 1)
        ]
    ),
    "GitLab API": json.dumps(
        [
            {"iid": n, "created_at": DAY, "type": kind, "labels": labels}
            for n, (kind, labels) in enumerate([("ISSUE", ["type::bug"]), ("INCIDENT", []), ("ISSUE", [])])
        ]
    ),
    "GitLab CSV": 'Issue ID,Title,Created At (UTC),Labels\n1,x,2025-03-03 10:00:00,"ui,bug"\n'
    "2,x,2025-03-04 10:00:00,bug\n3,x,2025-03-05 10:00:00,ui\n",
    "Jira search": json.dumps(
        {
            "total": 4,
            "issues": [
                jira("A-1", "Bug"),
                jira("A-2", "Bug", "Won't Do"),
                jira("A-3", "Bug", "Cannot Reproduce"),
                jira("A-4", "Task"),
            ],
        }
    ),
    "Bugzilla": (
        "Bug "
        "ID,Status,Resolution,Opened,Changed\n1,CLOSED,NOTABUG,2025-03-03,2025-04-01\n2,NEW,---,2025-03-04,2025-04-01\n3,CLOSED,WONTFIX,2025-03-05,2025-04-01\n"
    ),
    "Redmine": (
        "#;Tracker;Status;Created\n1;Bug;New;03/13/2025 10:00 AM\n2;Feature;New;03/04/2025 10:00 "
        "AM\n3;Defect;Closed;03/05/2025 01:00 PM\n"
    ),
    "Azure DevOps": "ID,Work Item Type,State,Reason,Created Date\n1,Bug,Closed,As Designed,3/13/2025 1:00:00 PM\n"
    "2,Bug,New,New,3/14/2025 1:00:00 PM\n3,Bug,Closed,Fixed,3/15/2025 1:00:00 PM\n",
    "GitHub GraphQL": json.dumps(
        {
            "data": {
                "issues": {
                    "edges": [
                        {"node": {"number": n, "createdAt": DAY, "labels": {"edges": [{"node": {"name": label}}]}}}
                        for n, label in enumerate(["bug", "docs", "bug"], 1)
                    ]
                }
            }
        }
    ),
    "a list kept by hand": "Defect #,Date,Description\n7,2025-03-03,x\n8,2025-03-10,y\n",
    "dates alone": "2025-03-03\n2025-03-03\n",
}


@pytest.mark.parametrize("content", EXPORTS.values(), ids=EXPORTS)
def test_each_export_has_two_defects(content):
    series, source = read(content)
    assert (source.layout, series.data.failures) == ("defects", 2)


def test_a_jira_export_gives_periods_layers_severities_and_reasons():
    series, source = read(JIRA, rules={"period": "week"})
    assert series.data.counts == [1, 1, 0, 1]
    assert series.data.end == pytest.approx(3 + (24 + 13) / 168)
    assert {layer.name: sum(layer.counts) for layer in series.data.layers} == {"web": 2, "database": 1}
    assert series.data.severities["catastrophic"] == [1, 0, 0, 0]
    assert {each.reason: each.rows for each in source.skipped} == {
        "it was resolved as DUPLICATE": [4],
        "its type is Story": [5],
    }


def test_a_defect_belongs_to_its_earliest_version():
    assert [read(JIRA, release=name)[0].data.failures for name in ("1.9", "1.10")] == [2, 1]
    assert sorted(["2.0.1", "v1.10", "2.0", "1.9", "2.0-beta"], key=version_sort_key) == [
        "1.9",
        "v1.10",
        "2.0-beta",
        "2.0",
        "2.0.1",
    ]


def test_counting_everything_comes_with_a_warning_and_the_rules_can_change():
    assert "every issue" in read(EXPORTS["Bugzilla"])[1].warnings[0]
    assert read(JIRA, rules={"count_all": True, "excluded_resolutions": []})[0].data.failures == 5
    with pytest.raises(InputError, match="count_all"):
        read(JIRA, rules={"defect_types": ["Crash"]})


def test_one_page_of_a_longer_search_comes_with_a_warning():
    assert not read(EXPORTS["Jira search"])[1].warnings
    assert "250" in read(EXPORTS["Jira search"].replace('"total": 4', '"total": 250'))[1].warnings[0]


def test_a_defect_from_the_future_is_refused():
    export = "Key,Type,Created\nA-1,Bug,25/03/03 09:30\nA-2,Bug,25/03/31 09:30\n"
    assert read(export, date_order="ymd")[0].started_at == datetime(2025, 3, 3, tzinfo=UTC)
    with pytest.raises(InputError, match=r"Row 3 .* in the future"):
        read("Key,Type,Created\nA-1,Bug,2025-03-03\nA-2,Bug,2095-03-04\n")


def test_an_export_without_a_creation_date_is_refused():
    with pytest.raises(InputError, match="no creation date"):
        read("Bug ID,Status,Changed\n1,NEW,2025-03-03 10:00:00\n")


def test_day_and_month_order_is_settled_over_the_whole_file():
    ambiguous = "Key,Created,Resolved\nA-1,3/1/2025 10:00,\nA-2,4/1/2025 10:00,\n"
    with pytest.raises(InputError, match="date_order=dmy"):
        read(ambiguous)
    assert read(ambiguous, date_order="mdy")[0].started_at.month == 3
    assert read(ambiguous + "A-3,5/1/2025 10:00,20/1/2025 10:00\n")[0].started_at.month == 1
    with pytest.raises(InputError, match="contradict"):
        read(ambiguous + "A-3,1/20/2025 10:00,20/1/2025 10:00\n")


@pytest.mark.parametrize(
    "text",
    [
        "29/Nov/17 12:14 AM",
        "2017-11-29 00:14:00 UTC",
        "2017-11-28T16:14:00.000-0800",
        "29.11.2017 00:14",
        "Nov 29, 2017, 12:14 AM",
        "Wed, 29 Nov 2017 01:14:00 +0100",
        "29/nov./17 00:14",
        "2017/11/29 0:14",
        "1511914440",
        43068.00972222222,
    ],
)
def test_dates_as_they_are_written(text):
    assert dates.parse(text, "dmy", UTC) == datetime(2017, 11, 29, 0, 14, tzinfo=UTC)


def test_days_follow_the_zones_calendar_through_a_change_of_clocks():
    zone = ZoneInfo("Europe/Berlin")
    moments = [datetime(2025, 3, 30, 21, 59, tzinfo=UTC), datetime(2025, 3, 30, 22, 1, tzinfo=UTC)]
    start, end = datetime(2025, 3, 29, tzinfo=zone), datetime(2025, 3, 31, 6, tzinfo=zone)
    data = count_by_period([DatedDefect(moment, None, None) for moment in moments], start, end, "day").data
    assert (data.counts, data.period_ends) == ([0, 1, 1], [1, 2, 2.25])
