"""Scores on ln(1 + count), read from the real futures, and the forecasts to compare them with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from benchmarks.release_cycle.questions import WEEK, Question
from relcast.domain.data import Array, FailureCounts
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.forecast.outlook import build_outlook
from relcast.domain.release_cycle.constants import Constants
from relcast.domain.release_cycle.forecast import forecast_project, forecast_release
from relcast.domain.release_cycle.futures import CycleFutures

# The median, then the ends of the 90, 80 and 50% intervals.
PROBABILITIES = np.array([0.5, 0.05, 0.95, 0.1, 0.9, 0.25, 0.75])
HEADINGS = ("Forecasts", "Error", "Interval score", "90% covers", "80% covers", "50% covers")

# Gives a row of quantiles at PROBABILITIES for each of a question's horizons.
Method = Callable[[Question], Array]


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    quantiles: Array


def answer_questions(questions: Sequence[Question], method: Method) -> list[Answer]:
    return [Answer(question, method(question)) for question in questions]


def score_answers(answers: Sequence[Answer]) -> list[str]:
    """The cells under HEADINGS. The interval score is the 90% interval's width plus 20 times any miss."""
    if not answers:
        return ["0", *[""] * (len(HEADINGS) - 1)]
    truth = np.log1p(np.concatenate([each.question.counts for each in answers]))
    median, *ends = np.log1p(np.vstack([each.quantiles for each in answers])).T
    misses = [np.abs(truth - np.clip(truth, low, high)) for low, high in zip(ends[::2], ends[1::2], strict=True)]
    return [
        f"{len(truth):,}",
        f"{np.mean(np.abs(median - truth)):.3f}",
        f"{np.mean(ends[1] - ends[0] + 20 * misses[0]):.2f}",
        *(f"{np.mean(each == 0):.0%}" for each in misses),
    ]


def forecast_question(question: Question, constants: Constants) -> CycleFutures:
    if question.others is None:
        return forecast_project(question.release.report_days, constants)
    return forecast_release(question.release, question.others, constants)


def use_constants(constants_by_project: dict[str, Constants]) -> Method:
    def compute_quantiles(question: Question) -> Array:
        futures = forecast_question(question, constants_by_project[question.project])
        return count_quantiles(futures.expected(question.horizons), futures.weights, futures.dispersion, PROBABILITIES)

    return compute_quantiles


def continue_recent_rate(question: Question) -> Array:
    """The last 13 weeks' rate goes on. The interval is normal on the score's scale, with a deviation of 1."""
    recent = np.count_nonzero(question.release.report_days >= -13 * WEEK)
    medians = np.log1p(recent * question.horizons / (13 * WEEK))
    return np.round(np.maximum(np.expm1(medians[:, None] + ndtri(PROBABILITIES)), 0))


def forecast_single_series(question: Question) -> Array:
    """The forecast for test campaigns, on weekly counts from the first report."""
    weeks = np.ceil(-question.release.report_days[0] / WEEK)
    counts, edges = np.histogram(question.release.report_days / WEEK + weeks, np.arange(weeks + 1))
    outlook = build_outlook(FailureCounts(edges[1:], counts.astype(np.float64)))
    return outlook.new_failures(1 + question.horizons / WEEK / weeks, PROBABILITIES)
