"""Fits the constants by penalized maximum likelihood, with Gauss-Newton steps on the service's own functions."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy.optimize import minimize

from benchmarks.release_cycle.likelihood import Windows, compute_log_likelihood, lay_out_windows
from benchmarks.release_cycle.questions import FEWEST_DEFECTS, WEEK, Question
from relcast.domain.data import Array
from relcast.domain.release_cycle.constants import Constants, LifeCycleConstants, build_constants
from relcast.domain.release_cycle.dating import list_candidates, weigh_candidates
from relcast.domain.release_cycle.evidence import Records
from relcast.domain.release_cycle.intensity import Intensity, estimate_intensity
from relcast.domain.release_cycle.life_cycle import LifeCycle, estimate_life_cycle
from relcast.domain.release_cycle.whole_project import estimate_project_intensity, gather_project_evidence

# Round values from which the fit starts, and towards which a ridge penalty pulls it.
STARTING_VALUES = build_constants(json.loads(Path(__file__).with_name("starting_values.json").read_text()))
# A release supplies about a hundred overlapping windows, so the likelihood overstates the evidence many times, and
# the penalty is raised to match.
RIDGE = 40.0
# The fit ends when a step gains less than this in log likelihood, of some tens of thousands.
LEAST_GAIN = 0.5
MOST_STEPS = 40
DIFFERENCE_STEP = 1e-5
# The three constants for unknown dates are fitted on one question in this many.
DATING_STRIDE = 5

Batch = TypeVar("Batch")


@dataclass(frozen=True, eq=False)
class Problem:
    """The parts of the constants to fit, and the windows to fit them on, each with its weight and its project."""

    parts: tuple[str, ...]
    predict: Callable[[Constants], list[Intensity]]
    windows: Windows
    weights: Array
    projects: np.ndarray


def pose_release_problem(questions: Sequence[Question]) -> Problem:
    pairs = [(each, Records(each.release, each.others).gather_evidence(each.release.release_day)) for each in questions]
    # Evidence with the same number of earlier releases stacks into one batch.
    pairs.sort(key=lambda pair: pair[1].earlier_weights.size)
    batches = [_stack(list(run)) for _, run in groupby((pair[1] for pair in pairs), lambda e: e.earlier_weights.size)]

    @lru_cache(maxsize=1)
    def estimate_cycles(constants: LifeCycleConstants) -> list[LifeCycle]:
        return [estimate_life_cycle(batch, constants) for batch in batches]

    def predict(constants: Constants) -> list[Intensity]:
        return [
            estimate_intensity(batch, cycle, constants.adjustment, constants.spread, margin=0.0)
            for batch, cycle in zip(batches, estimate_cycles(constants.life_cycle), strict=True)
        ]

    return _pose_problem(("spread", "adjustment", "life_cycle"), predict, [pair[0] for pair in pairs])


def pose_project_problem(questions: Sequence[Question]) -> Problem:
    batch = _stack([gather_project_evidence(each.release.report_days) for each in questions])
    return _pose_problem(("project",), lambda each: [estimate_project_intensity(batch, each.project)], questions)


def fit_problem(problem: Problem, start: Constants, left_out: Sequence[str] = ()) -> Constants:
    """Levenberg-Marquardt, with the sum of the windows' outer products of scores as the curvature."""
    weights = problem.weights * ~np.isin(problem.projects, left_out)
    centre, vector = _to_vector(STARTING_VALUES, problem.parts), _to_vector(start, problem.parts)

    def summarize(vector: Array) -> Array:
        return problem.windows.summarize(problem.predict(_to_constants(vector, start, problem.parts)))

    def evaluate(vector: Array) -> tuple[float, Array, Array]:
        summary = summarize(vector)
        log_likelihood, derivatives = compute_log_likelihood(problem.windows.counts, summary)
        return weights @ log_likelihood - RIDGE * np.sum((vector - centre) ** 2) / 2, summary, derivatives

    value, summary, derivatives = evaluate(vector)
    identity, damping = np.eye(len(vector)), 1e-3
    for _ in range(MOST_STEPS):
        changes = (summarize(vector + DIFFERENCE_STEP * unit) - summary for unit in identity)
        scores = np.array([(change * derivatives).sum(axis=0) for change in changes]) / DIFFERENCE_STEP
        curvature = (scores * weights) @ scores.T + RIDGE * identity
        gradient = scores @ weights - RIDGE * (vector - centre)
        while True:
            step = np.linalg.solve(curvature * (1 + damping * identity), gradient)
            trial = evaluate(vector + step)
            if trial[0] > value or damping > 1e3:
                break
            damping *= 10
        gain, vector, damping = trial[0] - value, vector + step, damping / 5
        value, summary, derivatives = trial
        if gain < LEAST_GAIN:
            break
    return _to_constants(vector, start, problem.parts)


