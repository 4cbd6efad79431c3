"""The manual's commands run, and what it says of the code is so."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from relcast import examples
from relcast.analysis.failure_data import to_failures
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import Specification
from relcast.limits import Limits
from relcast.settings import Settings
from tests.support.calls import PL1, new_project, new_release
from tests.support.manual import PAGES, WORKED_EXAMPLE, blocks, pages_in_reading_order
from tests.support.models import fitted
from tests.support.servers import ROOT, require


@pytest.fixture
def shell(sqlite, start, tmp_path):
    """Runs commands as in a checkout beside a fresh service. Any answer but a success stops them."""
    require(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    server = start(sqlite)
    for name, target in (
        ("docs", ROOT / "docs"),
        ("service", ROOT / "service"),
        (".venv", Path(sys.executable).parents[1]),
    ):
        (tmp_path / name).symlink_to(target)

    def run(script, status=0, flags="--fail"):
        strict = f'set -euo pipefail; curl() {{ command curl --noproxy "*" {flags} "$@"; }}\n'
        command = ["bash", "-c", strict + script.replace("localhost:8000", server.address)]
        variables = os.environ | {"RELCAST_URL": server.address, "RELCAST_KEY": "none"}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    run.client = server.client
    return run


@pytest.mark.slow
def test_the_walk_through_ends_where_it_says(shell, tmp_path):
    printed = shell("\n".join(blocks("docs/walkthrough.md")))
    assert re.findall(r'^"(not_ready|ready|optimal)"$', printed, re.MULTILINE) == ["not_ready", "ready", "optimal"]
    assert "Expect to be ready at" in printed
    assert "The release plan" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_the_pipeline_gate_passes_only_a_ready_release(shell):
    quiet = {"kind": "counts", "counts": [0] * 120}
    release = new_release(
        shell.client, new_project(shell.client, key="shop"), "2.0", PL1 | {"severities": {"critical": PL1["counts"]}}
    )
    set_targets, command, gate = blocks("docs/readiness.md")
    shell(set_targets)
    assert "Not ready" in shell(gate, status=1)
    assert "Not ready" in shell(f".venv/bin/{command}", status=1)
    shell.client.put(f"{release}/data", json=quiet)
    assert "Ready" in shell(gate)


def test_every_worked_example_prints_what_the_manual_shows(shell):
    examples = [(page, *each) for page in pages_in_reading_order() for each in WORKED_EXAMPLE.findall(page.read_text())]
    assert len(examples) > 10
    for page, commands, shown in examples:
        # An example may show a refusal, and the manual wraps long lines.
        assert shell(commands, flags="").split() == shown.split(), page.name


def test_the_curve_that_the_manual_adds_fits_like_a_weibull_of_shape_two():
    names = {}
    exec(blocks("docs/extending.md", "python")[0], names)
    data = to_failures(examples.ohba_pl1())
    added = Estimator(data).fit(Specification(names["RAYLEIGH"]))
    assert added.model.total == pytest.approx(fitted(data, "weibull", shape=2).model.total)


def test_every_setting_is_documented_and_every_link_leads_somewhere():
    operations = (ROOT / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields | Limits.model_fields if f"`{name.upper()}`" not in operations] == []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            text = (page.parent / path if path else page).read_text()
            assert not anchor or anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.MULTILINE)
            ]
