"""Fits of a curve whose hazard covariates scale, and the search for the subset of them that fits best."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from relcast.domain.curves.covariates import AXIS_SHARE_OF_RANGE, WIDEST_EFFECT, name_coefficient
from relcast.domain.curves.definition import Curve
from relcast.domain.data import Array, FailureCounts
from relcast.domain.fitting.newton import Vector
from relcast.domain.fitting.poisson_regression import regress_counts
from relcast.domain.fitting.problem import FittingProblem
from relcast.domain.fitting.search import find_best_position, make_start_grid
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.fitted_model import FittedModel, Specification, TriedSubset
from relcast.text import about_models

# Covariates are collinear when one of them is explained by the others to within this share of its spread.
COLLINEAR = 1e-5
# As a share of the failures seen.
FEW_LEFT = 0.03
# Every subset is fitted while there are at most so many, and they have at most so many periods between them.
MOST_SUBSETS, MOST_SUBSET_PERIODS = 64, 16_000
# How many times its range a covariate may lie from 0. The baseline has to undo `exp(beta x)`. Beyond the first, most do
# so only outside their search's box. Those that absorb a factor go on until it overflows.
FARTHEST_FROM_ZERO, FARTHEST_IF_ABSORBED = 2, 100


def check_covariates(data: FailureCounts, names: Sequence[str]) -> None:
    """Refuse covariates whose effects no data could tell from each other, or from the baseline's."""
    for name in names:
        values = data.covariates[name]
        if np.ptp(values) <= 1e-12 * np.abs(values).max() + 1e-100:
            raise UnfittableError(about_models.COVARIATE_CONSTANT(name=name))
    if len(names) < len(data.counts):
        _, spreads, directions = np.linalg.svd(_scale_covariates(data, names), full_matrices=False)
        if spreads[-1] < COLLINEAR * spreads[0]:
            tied = [name for name, weight in zip(names, directions[-1], strict=True) if abs(weight) > 1e-3]
            raise UnfittableError(about_models.COVARIATES_COLLINEAR(names=tied))


def check_distance_from_zero(data: FailureCounts, names: Sequence[str], baseline: Curve) -> None:
    """Refuse covariates for which the search would end at a wrong optimum."""
    farthest = FARTHEST_IF_ABSORBED if baseline.absorb_factor else FARTHEST_FROM_ZERO
    for name in names:
        values = data.covariates[name]
        if np.abs(values).min() > farthest * np.ptp(values):
            raise UnfittableError(about_models.COVARIATE_FAR_FROM_ZERO(name=name))


def _scale_covariates(data: FailureCounts, names: Sequence[str]) -> Array:
    """Give the covariates as centred columns, in the units of their coefficients' axes."""
    table = np.column_stack([data.covariates[name] for name in names])
    return (table - table.mean(axis=0)) / (AXIS_SHARE_OF_RANGE * np.ptp(table, axis=0))  # type: ignore[no-any-return]


def list_covariate_starts(problem: FittingProblem, data: FailureCounts, names: Sequence[str]) -> list[Vector]:
    """List where to start: each guess at the effects, with the baseline that suits it."""
    free = [name for name in names if name_coefficient(name) in problem.free]
    grid, starts = make_start_grid(problem), []
    has_shape = grid.shape[1] - len(free) > 1
    for guess in _guess_effects(data, free, with_trend=has_shape):
        effects = np.nan_to_num(guess).clip(-WIDEST_EFFECT / 2, WIDEST_EFFECT / 2).tolist()
        if has_shape:
            # From a mere grid point, the effects would be bent to make up for the baseline's level.
            values = problem.curve.values([*effects, *grid[0, len(free) :]], data.end, problem.fixed)
            held = dict(zip(map(name_coefficient, names), values, strict=False))
            starts.append(effects + find_best_position(replace(problem, fixed={**problem.fixed, **held})).position)
        else:
            points = np.hstack([np.tile(effects, (len(grid), 1)), grid[:, len(free) :]])
            starts.append(points[np.argsort(problem.loss(points))[0]].tolist())
    return starts


def _guess_effects(data: FailureCounts, names: Sequence[str], *, with_trend: bool) -> list[Array]:
    """Guess that there are none; and by Poisson regressions, with faults that never run out and with few left.

    Where a covariate has a trend, either it or the running out can explain the failures', and each is an optimum.
    """
    if not names:
        return [np.empty(0)]
    design = np.column_stack([_scale_covariates(data, names), np.ones(len(data.counts))])
    lengths, left = np.diff(data.edges) / data.end, (1 + FEW_LEFT) * data.failures - data.cumulative + data.counts / 2
    regressions = [regress_counts(data.counts, design, exposure)[0][:-1] for exposure in (lengths, lengths * left)]
    if with_trend:
        trended = np.column_stack([design, data.period_ends / data.end])
        regressions.append(regress_counts(data.counts, trended, lengths)[0][:-2])
    return [np.zeros(len(names)), *regressions]


def fit_best_subset(
    specification: Specification, data: FailureCounts, fit: Callable[[Specification], FittedModel]
) -> FittedModel:
    """Fit the subsets of the specification's covariates, and give the best that has any, with the ranking of all.

    Where they are too many, covariates are added one at a time for as long as that helps.
    """
    names, tried = specification.covariates, dict[tuple[str, ...], TriedSubset]()

    def try_subset(subset: Sequence[str]) -> TriedSubset:
        ordered = tuple(name for name in names if name in subset)
        try:
            found = TriedSubset(ordered, fit(replace(specification, covariates=ordered, selects_covariates=False)))
        except UnfittableError as refusal:
            found = TriedSubset(ordered, refusal=refusal.reason)
        tried[ordered] = found
        return found

    if is_exhaustive := 2 ** len(names) <= min(MOST_SUBSETS, MOST_SUBSET_PERIODS / len(data.counts)) or len(names) == 1:
        for subset in chain.from_iterable(combinations(names, size) for size in range(len(names) + 1)):
            try_subset(subset)
    else:
        _select_forward(names, try_subset)
    ranked = sorted(tried.values(), key=lambda each: each.rank)
    best = next(each for each in ranked if each.covariates)
    if best.fit is None:
        raise UnfittableError(best.refusal)
    return replace(best.fit, subsets=ranked, tried_all_subsets=is_exhaustive)


def _select_forward(names: Sequence[str], try_subset: Callable[[Sequence[str]], TriedSubset]) -> None:
    best = try_subset(())
    while rest := [name for name in names if name not in best.covariates]:
        larger = min((try_subset((*best.covariates, name)) for name in rest), key=lambda each: each.rank)
        if larger.rank >= best.rank:
            return
        best = larger
