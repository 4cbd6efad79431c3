"""How many faults are left, how many failures are coming, and when to release.

`analyze` and `analyze_file` answer in this process, and `relcast.client.Client` asks a running service. These two
modules are the whole Python API.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from relcast.deprecation import install_old_modules
from relcast.errors import (
    BusyError,
    ConflictError,
    ForbiddenError,
    InputError,
    JobError,
    JobFailedError,
    JobTimeoutError,
    NotFoundError,
    RelcastError,
    ServiceError,
    TooLargeError,
    UnidentifiedError,
    UnreachableError,
)

__version__ = "0.2.0"

install_old_modules()

__all__ = [
    "Analysis",
    "BusyError",
    "ConflictError",
    "CountsData",
    "DataSummary",
    "Estimate",
    "Fit",
    "ForbiddenError",
    "Forecast",
    "InputError",
    "JobError",
    "JobFailedError",
    "JobTimeoutError",
    "Measures",
    "NotFoundError",
    "RelcastError",
    "ServiceError",
    "Source",
    "TimeEstimate",
    "TimesData",
    "TooLargeError",
    "Trend",
    "UnidentifiedError",
    "UnreachableError",
    "Warranty",
    "__version__",
    "analyze",
    "analyze_file",
]

if TYPE_CHECKING:
    from relcast.library import (
        Analysis,
        CountsData,
        DataSummary,
        Estimate,
        Fit,
        Forecast,
        Measures,
        Source,
        TimeEstimate,
        TimesData,
        Trend,
        Warranty,
        analyze,
        analyze_file,
    )
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        """Loads on first use: the command line must set its BLAS variables before numpy loads, and start quickly."""
        if name == "client":
            return import_module("relcast.client")
        if name in __all__:
            return getattr(import_module("relcast.library"), name)
        raise AttributeError(f"module 'relcast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
