"""A verdict's and a page's cost follow what they show."""

from dataclasses import replace
from datetime import timedelta
from itertools import product
from random import Random

from relcast.analysis import forecaster, histories
from relcast.analysis.forecast import build_forecast
from relcast.analysis.readiness import assess_readiness
from relcast.analysis.reports import build_project_overview
from relcast.api.routes.projects import change_release
from relcast.schemas.context import ReleaseReports
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.projects import ReleaseChange
from relcast.services import completeness, projects, reports
from relcast.store.defects import load_report_times
from relcast.web.pages import render_project_page
from tests.support.stores import bug, day, locked, make_context, make_project


def count_calls(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


def load_page(store, key, offset):
    with store.reading() as session:
        return reports.load_project_page(session, projects.find(session, key), offset)


def test_the_project_page_forecasts_each_release_that_it_shows_once(store, monkeypatch):
    issues = [bug(number, 5 * number, versions=[f"1.{number // 6}"], priority="High") for number in range(72)]
    key = make_project(store, issues, max_data_age_days=3650)
    for number in range(12):
        targets = {"max_failures": 1000, "within": 4, "severities": ["critical"] if number == 5 else None}
        change = ReleaseChange(released_at=day(30 * number + 15), targets=targets)
        change_release(key, f"1.{number}", change, make_context(store, key))
    with locked(store, key) as (_, project):
        completeness.state_moment(project, day(400))
    given = load_page(store, key, 0)
    forecasts = count_calls(monkeypatch, forecaster, "forecast_release")
    conversions = count_calls(monkeypatch, histories, "to_release_history")
    overview = build_project_overview(given)

    assert [row.release.name for row in overview.rows] == [f"1.{number}" for number in range(5, 12)]
    # A verdict on some severities has futures of its own.
    assert len([release for release, _ in forecasts if release.name != "1.5"]) == 6
    assert len(conversions) == 12
    for release, observation, readiness, forecast in overview.rows[2:4]:
        context = given.contexts[release.name]
        has_date = release.name in given.featured and release.name not in given.shipped
        assert readiness == assess_readiness(observation, release.targets, context, with_ready_time=has_date)
        whole = assess_readiness(observation, release.targets, context)
        assert (readiness.verdict, readiness.reasons, readiness.targets) == (
            whole.verdict,
            whole.reasons,
            whole.targets,
        )
        alone = build_forecast(observation, ForecastRequest(), context)
        assert forecast == alone.model_copy(update={"path": [alone.path[0], alone.path[-1]]})
    assert "?offset=7" in render_project_page(overview, "read", False)
    earlier = load_page(store, key, 7)
    assert ([release.name for release, _ in earlier.releases], earlier.earlier) == ([f"1.{n}" for n in range(5)], 0)


def test_a_shared_cache_sorts_each_release_once_and_gives_each_forecast_its_own_project(monkeypatch):
    random = Random(0)
    draws = ([int(day(random.randrange(40)).timestamp()) for _ in range(size)] for size in (30, 0, 50, 7))
    reports = [ReleaseReports(name=str(at), released_at=day(10 * at), reported=each) for at, each in enumerate(draws)]
    cache, sorts = histories.HistoryCache(), count_calls(monkeypatch, histories, "_sort_seconds")
    for moment, own in product((day(20), day(35)), reports):
        others = [each for each in reports if each is not own]
        days = sorted((second - moment.timestamp()) / 86_400 for each in others for second in each.reported)
        merged = histories.to_project_history(others, [], moment, cache).assigned_days
        assert merged.tolist() == [each for each in days if each < 0]
    assert len([reported for (reported,) in sorts if reported]) == 3


def test_report_times_come_in_a_row_for_each_release_and_severity(store):
    late = timedelta(microseconds=999_999)
    issues = [replace(bug(number, versions=["1.0"]), created_at=day(number) + late) for number in range(30)]
    key = make_project(store, [*issues, bug("story", type="Story"), bug("unassigned", -9_000, priority="High")])
    with store.reading() as session:
        rows = load_report_times(session, projects.find(session, key), day(20))
    assert len(rows) == 2
    assert {(release_id is None, grade): sorted(seconds) for release_id, grade, seconds in rows} == {
        (False, None): [day(number).timestamp() for number in range(20)],
        (True, "critical"): [day(-9_000).timestamp()],
    }