def fit_dating(questions: Sequence[Question], start: Constants, left_out: Sequence[str] = ()) -> Constants:
    """Maximizes the density given to the true release day when it is hidden."""
    kept = [each for each in questions if each.variant == "as recorded" and each.project not in left_out]
    cases = [
        (each.release.release_day, list_candidates(each.release, each.others, start.life_cycle))
        for each in kept[::DATING_STRIDE]
    ]

    def measure_loss(vector: Array) -> float:
        constants, loss = _to_constants(vector, start, ("dating",)), 0.0
        for day, candidates in cases:
            edges, chances = candidates.edges, weigh_candidates(candidates, constants.dating)
            density = np.interp(day, (edges[:-1] + edges[1:]) / 2, chances / np.diff(edges))
            loss -= np.log(density + 1e-6)
        return loss

    best = minimize(measure_loss, _to_vector(start, ("dating",)), method="L-BFGS-B", options={"ftol": 1e-5})
    return _to_constants(best.x, start, ("dating",))


def _pose_problem(
    parts: tuple[str, ...], predict: Callable[[Constants], list[Intensity]], questions: Sequence[Question]
) -> Problem:
    leads = np.concatenate([each.leads for each in predict(STARTING_VALUES)])
    projects = [question.project for question in questions for _ in question.horizons]
    sizes = Counter(projects)
    # A project with more than twice the usual number of windows gains weight only as their square root.
    balance = np.minimum(1, np.sqrt(2 * np.median(list(sizes.values())) / [sizes[each] for each in projects]))
    weights = balance * np.concatenate([_weigh_windows(question) for question in questions])
    return Problem(parts, predict, lay_out_windows(questions, leads), weights, np.array(projects))


def _weigh_windows(question: Question) -> Array:
    """Most weight goes to where decisions are made: near the release day, with some defects seen, for weeks ahead."""
    weights = np.where(question.horizons < 3 * WEEK, 0.6, 1.0)
    if len(question.release.report_days) < FEWEST_DEFECTS:
        weights *= 0.4
    if question.variant != "as recorded":
        weights *= 0.6
    if (day := question.release.release_day) is not None:
        weights *= np.interp(abs(day), [0, 52 * WEEK], [1.5, 0.6])
    return weights


def _stack(items: list[Batch]) -> Batch:
    names = [field.name for field in fields(items[0])]
    return replace(items[0], **{name: np.concatenate([getattr(each, name) for each in items]) for name in names})


def _is_positive(name: str) -> bool:
    return name.endswith(("_days", "_count"))


def _to_vector(constants: Constants, parts: Sequence[str]) -> Array:
    items = [item for part in parts for item in asdict(getattr(constants, part)).items()]
    return np.array([np.log(value) if _is_positive(name) else value for name, value in items])


def _to_constants(vector: Array, base: Constants, parts: Sequence[str]) -> Constants:
    numbers, values = iter(vector.tolist()), asdict(base)
    for part in parts:
        for name in values[part]:
            values[part][name] = float(np.exp(next(numbers))) if _is_positive(name) else next(numbers)
    return build_constants(values)
