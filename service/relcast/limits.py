"""The limits on input. Each is settable as `RELCAST_` plus its name in capitals."""

from functools import cache

from pydantic import PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

MEGABYTE = 1024 * 1024


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RELCAST_", frozen=True)

    max_request_bytes: PositiveInt = 25 * MEGABYTE
    max_failure_times: PositiveInt = 200_000
    max_periods: PositiveInt = 20_000
    max_workbook_bytes: PositiveInt = 100 * MEGABYTE
    max_json_depth: PositiveInt = 32
    max_json_values: PositiveInt = 2_000_000
    max_models: PositiveInt = 50
    max_population: PositiveInt = 1_000
    max_generations: PositiveInt = 10_000
    max_queued_jobs: PositiveInt = 1_000
    max_analysis_seconds: PositiveFloat = 30


@cache
def limits() -> Limits:
    """The limits in force. They come from the environment so that validators and pool processes see the same."""
    return Limits()
