"""The project's page, the report's history and the badge show what the API answers."""

import re
from datetime import UTC, datetime, timedelta
from string import Formatter
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relcast.calendar import Calendar
from relcast.schemas.previews import MetWord
from relcast.schemas.reading import CountingRules
from relcast.services.met_words import revise_rules
from relcast.text import about_data, about_files, about_verdicts
from relcast.text.formatting import format_chance
from relcast.text.messages import Reason
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import Issue
from relcast.web.axes import make_number_axis, make_time_axis
from relcast.web.wording import reword_for_page, reword_refusal
from tests.support.calls import PL1, new_project, new_release, ok, refused, upload
from tests.support.projects import simulate_releases, store_releases, weeks_from_today

SVG = "{http://www.w3.org/2000/svg}"
TARGETS = {"max_failures": 70, "within": 13}


@pytest.fixture(scope="module")
def project(server):
    made = store_releases(server.client, simulate_releases(count=5))
    for name in ("1.3", "1.4"):
        ok(server.client.patch(f"{made}/releases/{name}", json={"targets": TARGETS}))
    return made


def list_releases(page):
    return list(dict.fromkeys(link.split("/")[-2] for link in page.links if link.endswith("/report")))


def test_the_project_page_leads_with_the_release_in_test_and_agrees_with_the_api(visitor, client, project):
    page = visitor.open(project[3:])
    assert list_releases(page) == ["1.4", "1.3", "1.2", "1.1", "1.0"]
    assert page.tags.count("article") == 4
    assert f"In test, planned for {weeks_from_today(4):%Y-%m-%d}" in page.text
    probability = ok(client.get(f"{project}/releases/1.4/readiness"))["probability"]
    assert f"{format_chance(probability)} likely to meet its targets if it ships now" in page.text
    wording = "{estimate:,.0f} ({lower:,.0f} to {upper:,.0f})"
    for path in (f"{project}/releases/1.4", f"{project}/releases/1.0", project):
        assert wording.format(**ok(client.get(f"{path}/forecast"))["new_failures"]) in page.text
    assert ok(client.get(f"{project}/track-record?limit=5"))["summary"] in page.text


def test_without_dates_the_releases_that_draw_defects_come_first(visitor, client):
    project = new_project(client)
    rows = [f"A-{minor},Bug,2024-01-{minor + 10},1.{minor}" for minor in range(12)]
    rows += [f"B-{number},Bug,2025-03-0{number + 1},1.{minor}" for number, minor in enumerate((2, 5, 5))]
    ok(upload(client, f"{project}/imports", "\n".join(["Key,Type,Created,Version", *rows])))
    page = visitor.open(project[3:])
    assert list_releases(page)[:4] == ["1.5", "1.2", "1.11", "1.10"]
    assert "known only up to 2025-03-03" in page.text and "No release has a date yet" in page.text
    assert {f"{project[3:]}/import", f"{project[3:]}/settings#complete"} <= set(page.links)
    assert f"{project[3:]}?offset=7" in page.links
    assert list_releases(visitor.open(f"{project[3:]}?offset=7")) == ["1.6", "1.4", "1.3", "1.1", "1.0"]


def read_probabilities(client, release):
    """Read them off the chart, between its grid lines for 0% and 100%."""
    chart = ElementTree.fromstring(client.get(f"{release}/charts/verdict.svg").text)
    grid = [float(re.match(r"M0 ([\d.]+)h", path.get("d"))[1]) for path in chart.findall(f"{SVG}g/{SVG}path")[:5]]
    return [(grid[0] - float(dot.get("cy"))) / (grid[0] - grid[4]) for dot in chart.iter(f"{SVG}circle")]


@pytest.mark.parametrize("weeks_ago", [1, 5, 10])
def test_the_verdicts_history_is_what_the_api_says_as_of_each_week(client, project, weeks_ago):
    """The data ends today, within a week or as one ends, and the earlier points lie on the Mondays before."""
    yesterday = weeks_from_today(0) - timedelta(days=1)
    monday = yesterday - timedelta(days=yesterday.weekday(), weeks=weeks_ago - 1)
    asked = client.get(f"{project}/releases/1.4/readiness", params={"as_of": monday.isoformat()})
    drawn = read_probabilities(client, f"{project}/releases/1.4")
    assert drawn[-1 - weeks_ago] == pytest.approx(ok(asked)["probability"], abs=0.002)


