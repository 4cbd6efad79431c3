"""How the service runs. Each setting is `RELCAST_` plus its name in capitals; `limits` has the limits on input."""

import os
from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

# More processes than this help only a busy service, and each costs memory when idle.
_DEFAULT_PROCESSES = max(2, min(os.cpu_count() or 1, 4))


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RELCAST_", frozen=True)

    database_url: str = Field("sqlite:///relcast.db", repr=False)
    database_timeout_seconds: float = Field(30, gt=0, le=86_400)
    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    allow_open: bool = False
    embedded_worker: bool = True
    analysis_processes: PositiveInt = _DEFAULT_PROCESSES
    job_processes: PositiveInt = _DEFAULT_PROCESSES
    job_seconds: PositiveFloat = 600
    job_attempts: PositiveInt = 4
    job_retention_days: PositiveFloat = 30
    worker_timeout_seconds: PositiveFloat = 6
    drain_seconds: NonNegativeFloat = 20
    refit_delay_seconds: NonNegativeFloat = 10
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
