"""How well the forecast and its baselines foresee real and simulated data, and how long a forecast takes.

    python -m benchmarks.forecast FOLDER

FOLDER holds one FailureData document a file.
"""

import argparse
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.forecast_simulation import SHAPES, simulated
from relcast.analysis.failure_data import to_failures
from relcast.analysis.forecast import build_forecast
from relcast.domain.data import Failures
from relcast.domain.forecast.gate import CountCeiling, compute_chance_of_meeting
from relcast.domain.forecast.outlook import build_outlook, make_interval_probabilities
from relcast.domain.forecast.replay import (
    CUTS,
    METHODS,
    Method,
    ReplayCase,
    forecast_recommended,
    make_replay_case,
    score_forecasts,
)
from relcast.schemas.data import FAILURE_DATA, FailureData
from relcast.schemas.forecast import ForecastRequest
from relcast.schemas.observation import Observation

LEVELS = (0.9, 0.8, 0.5)
MAIN_TASK = "From 50, 65 and 80% to the end"
# Each forecast is made at the first share of a data set's length, for the second.
TASKS = {
    MAIN_TASK: [(cut, 1.0) for cut in CUTS],
    "The next 10% from the same cuts": [(cut, cut + 0.1) for cut in CUTS],
    "From 30% to the end": [(0.3, 1.0)],
}
SIMULATED_SETS = 100
SIMULATED_FAILURES = 200
GATE_LIMITS = (0, 1, 2, 5, 10, 20, 50)
GATE_BANDS = ((0.0, 0.2), (0.2, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1.0))


def read_folder(description: str | None) -> dict[str, FailureData]:
    """The data sets in the folder named on the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    sets = {path.stem: FAILURE_DATA.validate_json(path.read_bytes()) for path in sorted(folder.glob("*.json"))}
    if not sets:
        parser.error(f"{folder} holds no .json files; name a folder of FailureData documents")
    return sets


def trials_of(sets: Iterable[Failures], task: str) -> list[ReplayCase]:
    return [trial for data in sets for cut, stop in TASKS[task] if (trial := make_replay_case(data, cut, stop))]


def accuracy(method: Method, trials: list[ReplayCase]) -> str:
    probabilities = np.concatenate([make_interval_probabilities(level) for level in LEVELS])
    answers = [(method(trial.past, trial.until, probabilities), trial.actual) for trial in trials]
    actuals = [actual for answer, actual in answers if answer is not None]
    quantiles = np.array([answer for answer, _ in answers if answer is not None])
    parts = np.split(quantiles, len(LEVELS), axis=1)
    scores = [score_forecasts(part, actuals, level) for part, level in zip(parts, LEVELS, strict=True)]
    covers = ", ".join(f"{result.coverage:.0%}" for result in scores)
    return (
        f"{len(actuals):4} forecasts  error {scores[0].error:.3f}  "
        f"interval score {scores[0].interval_score:5.2f}  90, 80 and 50% intervals cover {covers}"
    )


def print_gate_record(trials: list[ReplayCase]) -> None:
    outcomes = []
    for trial in trials:
        outlook = build_outlook(trial.past)
        (means,) = outlook.expected(np.array([trial.until / trial.past.end]))
        for limit in GATE_LIMITS:
            chance = compute_chance_of_meeting(
                outlook, [CountCeiling(means, limit, outlook.posterior.history.dispersion)]
            )
            outcomes.append((chance, trial.actual <= limit))
    for low, high in GATE_BANDS:
        if band := [(chance, met) for chance, met in outcomes if low < chance <= high]:
            stated, met = (fmean(column) for column in zip(*band, strict=True))
            print(f"  stated {low:.0%} to {high:.0%}: {len(band):4} targets, mean {stated:.0%}, met {met:.0%}")


def milliseconds(data: FailureData) -> float:
    observation, request = Observation(data=data), ForecastRequest(target_failure_rate=1 / data.end)
    started = time.perf_counter()
    build_forecast(observation, request)
    return 1000 * (time.perf_counter() - started)


def main() -> None:
    documents = read_folder(__doc__)
    sets = [to_failures(data) for data in documents.values()]
    for task in TASKS:
        print(task)
        for name, method in METHODS.items():
            print(f"  {name:15}{accuracy(method, trials_of(sets, task))}", flush=True)
    print("Targets on the failures to come, over all of the above")
    print_gate_record([trial for task in TASKS for trial in trials_of(sets, task)])
    for drift, dispersion in ((0.0, 1.0), (1.0, 2.0)):
        print(f"Simulated with drift {drift:g} and dispersion {dispersion:g}. {MAIN_TASK}")
        for shape in SHAPES:
            random = np.random.default_rng(0)
            runs = [simulated(random, shape, SIMULATED_FAILURES, drift, dispersion) for _ in range(SIMULATED_SETS)]
            print(f"  {shape:15}{accuracy(forecast_recommended, trials_of(runs, MAIN_TASK))}", flush=True)
    times = [milliseconds(data) for data in documents.values()]
    print(f"A forecast with its path and a target date: median {median(times):.0f} ms, longest {max(times):.0f} ms")


if __name__ == "__main__":
    main()
