"""The parts of the model, each against an oracle that its test names."""

import numpy as np
import pytest
from scipy import integrate, stats

from relcast.domain.release_cycle.basis import Basis, Launch, summarize_basis
from relcast.domain.release_cycle.binning import bin_exposure, bin_reports, find_start
from relcast.domain.release_cycle.cadence import GAP_OFFSET, average_gaps
from relcast.domain.release_cycle.futures import (
    DEGREES_OF_FREEDOM,
    FUTURES,
    CycleFutures,
    build_futures,
    mix_futures,
    place_nodes,
)
from relcast.domain.release_cycle.history import ReleaseHistory
from relcast.domain.release_cycle.intensity import Intensity
from tests.support.cycles import NO_DEFECTS, build_project

NODES = np.array([-30.0, -10, -4, 0])


def build_ramp(fades):
    """One future whose rate rises from 1 to 3 a day in 10 days."""
    return CycleFutures(np.array([0.0, 10]), np.array([[1.0], [3.0]]), np.ones(1), 1.0, fades)


def build_wavy_futures():
    leads = np.array([[0.0, 0, 20, 100, 700]])
    return build_futures(Intensity(leads, np.array([[2.0, 2, 5, 1, 0.1]]), np.full((1, 5), 0.4), 1.5), fades=True)


def test_reports_are_shared_between_nodes_as_worked_by_hand():
    # The first lies outside, the second a quarter of the way to -10, the third on a node, the last half way to 0.
    assert bin_reports(np.array([-31.0, -25, -10, -2]), NODES) == pytest.approx([0.75, 1.25, 0.5, 0.5])


def test_exposure_is_the_numerical_integral_of_each_nodes_weight_over_the_time_observed():
    nodes, days = NODES + 3, np.linspace(-17, 0, 17_001)
    integrals = [integrate.trapezoid(np.interp(days, nodes, unit), days) for unit in np.eye(4)]
    assert bin_exposure(-17.0, nodes) == pytest.approx(integrals, abs=1e-6)


def test_observation_starts_at_the_first_report_unless_that_is_a_stray():
    steady = np.arange(-200.0, 0)
    assert find_start(steady) == -200
    assert -300 < find_start(np.append(-3000.0, steady)) <= -200


def test_even_gaps_average_to_their_length_in_closed_form_whatever_weightless_releases_lie_between():
    mean, weight = average_gaps(np.array([-300.0, -250, -200, -190, -100]), np.array([1.0, 0, 1, 0, 1]))
    assert (np.exp(mean) - GAP_OFFSET, weight) == pytest.approx((100, 1.65))


def test_counts_and_rates_match_the_closed_form_within_the_knots_and_beyond():
    leads = np.array([0.0, 5, 10, 20, 1e12])
    assert build_ramp(fades=True).expected(leads)[:, 0] == pytest.approx([0, 7.5, 20, 35, 50])
    assert build_ramp(fades=True).rates(leads)[:, 0] == pytest.approx([1, 2, 3, 0.75, 0])
    assert build_ramp(fades=False).expected(leads[:4])[:, 0] == pytest.approx([0, 7.5, 20, 50])


def test_rates_are_the_numerical_derivative_of_counts():
    futures, leads = build_wavy_futures(), np.array([3.0, 50, 400, 5000])
    slopes = (futures.expected(leads + 1e-3) - futures.expected(leads - 1e-3)) / 2e-3
    np.testing.assert_allclose(futures.rates(leads), slopes, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("angle", [0.0, 0.4, 1.0, 1.9])
def test_the_nodes_follow_scipys_student_t_in_every_direction(angle):
    nodes, weights = place_nodes(FUTURES)
    errors = np.cos(angle) * nodes[0] + np.sin(angle) * nodes[1]
    for probability, tolerance in ((0.01, 0.002), (0.05, 0.005), (0.25, 0.01), (0.5, 0.001), (0.95, 0.005)):
        share = weights[errors < stats.t.ppf(probability, DEGREES_OF_FREEDOM)].sum()
        assert share == pytest.approx(probability, abs=tolerance)


def test_paths_cross():
    now, later = build_wavy_futures().rates(np.array([0.0, 100]))
    assert 0.2 < stats.spearmanr(now, later).statistic < 0.8


def test_a_mixture_expects_the_mean_of_its_parts_in_closed_form():
    level = CycleFutures(np.array([0.0, 4, 10]), np.full((3, 1), 5.0), np.ones(1), 1.0, fades=True)
    mixture = mix_futures([build_ramp(fades=True), level])
    assert mixture.expected(np.array([5.0, 20])) @ mixture.weights == pytest.approx([(7.5 + 25) / 2, (35 + 75) / 2])


def test_the_basis_gives_the_facts_as_counted_by_hand():
    project = build_project(
        [
            ReleaseHistory("before the export", -1100.0, NO_DEFECTS),
            ReleaseHistory("first", -850.0, np.array([-860.0, -840])),
            ReleaseHistory("second", -600.0, np.array([-700.0, -650, -600, -500, -419, -400])),
            ReleaseHistory("successor", -100.0, np.array([-95.0, -50])),
            ReleaseHistory("next", None, np.array([-5.0])),
        ]
    )
    assert summarize_basis(ReleaseHistory("this", -350.0, np.array([-340.0, -92, -90, -1])), project) == Basis(
        earlier_releases=("second", "first"),
        launches=(Launch("second", defects_before=1, defects_after=3),),
        recent_defects=2,
        project_recent_defects=4,
        successors_shipped=1,
        usual_gap_days=pytest.approx(250, abs=1),
        assumed_release_day=None,
    )


def test_the_basis_of_a_first_release_claims_no_history():
    basis = summarize_basis(ReleaseHistory("1.0", 0.0, np.array([-3.0])), build_project())
    assert basis == Basis((), (), 1, 1, 0, None, None)
