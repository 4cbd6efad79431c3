"""The forecast replayed over a release's own history, beside simpler ways to forecast."""

import numpy as np

from relcast.analysis import words
from relcast.domain.calendar import Calendar
from relcast.domain.data import Array, Failures
from relcast.domain.forecast.outlook import central
from relcast.domain.forecast.replay import CUTS, METHODS, Trial, score, trial_of
from relcast.schemas.base import Estimate
from relcast.schemas.forecast import MethodRecord, Replay, TrackRecord

BASELINES_IN_WORDS = {"recent_rate": "continuing the recent rate", "usual_practice": "the best single curve"}


def track_record(data: Failures, level: float, calendar: Calendar) -> TrackRecord:
    # With few periods, several cuts fall on the same period's end.
    trials = list({trial.past.end: trial for cut in CUTS if (trial := trial_of(data, cut))}.values())
    if not trials:
        return TrackRecord(replays=[], methods=[], summary="The data is too short to replay a forecast on.")
    answers = {
        name: [method(trial.past, trial.until, central(level)) for trial in trials] for name, method in METHODS.items()
    }
    replays = [
        Replay(
            time=trial.past.end,
            date=calendar.date(trial.past.end),
            actual=trial.actual,
            forecasts={name: _estimate(quantiles[index]) for name, quantiles in answers.items()},
        )
        for index, trial in enumerate(trials)
    ]
    methods = [_record(name, quantiles, trials, level) for name, quantiles in answers.items()]
    return TrackRecord(replays=replays, methods=methods, summary=_summary(methods, level))


def _estimate(quantiles: Array | None) -> Estimate:
    if quantiles is None:
        return Estimate(estimate=None, reason="No curve could be fitted to the data of that time.")
    estimate, lower, upper = quantiles.tolist()
    return Estimate(estimate=estimate, lower=lower, upper=upper)


def _record(method: str, answers: list[Array | None], trials: list[Trial], level: float) -> MethodRecord:
    given = [(answer, trial.actual) for answer, trial in zip(answers, trials, strict=True) if answer is not None]
    if not given:
        return MethodRecord(method=method, forecasts=0, held=0, mean_error=None, interval_score=None)
    result = score(np.array([answer for answer, _ in given]), [actual for _, actual in given], level)
    return MethodRecord(
        method=method,
        forecasts=len(given),
        held=round(result.coverage * len(given)),
        mean_error=result.error,
        interval_score=result.interval_score,
    )


def _summary(methods: list[MethodRecord], level: float) -> str:
    own, *baselines = methods
    others = [
        f"{record.mean_error:.2f} for {BASELINES_IN_WORDS[record.method]}"
        for record in baselines
        if record.mean_error is not None
    ]
    replays = words.counted(own.forecasts, "replay")
    return (
        f"The forecast's {words.percent(level)} interval held in {own.held} of {replays}. "
        f"Its mean error was {own.mean_error:.2f}, against {words.listed(others)}."
    )
