"""The verdicts that a release manager would expect."""

import pytest
from pydantic import ValidationError

from relcast.analysis.readiness import assess_readiness
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Targets

FALLING = [round(40 * 0.88**day) for day in range(30)]


def judge(counts, labels=None, **targets):
    data = {"kind": "counts", "counts": counts, "severities": labels}
    return assess_readiness(Observation(data=data, time_unit="day", started_at="2026-01-05"), Targets(**targets))


@pytest.mark.parametrize(
    ("counts", "targets", "verdict"),
    [
        (FALLING, {"max_failure_rate": 3}, "ready"),
        (FALLING, {"max_failure_rate": 0.8}, "not_ready"),
        (FALLING, {"max_failures": 20, "within": 7}, "ready"),
        (FALLING, {"max_failures": 0, "within": 7}, "not_ready"),
        (FALLING, {"min_reliability": 0.7, "mission_time": 0.1}, "ready"),
        (FALLING, {"min_reliability": 0.99, "mission_time": 1}, "not_ready"),
        (FALLING, {"max_failures": 1000, "within": 365}, "insufficient_data"),
        ([1] * 60, {"max_failure_rate": 2}, "ready"),
        ([0] * 90, {"max_failure_rate": 0.05}, "ready"),
        ([0] * 90, {"max_failures": 0, "within": 14}, "ready"),
        ([0] * 90, {"max_failure_rate": 1e-6}, "insufficient_data"),
        ([0, 0, 0], {"max_failure_rate": 5}, "insufficient_data"),
        ([2, 1, 0], {"max_failure_rate": 5}, "insufficient_data"),
        ([50, 60, 55], {"max_failure_rate": 1}, "not_ready"),
    ],
)
def test_verdict(counts, targets, verdict):
    assert judge(counts, **targets).verdict == verdict


def test_nothing_to_judge_says_what_to_do():
    for targets in (None, Targets(confidence=0.9)):
        assert "PATCH" in assess_readiness(None, targets).summary
    for answer in (assess_readiness(None, Targets(max_failure_rate=1)), judge([], max_failure_rate=1)):
        assert (answer.verdict, answer.probability) == ("insufficient_data", None)
        assert "Send its failure data" in answer.summary


def test_only_the_chosen_severities_count():
    targets = {"max_failure_rate": 0.2, "severities": ["critical"]}
    assert judge(FALLING, {"marginal": FALLING}, **targets).verdict == "ready"
    assert judge(FALLING, {"critical": FALLING}, **targets).verdict == "not_ready"
    assert judge([0] * 30, **targets).verdict == "ready"
    assert f"no severity: {sum(FALLING)} failures" in judge(FALLING, {"critical": [0] * 30}, **targets).reasons[-1]


@pytest.mark.parametrize(
    "labels", [None, {name: [0] * 30 for name in ("catastrophic", "critical", "marginal", "negligible")}]
)
def test_failures_without_severities_do_not_pass_a_severity_target(labels):
    answer = judge(FALLING, labels, max_failure_rate=0.2, severities=["critical"])
    assert answer.verdict == "insufficient_data"
    assert "most failures have no severity" in answer.summary


def test_the_joint_probability_lies_between_independence_and_the_weakest_target():
    answer = judge(FALLING, max_failure_rate=1.3, max_failures=6, within=7)
    first, second = (target.probability for target in answer.targets)
    assert first * second < answer.probability < min(first, second)


def test_a_short_mission_is_a_rate_target_by_the_closed_form():
    """R = exp(-rate * mission) while the rate has no time to change."""
    by_rate = judge(FALLING, max_failure_rate=1.2)
    by_reliability = judge(FALLING, min_reliability=0.98807, mission_time=0.01)
    assert by_reliability.probability == pytest.approx(by_rate.probability, abs=0.01)


def test_more_confidence_takes_longer():
    answers = [judge(FALLING, max_failure_rate=1.3, confidence=confidence) for confidence in (0.5, 0.9, 0.99)]
    assert [answer.verdict for answer in answers] == ["ready", "not_ready", "not_ready"]
    assert 30 == answers[0].ready_at.estimate < answers[1].ready_at.estimate < answers[2].ready_at.estimate
    assert f"{answers[1].ready_at.date:%Y-%m-%d}" in answers[1].summary


def test_the_ready_time_comes_true_when_the_curve_goes_on():
    """The oracle is the verdict itself, day by day, on the rest of a known curve."""
    whole = [round(400 * 0.93**day) for day in range(70)]
    foreseen = judge(whole[:30], max_failure_rate=15).ready_at
    turned = next(day for day in range(30, 70) if judge(whole[:day], max_failure_rate=15).verdict == "ready")
    assert foreseen.lower < turned
    assert foreseen.estimate == pytest.approx(turned, rel=0.15)


def test_a_quiet_test_is_ready_when_it_said_it_would_be():
    foreseen = judge([0] * 10, max_failure_rate=0.1).ready_at.estimate
    assert foreseen == 30
    assert [judge([0] * days, max_failure_rate=0.1).verdict for days in (29, 30)] == ["insufficient_data", "ready"]


def test_without_growth_there_is_no_ready_date():
    answer = judge([5] * 30, max_failure_rate=1)
    assert (answer.verdict, answer.ready_at.estimate) == ("not_ready", None)
    assert "no growth yet" in answer.summary


@pytest.mark.parametrize("half", [{"min_reliability": 0.9}, {"mission_time": 1}, {"max_failures": 0}, {"within": 7}])
def test_half_a_target_is_refused(half):
    with pytest.raises(ValidationError, match="go together"):
        Targets(**half)
