"""Releases that look quiet only because their defects are not where the verdict looks."""

import json

import pytest

from tests.support.calls import new_project, new_release, ok, result, upload
from tests.support.projects import spread_over_weeks, weeks_from_today

FALLING = [30, 26, 20, 15, 11, 8, 5, 4, 2, 2, 1, 1, 0, 1] + [0] * 10
RISING = [1, 1, 2, 1, 2, 3, 2, 3, 4, 3, 4, 5]
FEW = {"max_failures": 4, "within": 4}


def week(number):
    return weeks_from_today(number).isoformat()


def rows(counts, version="2.0", weeks_ago=0, kind="Bug", priority=""):
    return [
        f"{kind}{version}{priority}-{number},{kind},{weeks_from_today(at):%Y-%m-%d %H:%M:%S},{version},{priority}"
        for number, at in enumerate(spread_over_weeks(counts, weeks_ago))
    ]


def store(client, project, lines, weeks_ago=0):
    export = "\n".join(["Issue key,Issue Type,Created,Affects Version/s,Priority", *lines])
    ok(upload(client, f"{project}/imports", export, exported_at=week(-weeks_ago)))


def judge(client, project, targets=FEW, **fields):
    ok(client.patch(f"{project}/releases/2.0", json={"targets": targets, **fields}))
    return ok(client.get(f"{project}/releases/2.0/readiness"))


def withheld(answer):
    return answer["verdict"] == "insufficient_data" and answer["reason_codes"][0]


@pytest.fixture
def quiet(client):
    project = new_project(client)
    store(client, project, rows(FALLING))
    assert judge(client, project)["verdict"] == "ready"
    return project


@pytest.mark.parametrize(("version", "code"), [("", "many_defects_unassigned"), ("2.0-rc1", "defects_under_like_name")])
def test_defects_filed_elsewhere_withhold_ready(client, quiet, version, code):
    store(client, quiet, rows(FALLING) + rows([1, 0, 1], version))
    assert judge(client, quiet)["verdict"] == "ready"
    store(client, quiet, rows(FALLING) + rows([10, 20, 30], version))
    assert withheld(judge(client, quiet)) == code


def test_another_lines_defects_cast_no_doubt(client, quiet):
    store(client, quiet, rows(FALLING) + rows([10, 20, 30], "3.0"))
    assert judge(client, quiet)["verdict"] == "ready"


def test_a_tracker_in_which_nothing_counts_shows_nothing(client):
    project = new_project(client)
    new_release(client, project, "2.0", started_at=week(-15))
    store(client, project, rows(RISING, kind="Story"))
    assert withheld(judge(client, project)) == "nothing_counts"


def test_untriaged_recent_defects_withhold_ready(client):
    project = new_project(client)
    graded = rows([11] * 12, weeks_ago=12, priority="Minor") + rows([1, 1, 1], weeks_ago=20, priority="Critical")
    store(client, project, graded + rows([10] * 12))
    answer = judge(client, project, {"max_failures": 1, "within": 4, "severities": ["critical"]})
    assert withheld(answer) == "recent_severities_missing"


def test_targets_in_years_are_not_passed_as_weeks(client):
    project, targets = new_project(client, time_unit="year"), {"max_failures": 10, "within": 1}
    store(client, project, rows([3] * 20))
    assert withheld(judge(client, project, targets)) == "targets_in_other_unit"
    ok(client.patch(project, json={"counting_rules": {"period": "week"}}))
    assert judge(client, project, targets)["verdict"] == "ready"


def test_missing_the_planned_date_does_not_open_the_gate(client, quiet):
    answers = []
    for weeks in (0.5, -0.5):
        versions = [{"id": "1", "name": "2.0", "released": False, "releaseDate": week(weeks)[:10], "projectId": 1}]
        ok(client.post(f"{quiet}/imports", files={"file": ("versions.json", json.dumps(versions))}))
        answers.append(judge(client, quiet))
    planned, late = answers
    assert (late["verdict"], late["probability"]) == ("not_ready", pytest.approx(planned["probability"]))
    assert "planned_date_missed" in late["reason_codes"]


def test_a_retired_release_has_no_verdict_and_no_horizon_past_its_retirement(client, quiet):
    assert "taken_as_shipped" in judge(client, quiet, released_at=week(-20), retired_at=week(2))["reason_codes"]
    assert ok(client.get(f"{quiet}/releases/2.0/forecast"))["until_date"][:10] == week(2)[:10]
    assert withheld(judge(client, quiet, retired_at=week(-5))) == "release_retired_no_verdict"
    assert "retired on" in ok(client.get(f"{quiet}/releases/2.0/forecast"))["summary"]


def test_a_filtered_export_leaves_a_gap_that_no_figure_takes_for_quiet(client):
    project = new_project(client)
    store(client, project, rows(RISING, weeks_ago=10), weeks_ago=10)
    before = ok(client.get(f"{project}/releases/2.0/forecast"))["new_failures"]
    store(client, project, rows([1], weeks_ago=30, kind="Task"))
    assert withheld(judge(client, project)) == "unverified_gap"
    after = ok(client.get(f"{project}/releases/2.0/forecast"))["new_failures"]
    assert after["estimate"] == pytest.approx(before["estimate"], rel=0.1)
    request = {"model": {"project": project.rsplit("/", 1)[1], "release": "2.0"}, "weights": {"cost": 1}}
    plan = result(client, "/v1/release-plans", request | {"costs": {"fix_in_field": 10, "per_time": 20}})
    assert "the data ends" in plan["summary"] and "now:" not in plan["summary"]


def test_a_busy_release_is_not_called_silent_for_an_empty_last_moment(client):
    data = {"kind": "counts", "counts": [12] * 20 + [0], "period_ends": [*range(1, 21), 20.1]}
    release = new_release(client, new_project(client), data=data, targets={"max_failures": 100, "within": 4})
    answer = ok(client.get(f"{release}/readiness"))
    assert (answer["verdict"], "long_silence" in answer["reason_codes"]) == ("ready", False)
