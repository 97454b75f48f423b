"""Public functions and protocols say what they take, and their examples run."""

import ast
import doctest
import inspect
from contextlib import chdir

import numpy as np
import pytest
import stubs

import dstu
from dstu import plugin

PROTOCOLS = ("Model", "Plan", "Estimator", "BoundMethod", "Problem", "Question")
PUBLIC = {name: getattr(dstu, name) for name in dstu.__all__}
EVERY = {
    f"plugin.{name}": each for name in plugin.__all__ if (each := getattr(plugin, name)) not in PUBLIC.values()
} | PUBLIC
WITH_EXAMPLES = [
    name
    for name, each in EVERY.items()
    if ">>>" in (each.__doc__ or "") and getattr(each, "__module__", "").startswith("dstu")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.delenv("DSTU_DB", raising=False)
    dstu.examples(tmp_path)
    test = doctest.DocTestParser().get_doctest(EVERY[name].__doc__, {"dstu": dstu, "np": np}, name, None, 0)
    with chdir(tmp_path):
        assert doctest.DocTestRunner().run(test).failed == 0


def test_each_public_function_names_its_parameters_and_has_an_example():
    functions = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
    unnamed = [
        f"{name}({parameter})"
        for name, each in functions.items()
        for parameter in inspect.signature(each).parameters
        if f"{parameter}: " not in each.__doc__ and (name, parameter) != ("plot", "options")
    ]
    assert unnamed == []
    # A server runs until it is interrupted.
    assert {*functions, *(f"plugin.{name}" for name in PROTOCOLS)} - {*WITH_EXAMPLES} == {"serve"}


def test_an_editor_is_shown_the_declared_parameters():
    """If not, run `tests/stubs.py`."""

    def meaning(text):
        return "".join(ast.unparse(ast.parse(text)).split())

    for path, text in stubs.stubs().items():
        assert meaning(path.read_text(encoding="utf-8")) == meaning(text)
