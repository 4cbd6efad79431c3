"""Small made-up test campaigns, for the models that need more than plain counts."""

import numpy as np

COUNTS = {
    "kind": "counts",
    "counts": [14, 21, 9, 24, 8, 15, 4, 12, 7, 2, 6, 3, 4, 1],
    "covariates": {
        "tests": [20, 36, 12, 44, 18, 40, 10, 42, 30, 14, 38, 22, 40, 16],
        "churn": [6, 4, 8, 10, 2, 8, 4, 12, 10, 2, 12, 8, 6, 4],
    },
}
MOMENTS = np.sort(np.random.default_rng(3).exponential(30, 60))[:-5].tolist()
TIMES = {"kind": "times", "failure_times": MOMENTS, "observed_until": MOMENTS[-1] + 3}
CHANGED = {"kind": "counts", "counts": [21, 19, 20, 16, 17, 14, 15, 12, 52, 41, 30, 25, 17, 14, 9, 8, 5, 4]}
PLAN = {"tests": [30], "churn": [6]}
WARRANTY = {"period": 5, "usage": {"clock": "power_usage", "parameters": {"k": 0}}}
