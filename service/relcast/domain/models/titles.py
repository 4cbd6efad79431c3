"""A model's name as people read it."""

from relcast.domain.clocks import TIME
from relcast.domain.curves import CURVES


def format_model_title(model: str, clock: str) -> str:
    """Join the curve's title and the clock's name.

    >>> format_model_title("goel_okumoto", "observed_effort")
    'Goel-Okumoto on observed effort'
    """
    return CURVES[model].title + ("" if clock == TIME else f" on {clock.replace('_', ' ')}")
