"""The examples in docstrings run. Those of the library and the client have tests of their own."""

import doctest
import pkgutil
from importlib import import_module

import relcast

INNER_PACKAGES = ("relcast.domain.", "relcast.text.", "relcast.trackers.", "relcast.analysis.")


def test_the_examples_in_docstrings_give_what_they_show():
    names = [each.name for each in pkgutil.walk_packages(relcast.__path__, "relcast.")]
    results = [doctest.testmod(import_module(name)) for name in names if name.startswith(INNER_PACKAGES)]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 5
