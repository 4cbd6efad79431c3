"""How a long computation says how far it has come."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the share of the work done, from 0 to 1.
Progress: TypeAlias = Callable[[float], None]


def unreported(share: float) -> None:
    """For callers that nobody is watching."""
