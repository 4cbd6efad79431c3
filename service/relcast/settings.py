"""How the service runs. Each setting is `RELCAST_` plus its name in capitals; `limits` has the limits on input."""

import contextlib
import os
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

# More processes than this help only a busy service, and each costs memory when idle.
_DEFAULT_PROCESSES = max(2, min(os.cpu_count() or 1, 4))
SHORTEST_SECRET_KEY = 32


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RELCAST_", frozen=True)

    database_url: str = Field("sqlite:///relcast.db", repr=False)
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
    secret_key: str = Field("", repr=False)
    secret_key_file: Path | None = None
    # The three lists of hosts have commas between their names.
    tracker_hosts: str = ""
    tracker_http_hosts: str = ""
    tracker_direct_hosts: str = ""
    tracker_proxy: str = Field("", repr=False)
    tracker_ca_file: Path | None = None
    tracker_reply_seconds: PositiveFloat = 30
    tracker_reply_bytes: PositiveInt = 20 * 1024 * 1024

    @field_validator("secret_key")
    @classmethod
    def _is_long_enough(cls, key: str) -> str:
        if key and len(key.strip()) < SHORTEST_SECRET_KEY:
            raise ValueError(f"Give {SHORTEST_SECRET_KEY} random characters or more, as `openssl rand -hex 32` does")
        return key

    @field_validator("secret_key_file", "tracker_ca_file", mode="before")
    @classmethod
    def _take_empty_as_unset(cls, path: object) -> object:
        return path or None

    @field_validator("tracker_proxy")
    @classmethod
    def _is_a_proxy(cls, address: str) -> str:
        """The refusal does not quote the address, which may hold a password."""
        with contextlib.suppress(ValueError):
            parts = urlsplit(address)
            if not address or (parts.scheme in ("http", "https") and parts.hostname and parts.port != 0):
                return address
        raise ValueError("Write the proxy's address as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT")
