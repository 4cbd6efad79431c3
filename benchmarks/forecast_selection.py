"""Chooses the forecast's constants, and scores that choice on systems that had no part in it.

    python -m benchmarks.forecast_selection FOLDER

Every combination of CANDIDATES forecasts every task of `benchmarks.forecast`. The best has the least quantile loss,
which rewards the median and the intervals together. For the left-out figure, each system is forecast with the
combination that is best on all the others.
"""

from dataclasses import astuple
from itertools import product

import numpy as np

from benchmarks.forecast import LEVELS, MAIN_TASK, TASKS, read_folder, trials_of
from relcast.analysis.failure_data import to_failures
from relcast.domain.data import Array
from relcast.domain.forecast.constants import CHOSEN, Constants
from relcast.domain.forecast.history import bin_failures
from relcast.domain.forecast.outlook import carry_forward, make_interval_probabilities
from relcast.domain.forecast.posterior import compute_posterior
from relcast.domain.forecast.replay import ReplayCase, score_forecasts

CANDIDATES = [
    Constants(halfway_age=halfway_age, steady_share=steady_share, tempering=tempering, surprise=surprise)
    for halfway_age, steady_share, tempering, surprise in product(
        (0.65, 0.8, 1.0), (0.2, 0.35, 0.5), (0.5, 0.7, 1.0), (0.3, 0.6, 0.9)
    )
]
PROBABILITIES = np.concatenate([[0.5], *(make_interval_probabilities(level)[1:] for level in LEVELS)])
# Forecasts to the end of a test are what a release decision needs most, so the other tasks count for less.
SIDE_TASK_WEIGHT = 0.25


def system_of(name: str) -> str:
    """Musa's times and counts (`g`) of one system are one system, as are all releases or parts of one product."""
    return name.removesuffix("g") if name.startswith("musa_") else name.partition("_")[0]


def quantiles_by_candidate(trial: ReplayCase) -> Array:
    posterior, ages = compute_posterior(bin_failures(trial.past)), np.array([trial.until / trial.past.end])
    return np.concatenate([carry_forward(posterior, each).new_failures(ages, PROBABILITIES) for each in CANDIDATES])


def main() -> None:
    rows = [
        (system_of(name), task, trial)
        for name, data in read_folder(__doc__).items()
        for task in TASKS
        for trial in trials_of([to_failures(data)], task)
    ]
    systems = np.array([system for system, _, _ in rows])
    is_main = np.array([task == MAIN_TASK for _, task, _ in rows])
    actuals = np.array([trial.actual for _, _, trial in rows])
    quantiles = np.array([quantiles_by_candidate(trial) for _, _, trial in rows])
    misses = np.log1p(actuals)[:, None, None] - np.log1p(quantiles)
    losses = np.maximum(PROBABILITIES * misses, (PROBABILITIES - 1) * misses).mean(axis=2)
    losses *= np.where(is_main, 1, SIDE_TASK_WEIGHT)[:, None]

    def report(title: str, choices: int | list[int]) -> None:
        chosen = quantiles[np.arange(len(rows)), choices]
        result = score_forecasts(chosen[is_main, :3], actuals[is_main].tolist(), LEVELS[0])
        print(
            f"{title:48} error {result.error:.3f}  coverage {result.coverage:.0%}  "
            f"interval score {result.interval_score:.2f}"
        )

    print(f"{MAIN_TASK}; {len(set(systems))} systems, {len(CANDIDATES)} candidates")
    best = int(losses.sum(axis=0).argmin())
    report(f"In use {astuple(CHOSEN)}", CANDIDATES.index(CHOSEN))
    report(f"Best on all systems {astuple(CANDIDATES[best])}", best)
    report("Each system left out", [int(losses[systems != system].sum(axis=0).argmin()) for system in systems])
    errors = np.abs(misses[:, :, 0]) * is_main[:, None]
    report("Least error, in hindsight", int(errors.sum(axis=0).argmin()))
    report("Greatest error, in hindsight", int(errors.sum(axis=0).argmax()))
    own = [int(errors[systems == system].sum(axis=0).argmin()) for system in systems]
    report("Least error for each system, in hindsight", own)


if __name__ == "__main__":
    main()
