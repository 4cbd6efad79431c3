"""A report's figures agree with each other and with the API's, on published and simulated data."""

import html
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from relcast import examples
from relcast.analysis.forecast import build_forecast
from relcast.analysis.planning.search import plan_release
from relcast.analysis.reports import build_report
from relcast.cli.terminal import format_analysis
from relcast.schemas.context import ForecastInput
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.observation import Observation
from relcast.schemas.plan import PlanRequest
from relcast.schemas.readiness import Targets
from relcast.schemas.report import ReportInput
from relcast.text.formatting import format_figure, format_number, format_rough
from relcast.web.rendering import render
from tests.support.models import analysis

RANDOM = np.random.default_rng(3)
WEEKS = np.arange(24)
STEADY_USE = {"clock": "power_usage", "parameters": {"k": 0, "v": 1}}


def simulate(rates):
    return RANDOM.poisson(rates).tolist()


def layer(name, rates, **window):
    return {"name": name, "counts": simulate(rates), **window}


DATA = {
    "pl1": examples.ohba_pl1(),
    **{f"tandem {name}": examples.tandem(name) for name in examples.TANDEM_RELEASES},
    "falling": {"counts": simulate(60 * 0.8**WEEKS)},
    "rising": {"counts": simulate(2 * 1.1**WEEKS)},
    "four periods": {"counts": [40, 20, 9, 3]},
    "layers": {
        "layers": [layer("web", 40 * 0.7**WEEKS), layer("orders", 20 * 0.9**WEEKS), layer("db", 0 * WEEKS + 0.2)]
    },
    "windows": {
        "layers": [
            layer("web", np.where(WEEKS < 10, 20 * 0.97**WEEKS, 0), tested_until=10),
            layer("db", np.where(WEEKS >= 8, 200 * 0.8**WEEKS, 0), tested_from=8),
        ]
    },
}


def observe(data):
    return Observation(data={"kind": "counts", **data} if isinstance(data, dict) else data, time_unit="week")


@pytest.fixture(scope="module", params=DATA)
def report(request):
    targets = Targets(max_failure_rate=2, min_reliability=0.4, mission_time=1)
    return build_report(ReportInput(request.param, observe(DATA[request.param]), targets))


def read_page(report):
    page = render("report.html", **vars(report), charts=[], made_at=datetime.now(UTC))
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.partition("</style>")[2])).split())


def test_there_is_one_rate_and_it_is_labelled_wherever_it_is_per_unit_of_effort(report):
    forecast, readiness, page = report.analysis.forecast, report.readiness, read_page(report)
    assert readiness.targets[0].value == forecast.failure_rate
    rate = format_rough(forecast.failure_rate.estimate)
    label = ", at the average effort" if forecast.per_effort else ""
    assert f"Failures per week now{label} {rate} " in page
    assert f"at most 2 per week{label}{',' if label else ''} has" in page
    assert forecast.per_effort == readiness.per_effort == report.analysis.judgement.per_effort
    assert forecast.summary.startswith("With testing at its average pace") == forecast.per_effort


def test_there_is_one_judgement_of_growth_and_of_too_little_data(report):
    found, page = report.analysis, read_page(report)
    says_growth = any(
        words in page for words in ("Reliability is growing", "has fallen from its peak", "fell at first")
    )
    assert says_growth == found.judgement.supports_faults_left
    assert not (says_growth and "no growth yet" in page)
    assert ("Faults left by this curve" in page) == ("Faults left" in format_analysis(found)) == says_growth
    assert says_growth or found.forecast.faults_left.reason_code == found.judgement.reason_code


def test_the_page_shows_the_forecast_that_the_api_gives(report):
    forecast, page = build_forecast(report.given.observation, ForecastRequest()), read_page(report)
    assert report.analysis.forecast == forecast
    assert report.analysis.summary.startswith(forecast.summary) and forecast.summary in page
    left, coming, life = forecast.faults_left, forecast.new_failures, forecast.faults_left.over_support_life
    assert (f"Faults left {format_figure(left.estimate)} 90%" in page) == (left.estimate is not None)
    for end in ("lower", "estimate", "upper"):
        assert (
            getattr(coming, end) <= getattr(life, end) <= (np.inf if getattr(left, end) is None else getattr(left, end))
        )
    assert (left.upper is None) == ("Over a support life" in forecast.summary)
    assert not re.search(r"\de[-+]\d", page)


def test_the_layers_add_up_to_the_headline(report):
    forecast = report.analysis.forecast
    assert {each.name for each in forecast.layers} == set(report.analysis.data.layers)
    if forecast.layers:
        assert sum(each.new_failures for each in forecast.layers) == forecast.new_failures.estimate
        assert sum(each.failure_rate for each in forecast.layers) == pytest.approx(forecast.failure_rate.estimate)
        assert sum(each.faults_left or 0 for each in forecast.layers) == (forecast.faults_left.estimate or 0)
        assert forecast.layers[0].name in report.analysis.summary


def test_a_plan_and_a_warranty_read_the_same_futures_as_the_verdict(report):
    observation, forecast = report.given.observation, report.analysis.forecast
    request = {"model": {"project": "p", "release": "1"}, "costs": {"per_time": 1}, "min_reliability": 0.4}
    end = observation.data.end
    request |= {"evaluate_at": [end], "latest": end + 1e-3, "genetic_algorithm": {"generations": 1, "population": 4}}
    plan = plan_release(PlanRequest.model_validate(request), None, release=ForecastInput(observation=observation))
    now, verdict = plan.evaluations[0], report.readiness.targets[1]
    assert verdict.value.lower <= now.reliability <= verdict.value.upper
    # Where the rate may still rise, the plan holds the target against a later and worse mission too.
    if now.lasting_reliability == pytest.approx(now.reliability):
        assert now.chances["min_reliability"] == pytest.approx(verdict.probability)
    life = forecast.faults_left.over_support_life
    assert life.lower <= now.remaining_faults <= life.upper
    question = {"period": forecast.until - end, "usage": STEADY_USE}
    assert (
        analysis(observation.data, models=[], level=0.9, warranty=question).warranty.failures == forecast.new_failures
    )


def test_a_layer_that_is_no_longer_tested_still_counts():
    """The oracle is the simulation: web was left at 15 failures a week, and db has fallen to 1."""
    forecast = build_forecast(observe(DATA["windows"]), ForecastRequest())
    assert [each.name for each in forecast.layers] == ["web", "db"]
    assert forecast.failure_rate.lower < 16 < forecast.failure_rate.upper
    assert forecast.layers[0].failure_rate == pytest.approx(15, rel=0.35)


def test_the_faults_left_cover_the_truth_on_simulated_goel_okumoto_data():
    random, held = np.random.default_rng(5), []
    for _ in range(20):
        times = random.exponential(10, random.poisson(300))
        left = build_forecast(
            observe({"counts": np.histogram(times, np.arange(26))[0].tolist()}), ForecastRequest()
        ).faults_left
        held.append(left.lower <= np.count_nonzero(times > 25) <= (left.upper or np.inf))
    assert np.mean(held) >= 0.8


@pytest.mark.parametrize(
    ("value", "text"), [(4.46e-7, "0.000000446"), (4.46e-13, "0"), (0.0123, "0.0123"), (12.0, "12")]
)
def test_a_small_number_has_no_exponent(value, text):
    assert format_number(value) == text
