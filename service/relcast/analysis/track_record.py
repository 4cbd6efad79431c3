"""The forecast replayed over a release's own history, beside simpler ways to forecast."""

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import Array, Failures
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.forecast.replay import CUTS, METHODS, make_replay_case, score_forecasts
from relcast.schemas.base import Estimate
from relcast.schemas.forecast import MethodRecord, Replay, TrackRecord
from relcast.text import about_forecasts


def build_track_record(data: Failures, level: float, calendar: Calendar) -> TrackRecord:
    # With few periods, several cuts fall on the same period's end.
    trials = list({trial.past.end: trial for cut in CUTS if (trial := make_replay_case(data, cut))}.values())
    if not trials:
        return TrackRecord(replays=[], methods=[], summary=about_forecasts.TOO_SHORT_TO_REPLAY())
    answers = {
        name: [method(trial.past, trial.until, make_interval_probabilities(level)) for trial in trials]
        for name, method in METHODS.items()
    }
    replays = [
        Replay(
            time=trial.past.end,
            date=calendar.date(trial.past.end),
            actual=trial.actual,
            forecasts={name: to_count_estimate(quantiles[index]) for name, quantiles in answers.items()},
        )
        for index, trial in enumerate(trials)
    ]
    actuals = [replay.actual for replay in replays]
    methods = [score_method(name, [replay.forecasts[name] for replay in replays], actuals, level) for name in METHODS]
    return TrackRecord(replays=replays, methods=methods, summary=_summarize_record(methods, level))


def _summarize_record(methods: list[MethodRecord], level: float) -> str:
    own, *others = methods
    baselines = [
        about_forecasts.BASELINE_ERRORS[record.method](error=record.mean_error)
        for record in others
        if record.mean_error is not None
    ]
    return about_forecasts.RECORD(
        level=level, held=own.held, replays=own.forecasts, error=own.mean_error, baselines=baselines
    )


def to_count_estimate(quantiles: Array | None) -> Estimate:
    """Convert a median, a lower and an upper end. None stands for a method that gave no forecast."""
    if quantiles is None:
        return Estimate(estimate=None, reason=about_forecasts.REPLAY_NOT_FITTED())
    estimate, lower, upper = quantiles.tolist()
    return Estimate(estimate=estimate, lower=lower, upper=upper)


def score_method(method: str, answers: list[Estimate], actuals: list[int], level: float) -> MethodRecord:
    given = [(answer, actual) for answer, actual in zip(answers, actuals, strict=True) if answer.estimate is not None]
    if not given:
        return MethodRecord(method=method, forecasts=0, held=0, mean_error=None, interval_score=None)
    quantiles = np.array([[answer.estimate, answer.lower, answer.upper] for answer, _ in given])
    result = score_forecasts(quantiles, [actual for _, actual in given], level)
    return MethodRecord(
        method=method,
        forecasts=len(given),
        held=round(result.coverage * len(given)),
        mean_error=result.error,
        interval_score=result.interval_score,
    )
