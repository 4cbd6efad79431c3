"""Data that looks better than it is: every kind of answer has to say so."""

import pytest

from relcast import examples
from relcast.analysis.readiness import assess_readiness
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Targets
from tests.support.models import analysis

FALLING = [round(40 * 0.88**day) for day in range(30)]
RISING = {"kind": "counts", "counts": [1, 2, 4, 5, 9, 12, 17, 25]}


def judge(targets, **data):
    return assess_readiness(Observation(data={"kind": "counts", **data}, time_unit="day"), Targets(**targets))


def test_fewer_failures_from_less_testing_are_no_readiness():
    """One failure to a unit of effort throughout, so nothing has improved."""
    assert judge({"max_failure_rate": 3}, counts=FALLING, effort=[10] * 30).verdict == "ready"
    answer = judge({"max_failure_rate": 3}, counts=FALLING, effort=FALLING)
    assert answer.verdict == "not_ready"
    assert "effort has lately been only" in answer.summary
    warnings = analysis({"kind": "counts", "counts": FALLING, "effort": FALLING}, models=[]).warnings
    assert any("planned_effort" in warning for warning in warnings)


@pytest.mark.parametrize(("early", "verdict"), [([20] * 10, "not_ready"), ([1] + [0] * 9, "ready")])
def test_a_layer_whose_testing_stopped_must_have_been_ready_itself(early, verdict):
    layers = [
        {"name": "web", "counts": FALLING},
        {"name": "database", "counts": early + [0] * 20, "tested_until": 10},
    ]
    answer = judge({"max_failure_rate": 3}, layers=layers)
    assert answer.verdict == verdict
    assert "layers_forecast_apart" in answer.reason_codes


def test_a_few_labels_do_not_speak_for_the_unlabelled_many():
    targets = {"max_failure_rate": 0.2, "severities": ["critical"]}
    few = [1] + [0] * 29
    assert judge(targets, counts=FALLING, severities={"critical": few, "marginal": few}).verdict == "insufficient_data"
    assert judge(targets, counts=FALLING, severities={"critical": few}).verdict == "ready"


def test_readiness_that_rests_on_silence_says_so_in_its_summary():
    answer = judge({"max_failure_rate": 1}, counts=[10] * 10 + [0] * 60)
    assert answer.verdict == "ready"
    assert "up to date" in answer.summary


def test_questions_put_to_data_without_growth_are_not_to_be_planned_on():
    found = analysis(RISING, "goel_okumoto", phase="operation", warranty={"period": 4}, measures={"at": [9]})
    assert "do not plan on it" in found.warranty.summary
    assert "do not plan on it" in found.fits[0].measures.warnings[0]


def test_a_curve_that_shoots_up_projects_nothing():
    found = analysis({"kind": "counts", "counts": [0, 0, 3]}, phase="operation", warranty={"period": 52})
    assert all((fit.projected_failures or 0) < 1e6 for fit in found.fits)
    assert found.warranty.warning_codes == ["warranty_without_growth"]
    assert found.warranty.warnings[0] in found.warranty.summary


def test_a_warranty_far_under_the_recommended_forecast_points_to_it():
    data = {"kind": "counts", "counts": examples.ohba_pl1().counts}
    warranty = analysis(data, "truncated_gumbel_min", phase="operation", warranty={"period": 12}).warranty
    assert warranty.failures.upper < warranty.recommended_forecast.estimate
    assert warranty.summary.startswith("The recommended forecast disagrees")


def test_the_faults_left_are_less_sure_than_their_mean():
    fit = analysis(examples.ohba_pl1(), "weibull").fits[0]
    assert fit.faults_left.estimate == fit.remaining_faults.estimate
    assert fit.faults_left.lower < fit.remaining_faults.lower
    assert fit.faults_left.upper > fit.remaining_faults.upper
