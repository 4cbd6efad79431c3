"""Each form stores what the API would, and a refused one keeps what was typed."""

import re
import uuid
from urllib.parse import quote

import pytest

from tests.support.calls import PL1, new_project, new_release, ok, refused, upload
from tests.support.projects import simulate_releases, store_releases, weeks_from_today

MARKUP = '"></title></select><img src=x onerror=alert(1)><script>2</script>'
WORDS = """Key,Type,Created,Resolution,Priority,Labels
A-1,Bug,2025-01-20,Fixed,Whenever,
A-2,Recurring bug,2025-01-21,Fixed,Major,
A-3,Glitch report,2025-01-22,Fixed,Major,
A-4,Bug,2025-01-23,Parked,Major,
A-5,Bug,2025-01-24,Duplicate,Major,
A-6,,2025-01-25,Fixed,Major,crash
"""


@pytest.fixture
def release(client):
    return new_release(client, new_project(client), data=PL1)


def test_a_project_is_made_changed_and_deleted(visitor, client):
    key = uuid.uuid4().hex
    visitor.open("/new-project")
    page = visitor.press("Make the project", name="Shop", key=key, time_zone="Mars")
    assert (page.status, page.invalid) == (422, "time_zone")
    assert (page.fields["name"], page.fields["time_zone"]) == ("Shop", "Mars")
    assert "It has no data yet" in visitor.press("Make the project", time_zone="Asia/Tokyo").text

    visitor.open(f"/projects/{key}/settings")
    visitor.press("Save the settings", name="Store", max_data_age_days="30")
    visitor.open(f"/projects/{key}/settings")
    assert visitor.press("Set the date", complete_until="2999-01-01").invalid == "complete_until"
    visitor.press("Set the date", complete_until="2025-03-01")
    stored = ok(client.get(f"/v1/projects/{key}"))
    assert (stored["name"], stored["max_data_age_days"]) == ("Store", 30)
    assert stored["complete_until"] == "2025-02-28T15:00:00Z"

    visitor.open(f"/projects/{key}/settings")
    assert visitor.press("Delete the project", confirmation="yes").status == 422
    visitor.press("Delete the project", confirmation=key)
    refused(client.get(f"/v1/projects/{key}"), 404)
    assert visitor.open(f"/projects/{key}").text.count(f"There is no project '{key}'.") == 1


def test_dates_are_stored_all_or_none_and_only_where_they_were_changed(visitor, client):
    project = new_project(client, time_zone="Europe/Berlin")
    new_release(client, project, "1.0", started_at="2025-01-06T09:30:00Z")
    visitor.open(f"{project[3:]}/releases")
    visitor.press("Add the release", name="2.0/lts", started_at="2025-05-01")
    assert visitor.press("Add the release", name="1.0").invalid == "name"

    def list_dates():
        return [(each["started_at"], each["released_at"]) for each in ok(client.get(f"{project}/releases"))["items"]]

    before = list_dates()
    page = visitor.press("Save the dates", **{"released_at-0": "2025-07-01", "released_at-1": "2024-01-01"})
    assert "In release 1.0, the release date is not after start date" in page.text
    assert (page.invalid, page.fields["released_at-0"], list_dates()) == ("released_at-1", "2025-07-01", before)
    visitor.press("Save the dates", **{"released_at-1": "2025-03-01"})
    assert list_dates() == [
        ("2025-01-06T09:30:00Z", "2025-02-28T23:00:00Z"),
        ("2025-04-30T22:00:00Z", "2025-06-30T22:00:00Z"),
    ]

    visitor.open(f"{project[3:]}/releases/2.0%2Flts/dates")
    assert "release 2.0/lts" in visitor.press("Save the dates", **{"released_at-0": ""}).text
    assert list_dates()[1][1] is None
    visitor.open(f"{project[3:]}/releases/2.0%2Flts/dates")
    visitor.press("Delete the release", confirmation="2.0/lts")
    assert len(list_dates()) == 1


def test_targets_are_set_shown_again_and_removed(visitor, client, release):
    visitor.open(f"{release[3:]}/targets")
    typed = {"max_failure_rate": "2.5", "min_reliability": "99.9", "mission_time": "0.1", "confidence": "90"}
    page = visitor.press("Save the targets", **typed)
    assert ok(client.get(release))["targets"] == {
        "max_failure_rate": 2.5,
        "min_reliability": 0.999,
        "mission_time": 0.1,
        "confidence": 0.9,
    } | dict.fromkeys(("max_failures", "within", "severities"))
    assert ok(client.get(f"{release}/readiness"))["reasons"][0] in page.text
    assert typed.items() <= visitor.open(f"{release[3:]}/targets").fields.items()
    visitor.press("Save the targets", critical="true")
    assert ok(client.get(release))["targets"]["severities"] == ["critical"]
    visitor.open(f"{release[3:]}/targets")
    assert "A verdict needs targets" in visitor.press("Remove the targets").text


def test_bad_targets_are_refused_at_their_field(visitor, client, release):
    for typed, field in (
        ({}, "max_failures"),
        ({"max_failures": "5"}, "within"),
        ({"max_failures": "1.5", "within": "4"}, "max_failures"),
        ({"max_failure_rate": "few"}, "max_failure_rate"),
        ({"max_failure_rate": "1e400"}, "max_failure_rate"),
        ({"max_failure_rate": "1e300"}, "max_failure_rate"),
        ({"min_reliability": "100", "mission_time": "1"}, "min_reliability"),
        ({"max_failure_rate": "1", "confidence": "20"}, "confidence"),
    ):
        visitor.open(f"{release[3:]}/targets")
        page = visitor.press("Save the targets", **typed)
        assert (page.status, page.invalid) == (422, field)
        assert typed.items() <= page.fields.items() and "_" not in page.text
    assert ok(client.get(release))["targets"] is None


