"""The benchmark that fits the constants: its likelihood, its optimizer and its freedom from hindsight."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.release_cycle.fitting import STARTING_VALUES, fit_problem, pose_project_problem
from benchmarks.release_cycle.histories import Tracker, rewind_tracker
from benchmarks.release_cycle.likelihood import compute_log_likelihood
from benchmarks.release_cycle.questions import Question
from benchmarks.release_cycle.scoring import Answer, score_answers
from relcast.domain.release_cycle.constants import FITTED
from relcast.domain.release_cycle.forecast import forecast_project
from relcast.domain.release_cycle.history import ReleaseHistory
from tests.support.cycles import NO_DEFECTS, spread_weekly


def ask(project, weekly, count):
    return Question(project, ReleaseHistory("", None, spread_weekly([weekly] * 30)), None, np.array([91.0]), count)


def test_the_likelihoods_derivatives_match_central_differences():
    counts, summary = np.array([0.0, 3, 40]), np.array([[0.5, 2, 3], [-0.5, 0, -1], [-1, 0, 0.5]])
    for row, derivatives in enumerate(compute_log_likelihood(counts, summary)[1]):
        step = 1e-6 * np.eye(3)[:, [row]]
        above, below = (compute_log_likelihood(counts, summary + each)[0] for each in (step, -step))
        assert derivatives == pytest.approx((above - below) / 2e-6, abs=1e-6)


def test_the_fits_summary_of_a_window_matches_the_quantiles_of_the_real_futures():
    question = ask("a", 5, np.zeros(1))
    problem = pose_project_problem([question])
    location, log_scale, _ = problem.windows.summarize(problem.predict(FITTED))[:, 0]
    futures = forecast_project(question.release.report_days)
    logs = np.log(futures.expected(question.horizons)[0])
    low, middle, high = np.quantile(logs, [0.1, 0.5, 0.9], weights=futures.weights, method="inverted_cdf")
    assert location == pytest.approx(middle, abs=0.02)
    # 1.44 is the 90% quantile of Student's t with six degrees of freedom.
    assert np.exp(log_scale) == pytest.approx((high - low) / (2 * 1.44), rel=0.1)


def test_the_fit_recovers_a_simulated_doubling_and_ignores_the_project_left_out():
    generator = np.random.default_rng(0)
    questions = [
        ask(project, weekly, generator.poisson([13 * weekly * factor]).astype(float))
        for project, factor in (("doubles", 2), ("halves", 0.5))
        for weekly in generator.integers(2, 9, 150)
    ]
    fitted = fit_problem(pose_project_problem(questions), STARTING_VALUES, left_out=["halves"])
    assert np.exp(fitted.project.offset) == pytest.approx(2, rel=0.1)


def test_rewinding_hides_later_defects_and_other_releases_later_dates():
    releases = (
        ReleaseHistory("1", 50.0, np.array([40.5, 120.5])),
        ReleaseHistory("2", 130.0, np.array([99.5, 100.5])),
        ReleaseHistory("3", 200.0, np.array([150.5])),
    )
    release, project = rewind_tracker(Tracker("t", 300.0, NO_DEFECTS, releases, (1,)), 1, 100.0)
    seen = [(each.release_day, each.report_days.tolist()) for each in (release, *project.releases)]
    assert seen == [(30, [-0.5]), (-50, [-59.5]), (None, [])]


def test_scores_match_those_worked_by_hand():
    # On the scale of ln(1 + count): a median of 1, intervals from 0 to 2, and truths of 1 and 3.
    question = replace(ask("a", 1, None), counts=np.expm1([1.0, 3.0]))
    answer = Answer(question, np.expm1([[1.0, 0, 2, 0, 2, 0, 2]] * 2))
    assert score_answers([answer]) == ["2", "1.000", "12.00", "50%", "50%", "50%"]
