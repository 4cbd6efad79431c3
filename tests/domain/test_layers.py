"""Three-tier fits, against simulation from known parameters and the layers' own Goel-Okumoto fits."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from relcast import examples
from relcast.domain.clocks.readings import Window
from relcast.domain.data import FailureTimes
from relcast.domain.models.mean_value import LayeredModel
from relcast.domain.models.simulation import simulate_failures
from tests.support.models import analysis, growth, weeks

NAMES = ("presentation", "business", "database")
TRUTH = {"a1": 3e6, "a2": 2e6, "a3": 4e6, "b1": 0.5, "b2": 0.08, "b3": 0.015}
PHASES = [Window(0, 10, 100), Window(10, 40, 100), Window(40, np.inf, 100)]


def system(windows, scale=1):
    return LayeredModel(
        [
            (growth("goel_okumoto", scale * TRUTH[f"a{at}"], b=TRUTH[f"b{at}"]), each)
            for at, each in enumerate(windows, 1)
        ]
    )


def labelled(windows, like, scale=1):
    random, layers = np.random.default_rng(0), []
    for name, part, window in zip(NAMES, system(windows, scale).parts, windows, strict=True):
        drawn = simulate_failures(part, like, random)
        values = (
            {"failure_times": drawn.times.clip(window.start, window.end).tolist()}
            if isinstance(drawn, FailureTimes)
            else {"counts": drawn.counts.tolist()}
        )
        layers.append(
            {
                "name": name,
                "tested_from": window.start,
                "tested_until": None if np.isinf(window.end) else window.end,
                **values,
            }
        )
    return (
        {"kind": "times", "observed_until": 100, "layers": layers}
        if isinstance(like, FailureTimes)
        else {"kind": "counts", "layers": layers}
    )


def test_the_sum_solves_the_layers_differential_equations():
    def slopes(time, found):
        return [
            TRUTH[f"b{at}"] * (TRUTH[f"a{at}"] - found[at - 1]) * (each.start <= time < each.end)
            for at, each in enumerate(PHASES, 1)
        ]

    peer = solve_ivp(slopes, (0, 100), [0, 0, 0], t_eval=[5, 25, 99], rtol=1e-10, max_step=0.5).y.sum(axis=0)
    assert system(PHASES).mean(np.array([5, 25, 99])) == pytest.approx(peer, rel=1e-6)


@pytest.mark.parametrize("windows", [[Window()] * 3, PHASES])
@pytest.mark.parametrize("method", ["mle", "lse"])
def test_labelled_counts_give_their_parameters_back(windows, method):
    fit = analysis(labelled(windows, weeks(100)), "three_tier", method=method).fits[0]
    assert fit.parameters == pytest.approx(TRUTH, rel=0.02)
    assert (fit.tiers.most_failures_to_come, fit.tiers.rates_descend) == ("database", True)
    assert fit.remaining_faults.estimate == pytest.approx(
        sum(layer.remaining_faults.estimate for layer in fit.tiers.layers)
    )
    assert fit.remaining_faults.estimate == pytest.approx(system(windows).to_come(100), rel=0.03)


def test_labelled_times_in_windows_give_their_parameters_back():
    fit = analysis(labelled(PHASES, FailureTimes(np.empty(0), 100), 0.004), "three_tier", include=[]).fits[0]
    assert fit.parameters == pytest.approx(
        {name: value * (0.004 if "a" in name else 1) for name, value in TRUTH.items()}, rel=0.1
    )


@pytest.mark.parametrize(("windows", "options"), [([Window()] * 3, {}), (PHASES, {"phase_ends": [10, 40]})])
def test_unlabelled_counts_give_their_parameters_back(windows, options):
    counts = simulate_failures(system(windows, 10), weeks(100), np.random.default_rng(0)).counts.tolist()
    fit = analysis({"kind": "counts", "counts": counts}, {"model": "three_tier", **options}).fits[0]
    assert fit.parameters == pytest.approx(
        {name: value * (10 if "a" in name else 1) for name, value in TRUTH.items()}, rel=0.05
    )


@pytest.mark.parametrize("fixed", [{"a": 5e6}, {"r2": 0.6}])
def test_fixing_a_or_one_r_settles_the_others(fixed):
    found = analysis(labelled([Window()] * 3, weeks(100)), {"model": "three_tier", "fixed": fixed}).fits[0].parameters
    assert [found[name] for name in ("a", "r1", "r2", "r3")] == pytest.approx([5e6, 0.4, 0.6, 0.2], rel=0.02)


@pytest.mark.parametrize("data", [examples.ohba_pl1(), *map(examples.tandem, examples.TANDEM_RELEASES)])
def test_the_sum_fits_at_least_as_well_as_the_goel_okumoto_curve_that_it_contains(data):
    fits = {fit.model: fit for fit in analysis(data, "three_tier", "goel_okumoto").fits}
    assert fits["three_tier"].criteria.log_likelihood >= fits["goel_okumoto"].criteria.log_likelihood - 1e-4


def test_layers_that_the_data_cannot_separate_get_no_numbers():
    fit = analysis(examples.ohba_pl1(), "three_tier").fits[0]
    assert (fit.status, fit.tiers.most_failures_to_come) == ("at_boundary", None)
    assert fit.total_faults.estimate == pytest.approx(
        analysis(examples.ohba_pl1(), "goel_okumoto").fits[0].parameters["a"], rel=1e-3
    )


def test_an_empty_layer_and_unlabelled_failures_are_both_accounted_for():
    layers = [{"name": "web", "counts": [9, 5, 3, 1, 1]}, {"name": "idle", "counts": [0] * 5}]
    fit = analysis({"kind": "counts", "counts": [15, 9, 4, 2, 1], "layers": layers}, "three_tier", measures={}).fits[0]
    assert [(layer.name, layer.status, layer.failures) for layer in fit.tiers.layers] == [
        ("web", "converged", 19),
        ("idle", "failed", 0),
        ("(no layer)", "converged", 12),
    ]
    (now,) = fit.measures.points
    assert now.reliability == pytest.approx(np.prod([layer.reliability for layer in now.layers]))
    assert fit.tiers.layers[0].total_faults.estimate == pytest.approx(
        analysis({"kind": "counts", "counts": layers[0]["counts"]}, "goel_okumoto").fits[0].parameters["a"]
    )
