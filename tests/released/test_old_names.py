"""A program written against the released modules goes on working, and is told where each name is now."""

import inspect
import pkgutil
import subprocess
import sys
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

import relcast
from relcast.deprecation import OLD_NAMES
from relcast.domain.curves import CURVES

RELEASED = [line.split() for line in Path(__file__).with_name("names.txt").read_text().splitlines()[1:]]
OLD_PROGRAM = """
import numpy as np
from relcast import examples
from relcast.analysis import words
from relcast.analysis.failures import to_failures
from relcast.analysis.forecast import forecast
from relcast.domain.estimation import Estimator
from relcast.domain.family import *
from relcast.domain.fit import Specification
import relcast.domain.growth
from relcast.ingest.series import validated

curve = Curve(
    "exponential", "", "", "", "", (Parameter("b", "", rate_axis(LINE)),),
    log_share=lambda x, b: log_found(b * x), log_rate=lambda x, b: np.log(b) - b * x,
)
fit = Estimator(to_failures(examples.ohba_pl1())).fit(Specification(curve))
print(words.number(relcast.domain.growth.between(fit.model, 0, 19)), words.missing(None))
"""


def look_up(path):
    module, _, name = path.rpartition(".")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return getattr(import_module(module), name), [str(each.message) for each in caught]


def test_every_released_name_imports_takes_its_old_arguments_and_warns_if_it_moved():
    for path, *parameters in RELEASED:
        found, caught = look_up(path)
        home = f"{found.__module__}.{found.__name__}"
        assert [home in message for message in caught] == ([] if home == path else [True]), path
        if parameters:
            renamed = OLD_NAMES.get(path.rpartition(".")[0], {})
            expected = [renamed.get(f"{found.__name__}.{name}", name) for name in parameters]
            signature = inspect.signature(found).parameters.values()
            present = [each for each in signature if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
            assert [each.name for each in present[: len(expected)]] == expected, path
            assert all(each.default is not each.empty for each in present[len(expected) :]), path


def test_an_old_program_runs_and_its_own_lines_are_blamed():
    """Maximum likelihood expects as many failures as were seen: 328 for PL/I."""
    done = subprocess.run([sys.executable, "-c", OLD_PROGRAM], capture_output=True, text=True)
    assert done.stdout == "328 unknown\n", done.stderr
    assert "<string>:6: DeprecationWarning: relcast.analysis.forecast.forecast is now" in done.stderr


def test_a_renamed_field_is_read_and_replaced_under_its_old_name():
    curve = CURVES["weibull"]
    with pytest.deprecated_call(match="log_cdf"):
        assert curve.log_share is curve.log_cdf
    with pytest.deprecated_call(match="log_density"):
        assert replace(curve, log_rate=abs).log_density is abs


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(AttributeError, match="no_such_name"):
        look_up("relcast.domain.growth.no_such_name")
    with pytest.raises(ModuleNotFoundError):
        import_module("relcast.domain.no_such_module")


def test_relcast_itself_uses_no_old_name():
    modules = [each.name for each in pkgutil.walk_packages(relcast.__path__, "relcast.")]
    script = f"import importlib; [importlib.import_module(name) for name in {modules}]"
    done = subprocess.run([sys.executable, "-W", "error:relcast:DeprecationWarning", "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
