"""Chooses the notes on what a forecast rests on, and its warnings."""

from collections.abc import Sequence

import numpy as np

from relcast.analysis.data_checks import FEW_FAILURES, FEW_PERIODS, has_grown, warn_of_failing_syncs, warn_of_old_data
from relcast.analysis.forecaster import OLDEST_MEASURED_AGE, Forecaster
from relcast.domain.forecast.history import bin_failures
from relcast.domain.release_cycle.basis import Launch, summarize_basis
from relcast.domain.release_cycle.futures import MEASURED_LEAD
from relcast.text import about_forecasts

# As many earlier launches as a reader keeps in mind. They also weigh most in the forecast.
LAUNCHES_QUOTED = 4
# With fewer defects before shipping, a ratio would be mostly chance.
LEAST_FOR_A_RATIO = 5
# Twice the dispersion of a typical data set.
BURSTY = 3.0


def list_forecast_notes(forecaster: Forecaster) -> list[str]:
    """The first is the one that a summary quotes."""
    if forecaster.method == "whole_project":
        quarter, year = (int(np.count_nonzero(forecaster.project_days >= -7 * weeks)) for weeks in (13, 52))
        return [about_forecasts.PROJECT_RATE(quarter=quarter, year=year)]
    context, notes = forecaster.context, list[str]()
    if context and context.has_retired:
        notes.append(about_forecasts.RETIRED(day=context.retired_at))
    elif context and context.is_overdue:
        notes.append(about_forecasts.OVERDUE())
    if forecaster.method == "release_cycle":
        return notes + _list_cycle_notes(forecaster)
    if forecaster.has_windows:
        notes.append(about_forecasts.LAYERS_IN_WINDOWS())
    if context and not forecaster.histories:
        notes.append(about_forecasts.OWN_COUNTS_ONLY())
    return notes


def _list_cycle_notes(forecaster: Forecaster) -> list[str]:
    assert forecaster.histories is not None
    basis = summarize_basis(*forecaster.histories)
    notes = [
        _describe_launches(basis.launches[:LAUNCHES_QUOTED]),
        about_forecasts.RECENT_SHARE(own=basis.recent_defects, all=basis.project_recent_defects),
    ]
    if not forecaster.awaits_launch and forecaster.release_time is not None:
        notes.append(about_forecasts.TAKEN_AS_SHIPPED(day=forecaster.calendar.date(forecaster.release_time)))
    if basis.successors_shipped:
        notes.append(about_forecasts.SUCCESSORS(successors=basis.successors_shipped))
    if basis.usual_gap_days:
        notes.append(about_forecasts.RELEASE_GAP(weeks=basis.usual_gap_days / 7))
    if basis.assumed_release_day is not None:
        day = forecaster.calendar.date(forecaster.data.end + forecaster.to_span(basis.assumed_release_day))
        notes.append(about_forecasts.RELEASE_DAY_ASSUMED(day=day))
    return notes


def _describe_launches(launches: Sequence[Launch]) -> str:
    before, after = sum(each.defects_before for each in launches), sum(each.defects_after for each in launches)
    if not launches:
        return about_forecasts.LITTLE_HISTORY()
    if len(launches) == 1:
        return about_forecasts.ONE_LAUNCH(release=launches[0].name, before=before, after=after)
    if before < LEAST_FOR_A_RATIO:
        return about_forecasts.LAUNCHES_WITHOUT_RATIO(releases=len(launches), before=before, after=after)
    return about_forecasts.LAUNCHES(releases=len(launches), ratio=after / before, before=before, after=after)


def list_forecast_warnings(forecaster: Forecaster, until: float) -> list[str]:
    context, warnings = forecaster.context, warn_of_old_data(forecaster.context)
    warnings += warn_of_failing_syncs(context.sync_troubles if context else [])
    if context and context.as_of > context.known_until:
        warnings.append(about_forecasts.AS_OF_BEYOND_DATA(known_until=context.known_until))
    if forecaster.method == "growth_curves":
        return warnings + _list_curve_warnings(forecaster, until)
    if until > forecaster.sight:
        warnings.append(about_forecasts.BEYOND_MEASURED_WEEKS(weeks=MEASURED_LEAD / 7))
    return warnings


def _list_curve_warnings(forecaster: Forecaster, until: float) -> list[str]:
    data, warnings = forecaster.data, list[str]()
    bins = len(bin_failures(data).counts)
    if data.failures == 0:
        warnings.append(about_forecasts.FROM_QUIET_ALONE())
    elif data.failures < FEW_FAILURES:
        warnings.append(about_forecasts.FROM_FEW_FAILURES(failures=data.failures))
    if data.failures and bins < FEW_PERIODS:
        warnings.append(about_forecasts.FROM_FEW_PERIODS(periods=bins))
    elif data.failures >= FEW_FAILURES and not has_grown(data):
        warnings.append(about_forecasts.WITHOUT_GROWTH())
    if forecaster.futures.dispersion > BURSTY:
        warnings.append(about_forecasts.BURSTS(dispersion=forecaster.futures.dispersion))
    if (age := forecaster.to_ages(np.array([until])).item()) > OLDEST_MEASURED_AGE:
        warnings.append(about_forecasts.BEYOND_MEASURED(lengths=age - 1))
    return warnings
