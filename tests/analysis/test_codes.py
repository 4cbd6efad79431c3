"""Decisions go by codes, and every reason and warning has one."""

import pickle
import pkgutil
import re
from importlib import import_module
from string import Formatter

import pytest

from docs.list_codes import write_page
from relcast import text
from relcast.analysis.readiness import assess_readiness
from relcast.analysis.reports import build_report
from relcast.analysis.upload import analyse_file
from relcast.schemas.analysis import Analysis
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Targets
from relcast.schemas.report import ReportInput
from relcast.schemas.upload import UploadRequest
from relcast.text.messages import REASONS, UNRECORDED, Wording, name_missing_value
from relcast.web.release_report import render_report
from tests.support.calls import PL1
from tests.support.files import JIRA, WEEKLY
from tests.support.models import analysis
from tests.support.servers import ROOT

CODE_FIELDS = {"reason": "reason_code", "reasons": "reason_codes", "notes": "note_codes", "warnings": "warning_codes"}
DATA = [
    PL1,
    {"kind": "counts", "counts": [1, 2, 3, 5, 8, 13]},
    {"kind": "counts", "counts": [0] * 9},
    {"kind": "counts", "counts": [30, 9, 1] + [0] * 20},
    {"kind": "counts", "counts": [60, 20, 14, 10, 8, 7, 6, 5, 5, 4, 4, 4]},
    {"kind": "times", "failure_times": [0, 1, 5], "observed_until": 9},
]
USAGE = {"clock": "power_usage", "parameters": {"k": 0}}
OPTIONS = {
    "forecast": {"target_failure_rate": 0.1},
    "measures": {"target_reliability": 0.9},
    "warranty": {"period": 9, "cost_per_failure": 1, "budget": 99, "usage": USAGE},
}


def collect_answers():
    models = ("weibull", "power_law", "three_tier", "imperfect_debugging")
    answers = [analysis(data, *models, **OPTIONS) for data in DATA]
    answers += [assess_readiness(Observation(data=data), Targets(max_failure_rate=2)) for data in DATA]
    answers += [analyse_file(content.encode(), UploadRequest(models=[]))[1] for content in (JIRA, WEEKLY)]
    return [answer.model_dump(mode="json") for answer in answers]


def walk(node):
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from walk(child)


def drop_sentences(answers):
    for node in walk(answers):
        for name in ("summary", *CODE_FIELDS):
            node.pop(name, None)
    return answers


@pytest.fixture
def reword(monkeypatch):
    """Turns every sentence into other words."""
    original = Wording.__call__
    return lambda: monkeypatch.setattr(
        Wording, "__call__", lambda self, **values: original(self, **values)[::-1].upper()
    )


def test_rewording_every_sentence_changes_no_figure_code_or_verdict(reword):
    before = collect_answers()
    reword()
    after = collect_answers()
    assert all(old["summary"] != new["summary"] for old, new in zip(before, after, strict=True))
    assert drop_sentences(after) == drop_sentences(before)


def test_rewording_leaves_unbounded_in_the_reports_table(reword):
    given = ReportInput("PL/I", Observation(data=PL1))
    before = render_report(build_report(given)).count(">unbounded<")
    reword()
    assert render_report(build_report(given)).count(">unbounded<") == before > 0


def test_every_sentence_stands_beside_a_listed_code():
    seen = set()
    for node in walk(collect_answers()):
        for name, code_name in CODE_FIELDS.items():
            if sentences := node.get(name):
                codes = node[code_name] if isinstance(sentences, list) else [node[code_name]]
                assert len(codes) == (len(sentences) if isinstance(sentences, list) else 1)
                seen |= set(codes)
    assert len(seen) > 25
    assert seen <= set(REASONS)


def test_codes_survive_json_and_pickling_and_are_unrecorded_in_older_results():
    answer = analysis(DATA[1], "power_law")
    for copy in (Analysis.model_validate_json(answer.model_dump_json()), pickle.loads(pickle.dumps(answer))):
        assert copy.model_dump() == answer.model_dump()
        assert name_missing_value(copy.fits[0].total_faults.reason) == "unbounded"
    older = answer.model_dump(exclude={"warning_codes"}, mode="json") | {"warnings": ["Said in other words."]}
    assert Analysis.model_validate(older).warning_codes == [UNRECORDED]


def test_the_manual_lists_every_code():
    assert (ROOT / "docs/codes.md").read_text() == write_page(), "run `make docs`"


def test_every_wording_is_used_and_has_only_known_styles():
    source = "\n".join(path.read_text() for path in (ROOT / "service").rglob("*.py"))
    mentioned = set(re.findall(r"(?=\b(\w+\.\w+))", source))
    styles = (
        r"|number|rough|percent|chance|list|alternatives|date|minute|moment|duration|count [a-z -]+|,?(\.\d+)?[fg%]?"
    )
    for found in pkgutil.iter_modules(text.__path__):
        for name, value in vars(import_module(f"relcast.text.{found.name}")).items():
            if isinstance(wording := getattr(value, "wording", value), Wording):
                assert f"{found.name}.{name}" in mentioned, f"{found.name}.{name} is not used"
                assert all(re.fullmatch(styles, style or "") for _, _, style, _ in Formatter().parse(wording.template))
