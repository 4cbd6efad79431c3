"""How the faults left and the reliability that plans promise compare with what followed.

    python -m benchmarks.decisions FOLDER

FOLDER holds one FailureData document a file.
"""

from collections.abc import Iterator
from statistics import fmean, median

import numpy as np

from benchmarks.forecast import read_folder
from relcast.analysis.forecast import build_forecast
from relcast.analysis.planning.search import plan_release
from relcast.schemas.context import ForecastInput
from relcast.schemas.data import FAILURE_DATA, FailureData
from relcast.schemas.forecast import FaultsLeft, ForecastRequest
from relcast.schemas.observation import Observation
from relcast.schemas.plan import PlanRequest

CUTS = (0.6, 0.8)
SIMULATED_SETS, SIMULATED_FAULTS = 100, 200
# The time at which each fault shows. A test of length 1 finds about nine in ten.
DETECTION_TIMES = {"Goel-Okumoto": (1, 1 / 2.3), "Delayed S": (2, 1 / 3.9)}


def cut_data(data: FailureData, share: float) -> FailureData:
    if data.kind == "times":
        return observe_times(np.array(data.failure_times), share * data.end)
    periods = round(share * len(data.counts))
    ends = {"period_ends": data.period_ends[:periods]} if data.period_ends else {}
    return FAILURE_DATA.validate_python({"kind": "counts", "counts": data.counts[:periods], **ends})


def observe_times(times: np.ndarray, end: float) -> FailureData:
    seen = np.sort(times[times <= end]).tolist()
    return FAILURE_DATA.validate_python({"kind": "times", "failure_times": seen, "observed_until": end})


def estimate_faults_left(data: FailureData) -> FaultsLeft:
    return build_forecast(Observation(data=data), ForecastRequest()).faults_left


def print_faults_left(title: str, cases: list[tuple[FaultsLeft, int]], *, is_total: bool) -> None:
    """Real data ends before all its faults are found, so only a simulation can test the lower end and the median."""
    stated = [(left, truth) for left, truth in cases if left.estimate is not None]
    bounded = [(left, truth) for left, truth in stated if left.upper is not None]
    line = (
        f"{title}: {len(cases)} answers, {len(stated)} with a median, {len(bounded)} with an upper end, "
        f"{sum(truth > left.upper for left, truth in bounded)} above it"
    )
    if is_total:
        line += (
            f", {sum(truth < left.lower for left, truth in stated)} below the lower end; the median is typically "
            f"{median(left.estimate / max(truth, 1) for left, truth in stated):.1f} times the truth"
        )
    print(line, flush=True)


def simulate_faults_left(shape: float, scale: float) -> Iterator[tuple[FaultsLeft, int]]:
    random = np.random.default_rng(0)
    for _ in range(SIMULATED_SETS):
        times = random.gamma(shape, scale, SIMULATED_FAULTS)
        yield estimate_faults_left(observe_times(times, 1.0)), int((times > 1).sum())


def replay_missions(data: FailureData) -> Iterator[tuple[float, bool]]:
    """Plan at 60% of the data. Give the reliability of each later hundredth, and whether that was quiet."""
    mission, times = data.end / 100, np.array(data.failure_times)
    request = PlanRequest(
        model={"project": "any", "release": "any"},
        costs={"fix_in_test": 1, "fix_in_field": 10, "per_time": 1 / mission},
        mission_time=mission,
        evaluate_at=[step * mission for step in range(61, 100)],
    )
    plan = plan_release(request, None, release=ForecastInput(observation=Observation(data=cut_data(data, 0.6))))
    for point in plan.evaluations:
        yield point.reliability, not ((times > point.release_time) & (times <= point.release_time + mission)).any()


def main() -> None:
    sets = list(read_folder(__doc__).values())
    pasts = [(cut_data(data, share), data) for data in sets for share in CUTS]
    cases = [(estimate_faults_left(past), data.failures - past.failures) for past, data in pasts]
    print_faults_left("Real data", cases, is_total=False)
    for name, parameters in DETECTION_TIMES.items():
        print_faults_left(f"Simulated {name}", list(simulate_faults_left(*parameters)), is_total=True)
    missions = [mission for data in sets if data.kind == "times" for mission in replay_missions(data)]
    for low, high in ((0, 1), (0, 0.25), (0.25, 0.5), (0.5, 0.75), (0.75, 1)):
        if band := [(promised, quiet) for promised, quiet in missions if low <= promised <= high]:
            promised, quiet = (fmean(column) for column in zip(*band, strict=True))
            print(f"Promised {low:.0%} to {high:.0%}: {len(band)} missions, mean {promised:.0%}, quiet {quiet:.0%}")
    print(f"Brier score {fmean((promised - quiet) ** 2 for promised, quiet in missions):.3f}")


if __name__ == "__main__":
    main()
