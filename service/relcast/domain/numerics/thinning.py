"""Long series cut down to a size that can be drawn or read."""

import numpy as np

from relcast.domain.data import Array

MOST_SERIES_POINTS = 50


def thin_rows(values: Array, most: int = MOST_SERIES_POINTS) -> Array:
    """Keep at most so many rows, evenly spread, with the first and the last."""
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).round().astype(int)]
