"""The registry of mean value functions. To add one, define it in a module of this package and list it here."""

from relcast.domain.curves.exponential import DELAYED_S, GOEL_OKUMOTO, INFLECTION_S
from relcast.domain.curves.fault_arrivals import PHAM_NORDMANN_ZHANG
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING
from relcast.domain.curves.infinite_failures import MUSA_OKUMOTO, POWER_LAW_CURVE
from relcast.domain.curves.lifetimes import FRECHET, GAMMA, LOGLOGISTIC, LOGNORMAL, PARETO, WEIBULL
from relcast.domain.curves.sde_logistic import SDE_LOGISTIC
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.curves.truncated import GOMPERTZ, TRUNCATED_GUMBEL_MIN, TRUNCATED_NORMAL

# Fitted by default to any data.
GENERAL_CURVES = (
    GOEL_OKUMOTO,
    DELAYED_S,
    INFLECTION_S,
    WEIBULL,
    GAMMA,
    LOGNORMAL,
    LOGLOGISTIC,
    FRECHET,
    PARETO,
    TRUNCATED_NORMAL,
    GOMPERTZ,
    TRUNCATED_GUMBEL_MIN,
    MUSA_OKUMOTO,
    POWER_LAW_CURVE,
)
CURVES = {
    curve.name: curve for curve in (*GENERAL_CURVES, IMPERFECT_DEBUGGING, SDE_LOGISTIC, THREE_TIER, PHAM_NORDMANN_ZHANG)
}