def test_the_history_of_own_data_is_that_of_its_shorter_self(client):
    project, targets = new_project(client), {"max_failure_rate": 9}
    shorter = {"kind": "counts", "counts": PL1["counts"][:-1]}
    whole = new_release(client, project, "1", {"kind": "counts", "counts": PL1["counts"]}, targets=targets)
    earlier = ok(client.get(f"{new_release(client, project, '2', shorter, targets=targets)}/readiness"))
    assert read_probabilities(client, whole)[-2] == pytest.approx(earlier["probability"], abs=0.002)


def test_the_report_marks_the_release_day_and_folds_the_models_away(visitor, project):
    page = visitor.open(f"{project}/releases/1.4/report")
    assert "Release day" in page.text and "Time (weeks)" not in page.text and page.forms == []
    assert re.search(
        r'<details class="panel">\s*<summary>The models compared.*id="models".*</details>', page.source, re.S
    )


def test_axes_carry_dates_or_the_unit_and_a_missing_chart_says_what_it_needs(client):
    project = new_project(client)
    dated, plain = (
        new_release(client, project, "1", PL1, started_at="2025-01-06T00:00:00Z"),
        new_release(client, project, "2", PL1),
    )
    chart = client.get(f"{dated}/charts/cumulative.svg")
    assert chart.headers["content-type"] == "image/svg+xml"
    assert {"Mar 2025", "90% interval"} <= set(ElementTree.fromstring(chart.text).itertext())
    assert "Time (weeks)" in client.get(f"{plain}/charts/cumulative.svg").text
    assert "stored release plan" in refused(client.get(f"{plain}/charts/plan.svg"), 404)
    assert "needs a verdict" in refused(client.get(f"{plain}/charts/verdict.svg"), 404)


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (None, "no testing data"),
        ({"kind": "counts", "counts": []}, "covers no time"),
        ({"kind": "times", "failure_times": [], "observed_until": 9}, "no failures"),
        ({"kind": "times", "failure_times": [9, 9], "observed_until": 9}, "only 2 failures"),
        ({"kind": "counts", "counts": [1, 2, 4, 5, 9, 12, 17]}, "cannot be estimated"),
    ],
)
def test_the_pages_of_thin_data_say_so(visitor, client, data, says):
    project = new_project(client)
    release = new_release(client, project, data=data, targets={"max_failure_rate": 1})
    assert says in visitor.open(f"{release}/report").text
    assert [visitor.open(path[3:]).status for path in (project, f"{release}/targets", f"{release}/plan")] == [200] * 3


def test_the_badge_gives_the_verdict_and_a_probability_only_with_one(client):
    project = new_project(client)

    def read_badge(release):
        return [
            text.text for text in ElementTree.fromstring(client.get(f"{release}/badge.svg").text).iter(f"{SVG}text")
        ]

    assert read_badge(new_release(client, project, "<b>&\uffff", PL1)) == ["release <b>&\ufffd", "no verdict"]
    for name, rate, words in (("1", 100, "ready"), ("2", 3, "not ready")):
        release = new_release(client, project, name, PL1, targets={"max_failure_rate": rate})
        chance = format_chance(ok(client.get(f"{release}/readiness"))["probability"])
        assert read_badge(release) == [f"release {name}", f"{words}, {chance}"]


@given(st.floats(1e-12, 1e15), st.sampled_from(["second", "hour", "day", "week", "month", "year", "run"]))
def test_any_span_gets_a_few_ticks_in_order_on_its_axis(end, unit):
    calendar = Calendar(unit, datetime(2025, 1, 31, 9, tzinfo=UTC))
    for axis in (make_time_axis(0, end, calendar), make_number_axis(-end, end)):
        places = [axis.to_share(value) for value, _ in axis.ticks]
        assert 1 <= len(places) <= 7 and places == sorted(set(places))
        assert places[0] >= -1e-9 and places[-1] <= 1 + 1e-9


def test_a_date_stands_where_its_day_begins():
    axis = make_time_axis(0, 20, Calendar("week", datetime(2025, 1, 6, tzinfo=UTC)))
    assert axis.ticks[:2] == [(26 / 7, "Feb 2025"), (54 / 7, "Mar 2025")]


