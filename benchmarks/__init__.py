"""Measurements. `make bench` runs them; docs/performance.md and docs/forecasts.md hold the figures."""

import os

# As the service does. The peers get the same.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
