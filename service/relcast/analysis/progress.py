"""How a long computation says how far it has come."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the share of the work done, from 0 to 1.
Progress: TypeAlias = Callable[[float], None]


def ignore_progress(share: float) -> None:
    """Do nothing: the default for a caller who wants no reports of progress."""
