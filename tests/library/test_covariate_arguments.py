"""Covariates as the library, the command line and the client take them."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import relcast
from relcast.cli import app
from relcast.python_api.arguments import build_failure_data

COUNTS = [9, 6, 7, 2]
COVARIATES = {"tests": [40, 55, 31, 12], "churn": [0.5, -2, 4, 1]}
TABLE = "Week,Failures,Tests,Builds\n1,9,40,13\n2,6,55,10\n3,7,31,12\n4,2,12,11\n"


@pytest.mark.parametrize(
    "covariates",
    [
        COVARIATES,
        {"tests": np.array(COVARIATES["tests"]), "churn": pd.Series(COVARIATES["churn"], dtype="float32")},
        pd.DataFrame(COVARIATES, index=[7, 3, 9, 1]),
    ],
)
def test_lists_arrays_and_tables_give_the_same_data(covariates):
    assert build_failure_data({"counts": COUNTS, "covariates": covariates})["covariates"] == COVARIATES
    assert relcast.analyze(counts=COUNTS, covariates=covariates, models=[], include=[]).data.failures == 24


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariates": np.ones((4, 2))}, "^covariates is of type ndarray; give each name"),
        ({"covariates": pd.DataFrame({"tests": [1, None, 3, 4]})}, r"^covariates.tests\[1\] is missing"),
        ({"covariates": {"tests": [1, 2]}}, r"^covariates\['tests'\] has 2 values but counts has 4"),
        ({"covariates": {"tests ": COUNTS}}, "no space at either end"),
        ({"covariates": COVARIATES, "counts": None, "failure_times": [1]}, "does not go with failure_times"),
    ],
)
def test_bad_covariates_are_refused_by_name(arguments, message):
    with pytest.raises(relcast.InputError, match=message):
        relcast.analyze(**{"counts": COUNTS} | arguments)


def test_a_files_covariates_can_be_named(tmp_path):
    (path := tmp_path / "weekly.csv").write_text(TABLE)
    for wanted, names in ((None, ["Tests"]), ([], []), ("Builds", ["Builds"]), (("tests", 4), ["Tests", "Builds"])):
        assert relcast.analyze_file(path, covariates=wanted, models=[], include=[]).source.covariates == names
    printed = CliRunner().invoke(app, ["analyze", str(path), "--covariates", "Builds", "--models", "[]", "--json"])
    assert json.loads(printed.stdout)["source"]["covariates"] == ["Builds"]


def test_stored_covariates_survive_an_append_a_refused_one_and_a_download(service, api, project):
    api.put_data(project, "1.0", counts=COUNTS, covariates=pd.DataFrame(COVARIATES))
    api.append_data(project, "1.0", counts=[1], covariates={"tests": [20], "churn": [3]})
    with pytest.raises(relcast.InputError, match="lack 'churn'"):
        api.append_data(project, "1.0", counts=[1], covariates={"tests": [20]})
    assert api.get_data(project, "1.0").covariates == {"tests": [40, 55, 31, 12, 20], "churn": [0.5, -2, 4, 1, 3]}
    download = io.BytesIO(service.client.get(f"/v1/projects/{project}/releases/1.0/data.csv").content)
    assert api.import_file(project, download, release="1.0").series[0].outcome == "unchanged"


def test_the_client_allocates_effort_on_columns_or_on_a_releases_data(api, project):
    columns = {
        "counts": [14, 21, 9, 24, 8, 15, 4, 12],
        "covariates": pd.DataFrame({"hours": [20, 36, 12, 44, 18, 40, 10, 42]}),
    }
    question = {"model": "logit", "activities": {"hours": {"cost": 2}}, "budget": np.int64(60)}
    found = api.allocate_effort(**columns, **question)
    assert (found.fit.model, found.for_budget.amounts) == ("logit", {"hours": 30})
    assert api.allocate_effort(data=api.put_data(project, "1.0", **columns), **question) == found
    with pytest.raises(relcast.InputError, match="give budget, target_faults or both"):
        api.allocate_effort(**columns)
