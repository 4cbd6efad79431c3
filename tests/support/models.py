"""Models with known parameters, and data made from them."""

import numpy as np

from relcast.analysis.analyse import analyse
from relcast.domain.clocks.readings import ELAPSED_TIME
from relcast.domain.curves import CURVES
from relcast.domain.data import FailureCounts
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.domain.models.mean_value import MeanValueFunction
from relcast.domain.models.registry import MODELS
from relcast.schemas.analysis import AnalysisRequest

# Each bends clearly between time 0 and 100.
TRUTH = {
    "goel_okumoto": {"b": 0.03},
    "delayed_s": {"b": 0.05},
    "inflection_s": {"b": 0.08, "beta": 10},
    "weibull": {"shape": 1.7, "scale": 45},
    "gamma": {"shape": 2.5, "b": 0.06},
    "lognormal": {"sigma": 0.8, "mu": 3.4},
    "loglogistic": {"shape": 2.2, "scale": 30},
    "frechet": {"shape": 1.5, "mu": 3},
    "pareto": {"scale": 15, "shape": 1.3},
    "truncated_normal": {"scale": 25, "location": 35},
    "gompertz": {"scale": 18, "location": 25},
    "truncated_gumbel_min": {"scale": 25, "location": 50},
    "musa_okumoto": {"b": 0.2},
    "power_law": {"b": 0.6},
    "imperfect_debugging": {"b": 0.2, "beta": 20, "alpha": 0.7},
    "sde_logistic": {"b": 0.15, "beta": 2, "sigma": 0.28},
    "pham_nordmann_zhang": {"b": 0.12, "beta": 6, "alpha": 0.004},
}


def growth(name, a=100, clock=ELAPSED_TIME, **parameters):
    curve = CURVES[name]
    return MeanValueFunction(curve, curve.values([], 1, parameters or TRUTH[name]), np.log(a), clock)


def weeks(count, end=100):
    return FailureCounts(np.linspace(0, end, count + 1)[1:], np.zeros(count))


def fitted(data, name, method="mle", clock="time", **fixed):
    return Estimator(data, method).fit(Specification(MODELS[name], clock, fixed))


def analysis(data, *models, **options):
    chosen = {"models": [{"model": model} if isinstance(model, str) else model for model in models]} if models else {}
    return analyse(AnalysisRequest.model_validate({"data": data, **chosen, **options}))
