"""Arithmetic in which zero, infinity and NaN are ordinary values."""

import numpy as np

# Zero, infinity and NaN are ordinary values here: a limit of a family, a clock that has stopped, effort not yet
# planned.
ignore_float_errors = np.errstate(all="ignore")
