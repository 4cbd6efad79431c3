"""The forecast of a stored release or project, asked with dates rather than times."""

from relcast.analysis.forecast import read_forecast
from relcast.analysis.forecaster import Forecaster
from relcast.errors import InputError
from relcast.schemas.context import ForecastInput
from relcast.schemas.forecast import Forecast, ForecastRequest, ProjectForecastQuery


def forecast_by_dates(given: ForecastInput, query: ProjectForecastQuery) -> Forecast:
    forecaster, until = Forecaster(given.observation, given.context), None
    if query.until:
        until = forecaster.calendar.find_time(query.until)
        if until is None:
            raise InputError(
                "until is a date, but this release's data has none; set its started_at and a calendar time_unit, or "
                "leave until out.",
                "until",
            )
        if until <= forecaster.start:
            start = forecaster.calendar.date(forecaster.start)
            raise InputError(
                f"until is not after the forecast's start at {start:%Y-%m-%d %H:%M %Z}; give a later date, or an "
                "earlier as_of.",
                "until",
            )
    options = query.model_dump(include={"level", "target_failure_rate", "support_life"})
    return read_forecast(forecaster, ForecastRequest.model_construct(until=until, **options))
