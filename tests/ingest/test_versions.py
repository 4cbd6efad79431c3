"""Versions' names and dates, as files and trackers give them."""

import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relcast.errors import InputError
from relcast.ingest.files import read_file
from relcast.ingest.webhooks import read_delivery
from relcast.schemas.reading import ReadOptions
from relcast.trackers.versions import fold_to_line
from tests.support.files import JIRA, read, workbook

JIRA_VERSION = {"name": "2.0", "archived": False, "released": True, "releaseDate": "2025-03-01"}
GITHUB_MILESTONE = {"number": 1, "title": "2.0", "state": "open", "created_at": "2024-01-01", "due_on": "2025-03-01"}
GITLAB_MILESTONE = {"iid": 1, "title": "2.0", "state": "closed", "due_date": "2025-03-01", "start_date": None}
ISSUE = {"number": 1, "title": "text", "created_at": "2025-01-01", "labels": ["bug"]}


def read_versions(content, **options):
    content = content if isinstance(content, str | bytes) else json.dumps(content)
    found = read_file(content.encode() if isinstance(content, str) else content, ReadOptions(**options))
    return [(each.name, each.released_at and f"{each.released_at:%F}", each.shipped) for each in found.versions]


@pytest.mark.parametrize(
    ("names", "line"),
    [
        (["2.7", "2.7.3", "v2.7.0-rc1", "2.7.0-beta2", "release-2.7.3", "2.7.x", "2.7.0.Final", "2.7rc1"], "2.7"),
        (["3.0.0-alpha1", "3.0.0-alpha-1", "3.0-M2", "3.0.1.4", "3.0.0+build.5", "3.0.0-rc.1"], "3.0"),
        (["Shop 2.7.3", "Shop v2.7.0 RC1"], "Shop 2.7"),
        (["log4j-2.17.1"], "log4j-2.17"),
    ],
)
def test_versions_fold_into_their_line(names, line):
    assert set(map(fold_to_line, names)) == {line}


@pytest.mark.parametrize(
    "name", ["2025.03.14", "14.03.2025", "14.03.25", "2025-03-14", "Sprint 4.1.2", "Backlog", "7", "2.7.3 Android"]
)
def test_other_names_stay(name):
    assert fold_to_line(name) == name


@given(st.lists(st.sampled_from(["2", "10", "0", ".", ".", "-", " ", "v", "rc", "Shop", "release", "x"]), max_size=9))
def test_a_line_folds_into_itself(parts):
    line = fold_to_line("".join(parts))
    assert fold_to_line(line) == line


def test_an_upload_picks_a_whole_line():
    content = JIRA.replace("1.10", "1.9.1")
    assert read(content, release="1.9", rules={"fold_versions": True})[0].data.failures == 3
    assert read(content, release="1.9")[0].data.failures == 2


@pytest.mark.parametrize(
    ("content", "shipped"),
    [
        ([JIRA_VERSION], True),
        ({"startAt": 0, "values": [JIRA_VERSION | {"released": False}]}, False),
        ([GITHUB_MILESTONE], False),
        ([GITHUB_MILESTONE | {"state": "closed", "due_on": "2025-02-01", "closed_at": "2025-03-01T09:00:00Z"}], True),
        ([{"tag_name": "2.0", "created_at": "2025-01-01", "published_at": "2025-03-01T09:00:00Z"}], True),
        ([{"tagName": "2.0", "publishedAt": "2025-03-01T09:00:00Z", "isDraft": False}], True),
        ([GITLAB_MILESTONE], True),
        ([GITLAB_MILESTONE | {"due_date": "2025-04-01", "updated_at": "2025-03-01T09:00:00Z"}], True),
        ([{"tag_name": "2.0", "released_at": "2025-03-01T09:00:00Z", "upcoming_release": True}], False),
        ([ISSUE | {"milestone": GITHUB_MILESTONE}], False),
        ([ISSUE | {"milestone": {"title": "2.0", "dueOn": "2025-03-01T00:00:00Z"}}], None),
        ([ISSUE | {"iid": 1, "due_date": "2025-02-02", "start_date": None, "milestone": GITLAB_MILESTONE}], True),
        ([{"version": "2.0", "release_date": "2025-03-01"}], True),
        ("Our releases\n\nVersion;Release date\n2.0;01.03.2025\n2.1;TBD", True),
        ("Name,Status,Release date\n2.0,Unreleased,2025-03-01", False),
        ("Version,Released,Release date\n2.0,no,2025-03-01", False),
        ("Milestone,Due date\n2.0,2025-03-01", False),
        ("Version,Planned date,Actual date\n2.0,2025-02-01,2025-03-01", True),
    ],
)
def test_each_source_gives_the_date_and_whether_it_shipped(content, shipped):
    assert read_versions(content) == [("2.0", "2025-03-01", shipped)]


def test_a_workbook_gets_back_the_zero_that_it_dropped():
    book = workbook(Plan=[["Version", "Released"], [2, date(2025, 3, 1)], [2.1, date(2025, 4, 1)]])
    assert [name for name, *_ in read_versions(book)] == ["2.0", "2.1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Version,Released\n1.0,2025-01-01\n2.0,soon", "Row 3 has 'soon'"),
        ("Version,Released\n1.0,2025-01-01\n1.0,2025-01-02", "Rows 2 and 3"),
        ("Version,Released\n1.0,3/1/2025", "date_order"),
        ("Version,Start,Released\n1.0,2025-02-01,2025-01-01", "after its release"),
        ("Key,Title,Version,Due date\nA-1,text,1.0,2025-01-01", "creation date"),
        ([JIRA_VERSION | {"releaseDate": "soon"}], "Version 2.0 has soon"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(content, message):
    with pytest.raises(InputError, match=message):
        read_versions(content)


def test_a_bad_date_in_an_export_only_warns():
    content = json.dumps([ISSUE | {"milestone": GITHUB_MILESTONE | {"due_on": "soon"}}])
    assert read(content)[1].warning_codes == ["version_date_unreadable"]


def test_failure_data_with_versions_and_dates_stays_failure_data():
    defects = "Version,Date\n1.0,2025-01-01\n2.0,2025-03-01"
    series, source = read(defects)
    assert (series.data.failures, "may_be_release_dates" in source.warning_codes) == (2, True)
    assert len(read_versions(defects, layout="release_dates")) == 2
    assert read("Release,Release date,Week,Failures\n1,2025-01-01,1,4\n1,2025-01-01,2,3")[0].data.failures == 7


def test_a_webhook_gives_fix_versions():
    issue = {"key": "A-1", "fields": {"created": "2025-01-01", "fixVersions": [JIRA_VERSION]}}
    body = json.dumps({"webhookEvent": "jira:issue_updated", "issue": issue}).encode()
    assert read_delivery("jira", {}, body).fix_versions == ["2.0"]
