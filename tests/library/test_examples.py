"""The examples in the docstrings and in the manual's page run."""

import doctest
import re

import pytest

import relcast.client
from relcast import library
from tests.support.files import JIRA, WEEKLY
from tests.support.servers import ROOT


def find_examples(module):
    found = [test for test in doctest.DocTestFinder().find(module) if test.examples]
    return sorted(found, key=lambda test: test.lineno)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fresh_service(sqlite, start, monkeypatch):
    monkeypatch.setenv("RELCAST_URL", start(sqlite).address)


def test_the_librarys_examples_run():
    results = [doctest.DocTestRunner().run(test) for test in find_examples(library)]
    assert [result.failed for result in results] == [0, 0]


def test_the_clients_examples_run_from_the_top_down(fresh_service):
    """The class's own example makes the project that those of its methods use."""
    runner = doctest.DocTestRunner()
    with relcast.client.Client() as client:
        for test in find_examples(relcast.client):
            test.globs = {"client": client}
            runner.run(test)
    assert runner.failures == 0
    assert runner.tries > 10


def test_the_manuals_python_runs_and_prints_what_it_says(fresh_service, tmp_path, capsys):
    (tmp_path / "weekly.csv").write_text(WEEKLY)
    (tmp_path / "export.csv").write_text(JIRA)
    page = (ROOT / "docs/python.md").read_text()
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    exec(code, {})
    promised = re.findall(r"print\(.*\)  # (.*)", code)
    assert promised
    assert [line for line in capsys.readouterr().out.splitlines() if line in promised] == promised
    assert "<svg" in (tmp_path / "report.html").read_text()
