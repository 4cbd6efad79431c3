"""The source papers' tables, as recomputed in docs/validation.md."""

import pytest

from relcast import examples
from relcast.analysis.single_curve.multi_release import fit_releases
from relcast.schemas.multi_release import MultiReleaseRequest, ReleaseInput
from relcast.schemas.observation import Observation
from tests.support.models import analysis

PL1 = examples.ohba_pl1()


def one_fit(model, clock, method="lse", **options):
    return analysis(PL1, {"model": model, "clock": clock}, method=method, include=["intervals"], **options).fits[0]


@pytest.mark.parametrize(
    ("model", "clock", "method", "a", "b", "mse"),
    [
        ("goel_okumoto", "time", "lse", 760.53, 0.03227, 139.82),
        ("delayed_s", "time", "lse", 374.05, 0.19765, 168.67),
        ("goel_okumoto", "observed_effort", "mle", 455.37, 0.02674, 206.94),
        ("inflection_s", "observed_effort", "lse", 389.13, 0.05990, 133.54),
        ("delayed_s", "rayleigh_effort", "lse", 333.18, 0.10042, 798.49),
        ("goel_okumoto", "weibull_effort", "lse", 565.35, 0.01966, 116.84),
        ("goel_okumoto", "burr_x_effort", "lse", 565.30, 0.01966, 114.76),
        ("goel_okumoto", "exponentiated_weibull_effort", "lse", 565.36, 0.01966, 105.5),
        ("goel_okumoto", "modified_weibull_effort", "lse", 566.28, 0.01962, 103.40),
        ("goel_okumoto", "logistic_effort", "lse", 395.57, 0.04164, 114.09),
        ("goel_okumoto", "exponential_effort", "lse", 760.53, 0.01312, 139.82),
    ],
)
def test_quadris_table_for_the_pl1_data(model, clock, method, a, b, mse):
    fit = one_fit(model, clock, method)
    assert (fit.parameters["a"], fit.parameters["b"], fit.criteria.mse) == pytest.approx((a, b, mse), rel=1e-3)


def test_quadris_printed_confidence_limits_and_accuracy():
    fit = one_fit("goel_okumoto", "time", eventual_total=358)
    a, b = fit.parameter_intervals["a"], fit.parameter_intervals["b"]
    assert (a.lower, a.upper, b.lower, b.upper) == pytest.approx((465.4, 1056, 0.01646, 0.04808), rel=5e-4)
    assert fit.criteria.accuracy_of_estimate == pytest.approx((760.53 - 358) / 358, rel=1e-4)


@pytest.mark.parametrize(
    ("clock", "bias", "variation"), [("logistic_effort", -0.0982, 1.3067), ("rayleigh_effort", 0.8304, 2.1693)]
)
def test_bias_and_variation_of_the_effort_curves(clock, bias, variation):
    criteria = one_fit("goel_okumoto", clock).clock_fit.criteria
    assert (criteria.bias, criteria.variation) == pytest.approx((bias, variation), abs=2e-4)


def test_an_effort_curve_that_tends_to_a_line_shows_no_ceiling():
    fit = one_fit("goel_okumoto", "exponential_effort")
    assert (fit.clock_fit.status, fit.clock_parameters, fit.unreached_faults) == (
        "at_boundary",
        {"N": None, "c": None},
        0,
    )


def chain(data, **options):
    inputs = [
        ReleaseInput(name=str(number), observation=each and Observation(data=each))
        for number, each in enumerate(data, 1)
    ]
    return fit_releases(MultiReleaseRequest(method="lse", **options), inputs)


TANDEM = [examples.tandem(name) for name in examples.TANDEM_RELEASES]


def test_singhs_table_for_the_tandem_releases():
    table = [
        (110.829, 110.829, 0.17206, 1.20465, 0, 8.979),
        (124.445, 116.911, 0.25350, 3.77849, 0, 6.001),
        (62.630, 58.242, 0.56847, 16.2664, 0, 2.095),
        (45.002, 43.925, 0.26699, 2.11169, 0.35373, 0.863),
    ]
    for release, row in zip(chain(TANDEM).releases, table, strict=True):
        a, b, beta, sigma = release.fit.parameters.values()
        assert (a, release.new_faults, b, beta, sigma, release.fit.criteria.mse) == pytest.approx(row, rel=5e-4)


def test_a_noise_band_that_leaves_the_faults_range_is_pointed_out():
    first, *_, last = chain(TANDEM).releases
    assert any("below 0" in note for note in last.fit.notes)
    assert not first.fit.notes


def test_no_fault_vanishes_when_all_are_carried():
    releases = chain(TANDEM, carry_over="all", model="weibull").releases
    removed = sum(release.fit.parameters["a"] - release.left_over for release in releases)
    assert sum(release.new_faults for release in releases) == pytest.approx(removed + releases[-1].left_over)


def test_a_release_never_has_fewer_faults_than_were_carried_in():
    small = examples.tandem("4").model_copy(update={"counts": [5, 3, 1, 1] + [0] * 15})
    first, second = chain([PL1, small], model="goel_okumoto").releases
    assert second.fit.parameters["a"] == pytest.approx(first.carried_out)
    assert second.new_faults == pytest.approx(0, abs=1e-9)
    assert "held" in second.reason


def test_a_gap_in_the_chain_is_named_and_the_others_keep_their_results():
    rising = TANDEM[2].model_copy(update={"counts": list(range(1, 13))})
    result = chain([TANDEM[0], None, TANDEM[1], rising, TANDEM[2]], model="goel_okumoto")
    first, empty, third, endless, last = result.releases
    assert (empty.fit, empty.new_faults, third.carried_in) == (None, None, first.carried_out)
    assert (endless.left_over, last.carried_in) == (None, None)
    assert last.new_faults == pytest.approx(last.fit.parameters["a"])
    assert [warning.split(":")[0] for warning in result.warnings] == ["Release 2", "Release 4", "Release 5"]