def test_a_suggested_target_is_what_the_earlier_releases_drew(visitor, client):
    """The oracle is the simulation's own list of defects."""
    releases = simulate_releases(count=4)
    project = store_releases(client, releases)
    earlier = [releases[name] for name in ("1.2", "1.1", "1.0")]
    launches = [int(((weeks >= ships) & (weeks < ships + 13)).sum()) for ships, weeks in earlier]
    page = visitor.open(f"{project[3:]}/releases/1.3/targets")
    assert "1.2 {} 1.1 {} 1.0 {} ".format(*launches) in page.text
    visitor.press("Use this: As good as a typical one")
    targets = ok(client.get(f"{project}/releases/1.3"))["targets"]
    assert (targets["max_failures"], targets["within"]) == (sorted(launches)[1], 13)
    # Release 1.2 shipped 22 weeks ago, so the others are taken from that age on.
    later = [int(((weeks >= ships + 22) & (weeks < ships + 35)).sum()) for ships, weeks in earlier[1:]]
    assert "1.1 {} 1.0 {} ".format(*later) in visitor.open(f"{project[3:]}/releases/1.2/targets").text


def test_a_release_with_its_own_data_is_offered_the_rate_at_which_earlier_tests_ended(visitor, client):
    project = new_project(client)
    new_release(client, project, "1", {"kind": "counts", "counts": [9, 8, 7, 6, 5, 4, 3, 2]})
    second = new_release(client, project, "2", PL1)
    visitor.open(f"{second[3:]}/targets")
    visitor.press("Use this: As good as a typical one")
    assert ok(client.get(second))["targets"]["max_failure_rate"] == (3 + 2) / 2


def test_the_rules_follow_the_choices_on_the_words_that_were_met(visitor, client):
    project = new_project(client)
    ok(upload(client, f"{project}/imports", WORDS))

    def list_counted():
        defects = ok(client.get(f"{project}/defects?counted=true"))["items"]
        return {each["external_id"]: each["severity"] for each in defects}

    rules, page = ok(client.get(project))["counting_rules"], visitor.open(f"{project[3:]}/rules")
    assert "Bug 3 issues" in page.text and "Parked New to relcast 1 issue" in page.text
    visitor.press("Save the rules")
    assert ok(client.get(project))["counting_rules"] == rules
    assert list_counted().keys() == {"A-1", "A-2", "A-4"}

    page = visitor.open(f"{project[3:]}/rules")
    choices = {"Recurring bug": "false", "Glitch report": "true", "Parked": "false", "Duplicate": "true"}
    choices |= {"crash": "true", "Whenever": "negligible"}
    visitor.press("Save the rules", **{page.name_field(word): choice for word, choice in choices.items()})
    assert list_counted() == {"A-1": "negligible"} | dict.fromkeys(("A-3", "A-5", "A-6"), "marginal")


def test_a_plan_is_asked_for_and_arrives_in_the_report(visitor, client):
    start = weeks_from_today(-19)
    release = new_release(client, new_project(client), data=PL1, started_at=start.isoformat())
    visitor.open(f"{release[3:]}/plan")
    costs = {"fix_in_test": "100", "fix_in_field": "1500", "per_time": "500"}
    assert visitor.press("Make the plan").invalid == "fix_in_test"
    page = visitor.press("Make the plan", **costs, latest=f"{start:%Y-%m-%d}")
    assert page.invalid == "latest" and costs.items() <= page.fields.items()
    deadline = f"{weeks_from_today(6):%Y-%m-%d}"
    page = visitor.press("Make the plan", latest=deadline)
    while "refresh" in page.response.headers:
        page = visitor.open(page.response.url)
    (header,) = ok(client.get("/v1/release-plans", params={"project": release.split("/")[3]}))["items"]
    plan = ok(client.get(header["url"]))
    assert (plan["request"]["latest"], plan["request"]["costs"]["fix_in_field"]) == (25, 1500)
    assert plan["summary"] in page.text
    assert (costs | {"latest": deadline}).items() <= visitor.open(f"{release[3:]}/plan").fields.items()
    other = new_release(client, new_project(client))
    assert visitor.open(f"{other[3:]}/plan/{plan['id']}").status == 404


def test_users_text_stays_text_and_no_page_names_a_call_of_the_api(visitor, client):
    project, cell = new_project(client, name=MARKUP, time_unit=MARKUP), '"' + MARKUP.replace('"', '""') + '"'
    export = f"Key,Type,Created,Resolution,Priority,Component,Version,{cell}\n"
    export += f"A-1,Bug,2025-01-20,{cell},{cell},{cell},{cell},{cell}\nA-2,{cell},2025-01-21,,,,,\n"
    ok(upload(client, f"{project}/imports", export))
    release = f"{project}/releases/{quote(MARKUP, safe='')}"
    paths = [project[3:] + tab for tab in ("", "/releases", "/import", "/connections", "/rules", "/settings")]
    paths += [f"{release}/report", *(f"{release[3:]}/{tab}" for tab in ("targets", "dates", "plan"))]
    pages = [visitor.open(path) for path in paths]
    visitor.open("/")
    pages.append(visitor.press("Show the report", ("data.csv", export)))
    pages.append(visitor.press("Read it again", sheet=MARKUP, **{"column-type": MARKUP + "?"}))
    for page in pages:
        assert MARKUP in page.text and {"img", "script"}.isdisjoint(page.tags)
        assert not re.search(r"\b(PATCH|PUT|POST|curl)\b|released_at|complete_until|exported_at", page.text)
    assert [page.status for page in pages] == [200] * 11 + [422]
