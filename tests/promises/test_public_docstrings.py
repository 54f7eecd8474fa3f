"""The public names explain themselves, and their examples run."""

import doctest
import inspect
import re

import pytest

from tests.promises.surface import public_names

FUNCTIONS = {name: thing for name, thing in public_names().items() if inspect.isfunction(thing)}
WITH_EXAMPLES = {name: thing for name, thing in public_names().items() if ">>>" in (thing.__doc__ or "")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_has_an_example(name):
    words = set(re.findall(r"\w+", (FUNCTIONS[name].__doc__ or "").partition(">>>")[0]))
    assert set(inspect.signature(FUNCTIONS[name]).parameters) <= words
    assert name in WITH_EXAMPLES


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(WITH_EXAMPLES[name]), {}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
