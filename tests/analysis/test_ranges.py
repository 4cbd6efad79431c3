"""An analysis of a range equals that of the same data cut by hand."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from relcast import examples
from relcast.analysis.failure_data import cut_failure_data
from relcast.analysis.upload import analyse_file
from relcast.errors import InputError
from relcast.schemas.data import CountsData
from relcast.schemas.upload import UploadRequest
from tests.support.models import analysis

PL1 = examples.ohba_pl1()
MODELS = ({"model": "goel_okumoto", "clock": "observed_effort"}, {"model": "goel_okumoto", "covariates": ["x"]})


def make_counts(periods):
    critical, first = ([count // parts for count in PL1.counts[periods]] for parts in (3, 2))
    return {
        "kind": "counts",
        "counts": PL1.counts[periods],
        "effort": PL1.effort[periods],
        "covariates": {"x": [effort**2 for effort in PL1.effort[periods]]},
        "severities": {"critical": critical},
        "layers": [{"name": "web", "counts": first}],
    }


@pytest.mark.parametrize("options", [{}, {"severities": ["critical"]}])
def test_counts_keep_their_whole_periods_with_all_that_goes_with_them(options):
    start = datetime(2026, 1, 5, tzinfo=UTC)
    options = options | {"time_unit": "week", "method": "wlse"}
    weights = list(range(1, 20))
    span = {"start": 3.2, "end": 16.9}
    found = analysis(make_counts(slice(None)), *MODELS, range=span, started_at=start, weights=weights, **options)
    later = start + timedelta(weeks=4)
    by_hand = analysis(make_counts(slice(4, 16)), *MODELS, started_at=later, weights=weights[4:16], **options)
    assert (found.fits, found.forecast, found.trend) == (by_hand.fits, by_hand.forecast, by_hand.trend)
    assert (found.data.range.start, found.data.range.end, found.data.range.start_date) == (4, 16, later)
    assert found.summary.startswith("This uses only the data from week 4 (2026-02-02) to week 16")
    assert found.summary.endswith(by_hand.summary)


def test_times_start_anew_and_layers_keep_their_windows():
    layers = [
        {"name": "early", "failure_times": [1, 4], "tested_until": 5},
        {"name": "web", "failure_times": [2, 10, 11, 13, 17, 24, 38, 55]},
        {"name": "late", "failure_times": [21, 22, 25, 31, 45], "tested_from": 20, "tested_until": 48},
    ]
    found = analysis({"kind": "times", "layers": layers}, "three_tier", range={"start": 10, "end": 50})
    cut = [
        {"name": "web", "failure_times": [1, 3, 7, 14, 28]},
        {"name": "late", "failure_times": [11, 12, 15, 21, 35], "tested_from": 10, "tested_until": 38},
    ]
    assert found.fits == analysis({"kind": "times", "layers": cut, "observed_until": 40}, "three_tier").fits


def test_a_range_with_nothing_in_it_is_refused():
    for span in ({"start": 19}, {"start": 400}, {"start": 2.1, "end": 2.9}):
        with pytest.raises(InputError, match="range holds no whole period"):
            analysis(PL1, range=span)


def test_a_range_of_a_whole_projects_export_is_still_a_whole_project():
    days = np.sort(np.random.default_rng(0).uniform(0, 1_000, 500))
    rows = [
        f"{number},{datetime(2021, 1, 4, tzinfo=UTC) + timedelta(days=day):%Y-%m-%d %H:%M}"
        for number, day in enumerate(days)
    ]
    upload = UploadRequest(models=[], count_all=True, period="week", range={"start": 20, "end": 80})
    request, found = analyse_file("\n".join(["id,created", *rows]).encode(), upload)
    assert (found.forecast.method, found.data.periods, request.data.end) == ("whole_project", 60, 60)
    assert found.forecast.failure_rate.lower < 3.5 < found.forecast.failure_rate.upper
    assert found.forecast.as_of == found.data.range.end_date


def test_data_cut_at_a_time_keeps_its_covariates_in_step():
    whole = CountsData.model_validate(make_counts(slice(None)))
    assert cut_failure_data(whole, 7.5).covariates == make_counts(slice(7))["covariates"]
