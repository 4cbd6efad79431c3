"""Each formula against scipy's distributions, the printed closed form, or its differential equation."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp

from relcast.domain.clocks import CLOCK_CURVES
from relcast.domain.curves import CURVES, sde_logistic
from relcast.domain.inference.estimator import make_given_clock
from relcast.domain.models.mean_value import compute_intensity, count_expected_failures
from tests.support.models import TRUTH, growth

TIMES = np.array([0.5, 3, 20, 47, 100, 180])
DISTRIBUTIONS = {
    "goel_okumoto": lambda b: stats.expon(scale=1 / b),
    "delayed_s": lambda b: stats.gamma(2, scale=1 / b),
    "inflection_s": lambda b, beta: stats.logistic(np.log(beta) / b, 1 / b),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, b: stats.gamma(shape, scale=1 / b),
    "lognormal": lambda sigma, mu: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "frechet": lambda shape, mu: stats.invweibull(shape, scale=np.exp(mu)),
    "pareto": lambda scale, shape: stats.lomax(shape, scale=scale),
    "truncated_normal": lambda scale, location: stats.norm(location, scale),
    "gompertz": lambda scale, location: stats.gumbel_r(location, scale),
    "truncated_gumbel_min": lambda scale, location: stats.gumbel_l(location, scale),
}
# The slope dm/dt of each curve with its parameters in TRUTH and a = 100, from its differential equation.
EQUATIONS = {
    "goel_okumoto": lambda t, m: 0.03 * (100 - m),
    "delayed_s": lambda t, m: 0.05**2 * t / (1 + 0.05 * t) * (100 - m),
    "inflection_s": lambda t, m: 0.08 / (1 + 10 * np.exp(-0.08 * t)) * (100 - m),
    "musa_okumoto": lambda t, m: 100 * 0.2 * np.exp(-m / 100),
    "imperfect_debugging": lambda t, m: 0.2 / (1 + 20 * np.exp(-0.2 * t)) * (100 + 0.7 * m - m),
    "sde_logistic": lambda t, m: (0.15 / (1 + 2 * np.exp(-0.15 * t)) - 0.28**2 / 2) * (100 - m),
    "pham_nordmann_zhang": lambda t, m: 0.12 / (1 + 6 * np.exp(-0.12 * t)) * (100 * (1 + 0.004 * t) - m),
}
# m(t) as it is printed, with a = 100.
CLOSED_FORMS = {"power_law": lambda t, b: 100 * t**b}
# Each clock's parameters, and W(t) as the papers print it.
CLOCKS = {
    "exponential_effort": ({"N": 50, "c": 0.02}, lambda t: 50 * (1 - np.exp(-0.02 * t))),
    "rayleigh_effort": ({"N": 50, "c": 3e-4}, lambda t: 50 * (1 - np.exp(-3e-4 * t**2))),
    "weibull_effort": ({"N": 50, "c": 2e-3, "k": 1.5}, lambda t: 50 * (1 - np.exp(-2e-3 * t**1.5))),
    "generalized_exponential_effort": ({"N": 50, "c": 0.03, "theta": 2}, lambda t: 50 * (1 - np.exp(-0.03 * t)) ** 2),
    "burr_x_effort": ({"N": 50, "c": 3e-4, "theta": 0.7}, lambda t: 50 * (1 - np.exp(-3e-4 * t**2)) ** 0.7),
    "exponentiated_weibull_effort": (
        {"N": 50, "c": 2e-3, "k": 1.5, "theta": 2},
        lambda t: 50 * (1 - np.exp(-2e-3 * t**1.5)) ** 2,
    ),
    "modified_weibull_effort": (
        {"N": 50, "c": 5e-3, "k": 1.1, "delta": 0.004},
        lambda t: 50 * (1 - np.exp(-5e-3 * t**1.1 * np.exp(0.004 * t))),
    ),
    "logistic_effort": ({"N": 50, "A": 12, "c": 0.06}, lambda t: 50 / (1 + 12 * np.exp(-0.06 * t))),
    "gompertz_effort": ({"N": 50, "A": 3, "c": 0.04}, lambda t: 50 * np.exp(-3 * np.exp(-0.04 * t))),
    "project_usage": ({"s": 40, "c": 0.02}, lambda t: 7 + 40 * (1 - np.exp(-0.02 * t))),
    "power_usage": ({"k": 0.2}, lambda t: t**1.2 / 1.2),
    "bass_usage": (
        {"vM": 60, "r": 0.005, "s": 0.05},
        lambda t: 60 * (1 - np.exp(-0.055 * t)) / (1 + 10 * np.exp(-0.055 * t)),
    ),
}


def solved(slope, start=0.0):
    return solve_ivp(lambda t, y: [slope(t, y[0])], (0, TIMES[-1]), [start], t_eval=TIMES, rtol=1e-11, atol=1e-12).y[0]


def test_every_curve_and_clock_has_an_oracle_here():
    """The sum of three curves has its oracles in test_layers.py."""
    curves = set(CURVES) - {"three_tier"}
    assert set(TRUTH) == curves
    assert DISTRIBUTIONS.keys() | EQUATIONS.keys() | CLOSED_FORMS.keys() == curves
    assert set(CLOCKS) == set(CLOCK_CURVES)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_curve_is_scipys_distribution_conditioned_on_positive_times(name):
    distribution, model = DISTRIBUTIONS[name](**TRUTH[name]), growth(name)
    mass = distribution.sf(0)
    assert model.mean(TIMES) == pytest.approx(
        100 * (distribution.cdf(TIMES) - distribution.cdf(0)) / mass, rel=1e-9, abs=0
    )
    assert compute_intensity(model, TIMES) == pytest.approx(100 * distribution.pdf(TIMES) / mass, rel=1e-9, abs=0)
    assert model.mean(0) == 0


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_far_tail_keeps_its_digits_as_scipys_survival_function_does(name):
    distribution = DISTRIBUTIONS[name](**TRUTH[name])
    far = distribution.isf(1e-30 if name != "loglogistic" else 1e-7)
    assert growth(name).to_come(far) == pytest.approx(100 * distribution.sf(far) / distribution.sf(0), rel=1e-6, abs=0)


@pytest.mark.parametrize("name", TRUTH)
def test_intensity_integrates_to_the_mean_by_quadrature(name):
    model = growth(name)
    assert quad(lambda t: compute_intensity(model, t), 3, 47)[0] == pytest.approx(
        count_expected_failures(model, 3, 47), rel=1e-8
    )


@pytest.mark.parametrize("name", CLOCKS)
def test_clock_reads_the_printed_formula_from_zero(name):
    parameters, printed = CLOCKS[name]
    clock = make_given_clock(CLOCK_CURVES[name], parameters)
    assert clock.reading(TIMES) == pytest.approx(printed(TIMES) - printed(0), rel=1e-9)
    assert quad(lambda t: np.exp(clock.log_speed(np.float64(t))), 3, 47)[0] == pytest.approx(printed(47) - printed(3))


@pytest.mark.parametrize("name", EQUATIONS)
def test_closed_form_solves_its_differential_equation(name):
    assert growth(name).mean(TIMES) == pytest.approx(solved(EQUATIONS[name]), rel=1e-7)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_curve_is_its_printed_formula(name):
    assert growth(name).mean(TIMES) == pytest.approx(CLOSED_FORMS[name](TIMES, **TRUTH[name]), rel=1e-9)


@pytest.mark.parametrize("name", CLOCKS)
def test_imperfect_debugging_solves_its_differential_equation_on_every_clock(name):
    parameters, printed = CLOCKS[name]
    a, b, p, beta, alpha = 100, 0.09, 0.8, 4, 0.3

    def slope(t, m):
        speed = (printed(t + 1e-6) - printed(max(t - 1e-6, 0))) / (t + 1e-6 - max(t - 1e-6, 0))
        return b * p / (1 + beta * np.exp(-b * p * (printed(t) - printed(0)))) * (a + alpha * m - m) * speed

    model = growth(
        "imperfect_debugging", a, make_given_clock(CLOCK_CURVES[name], parameters), b=b, p=p, beta=beta, alpha=alpha
    )
    assert model.mean(TIMES) == pytest.approx(solved(slope), rel=1e-4)
    assert model.total == pytest.approx(a / (1 - alpha))


@pytest.mark.parametrize(
    ("name", "slope"),
    [
        ("exponential_effort", lambda t, w: 0.02 * (50 - w)),
        ("rayleigh_effort", lambda t, w: 2 * 3e-4 * t * (50 - w)),
        ("weibull_effort", lambda t, w: 2e-3 * 1.5 * t**0.5 * (50 - w)),
        ("logistic_effort", lambda t, w: 0.06 * w * (1 - w / 50)),
        ("gompertz_effort", lambda t, w: 0.04 * w * np.log(50 / w)),
        ("bass_usage", lambda t, w: (0.005 + 0.05 * w / 60) * (60 - w)),
    ],
)
def test_clock_solves_its_differential_equation(name, slope):
    parameters, printed = CLOCKS[name]
    reading = make_given_clock(CLOCK_CURVES[name], parameters).reading(TIMES)
    assert reading == pytest.approx(solved(slope, printed(0)) - printed(0), rel=1e-6)


def test_sde_mean_variance_and_bands_match_paths_simulated_by_milsteins_scheme():
    a, b, beta, sigma, end, steps = 100, 0.3, 2, 0.15, 10, 500
    random, removed, step = np.random.default_rng(1), np.zeros(40_000), end / steps
    for time in (np.arange(steps) + 0.5) * step:
        noise = random.normal(0, np.sqrt(step), len(removed))
        drift = b / (1 + beta * np.exp(-b * time)) - sigma**2 / 2
        removed += (a - removed) * (drift * step + sigma * noise - sigma**2 / 2 * (noise**2 - step))
    assert removed.mean() == pytest.approx(growth("sde_logistic", a, b=b, beta=beta, sigma=sigma).mean(end), abs=0.2)
    assert removed.var() == pytest.approx(sde_logistic.variance(end, a, b, beta, sigma), rel=0.05)
    for probability in (0.05, 0.5, 0.95):
        assert np.quantile(removed, probability) == pytest.approx(
            sde_logistic.quantile(probability, end, a, b, beta, sigma), abs=0.5
        )