def choose(kind, *words):
    return st.dictionaries(st.sampled_from(words), st.booleans()).map(
        lambda chosen: [MetWord(kind, word, 1, counts) for word, counts in chosen.items()]
    )


@given(
    choose("type", "Bug", "Defect", "Recurring bug", "Anomalie", "Story", "Glitch"),
    choose("outcome", "Fixed", "Duplicate", "By Design", "Doublon", "Parked"),
    choose("label", "type: bug", "kind/bug", "crash"),
    st.booleans(),
)
def test_revised_rules_give_every_word_the_meaning_that_was_chosen(types, outcomes, labels, exact_words):
    choices = [*types, *outcomes, *labels]
    classifier = DefectClassifier(CountingRules(**revise_rules(CountingRules(exact_words=exact_words), choices)))
    classify_all = DefectClassifier(CountingRules(**revise_rules(CountingRules(count_all=True), choices)))
    moment = datetime(2025, 1, 1, tzinfo=UTC)
    for each in types:
        assert (classifier.exclusion(Issue("1", moment, type=each.word)) is None) == each.counts
    for each in labels:
        assert (classifier.exclusion(Issue("1", moment, labels=[each.word])) is None) == each.counts
    for each in outcomes:
        assert (classify_all.exclusion(Issue("1", moment, resolution=each.word)) is None) == each.counts


@pytest.mark.parametrize(
    ("sentence", "on_a_page"),
    [
        ("It clashes; correct the row, or change the release with PATCH.", "It clashes; correct the row."),
        ("There is no project 'a'; list them with GET /v1/projects, or use POST.", "There is no project 'a'."),
        ("released_at is early; give costs.per_time.", "Release date is early; give “Cost of testing”."),
    ],
)
def test_a_refusal_is_reworded_for_a_person(sentence, on_a_page):
    assert reword_refusal(sentence) == on_a_page


def test_a_shipped_release_that_is_likely_to_meet_its_targets_is_not_said_to_miss_them(visitor, client):
    project = store_releases(client, simulate_releases(count=3))
    forecast = ok(client.get(f"{project}/releases/1.1/forecast"))
    targets = {"max_failures": round(forecast["new_failures"]["upper"]), "within": 26, "confidence": 0.999}
    ok(client.patch(f"{project}/releases/1.1", json={"targets": targets}))
    assert ok(client.get(f"{project}/releases/1.1/readiness"))["probability"] > 0.8
    text = visitor.open(project[3:]).text
    assert "Release 1.1 At risk" in text and "failures in the next 26 weeks" in text


def test_verdicts_on_old_data_that_the_project_accepts_are_dated(visitor, client, project):
    old = store_releases(client, simulate_releases(count=3), before=-5, max_data_age_days=36_500)
    for path in (old[3:], f"{old}/releases/1.2/report"):
        assert f"are as of {weeks_from_today(-5):%Y-%m-%d}, 35 days ago" in visitor.open(path).text
    assert "are as of" not in visitor.open(project[3:]).text


def test_a_plan_on_stale_data_says_so_before_it_names_a_day(visitor, client):
    old = store_releases(client, simulate_releases(count=3), before=-5)
    visitor.open(f"{old[3:]}/releases/1.2/plan")
    page = visitor.press("Make the plan", fix_in_test="1", fix_in_field="10", per_time="5")
    while "refresh" in page.response.headers:
        page = visitor.open(page.response.url)
    plan = page.text.partition("The release plan ")[2]
    assert plan.startswith("The defects are known only up to") and plan.count("known only up to") == 1


@pytest.mark.parametrize("subject", [about_data, about_files, about_verdicts])
def test_no_reason_names_a_parameter_of_the_api_on_a_page(subject):
    # The pages have words of their own for missing targets.
    reasons = [each for each in vars(subject).values() if isinstance(each, Reason) and each.code != "no_targets"]
    parts = [Formatter().parse(each.wording.template) for each in reasons]
    sentences = [reword_for_page("".join(text + "counts" * bool(name) for text, name, *_ in each)) for each in parts]
    assert sentences and [each for each in sentences if re.search(r"\w[_=]\w|rules\.\w", each)] == []
