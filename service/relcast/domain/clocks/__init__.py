"""The registry of clocks. A clock turns elapsed time into the reading on which a curve runs."""

from relcast.domain.clocks.effort import EFFORT_CURVES
from relcast.domain.clocks.usage import USAGE_CURVES

TIME = "time"
OBSERVED_EFFORT = "observed_effort"
AUTO_EFFORT = "auto_effort"

CLOCK_CURVES = {curve.name: curve for curve in (*EFFORT_CURVES, *USAGE_CURVES)}
EFFORT_CLOCKS = (OBSERVED_EFFORT, AUTO_EFFORT, *(curve.name for curve in EFFORT_CURVES))
USAGE_CLOCKS = tuple(curve.name for curve in USAGE_CURVES)
CLOCKS = (TIME, *EFFORT_CLOCKS, *USAGE_CLOCKS)
