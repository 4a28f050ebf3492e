"""The API reference is made of docstrings, so each public name needs a full one whose example runs."""

import doctest
import inspect
import re

import numpy as np
import pytest

import passat
import passat.plots.design

PUBLIC = {name: getattr(module, name) for module in (passat, passat.plots.design) for name in module.__all__}


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_a_docstring_is_full_and_its_example_runs(name, tmp_path, monkeypatch):
    value, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(value):
        signature = inspect.signature(value)
        assert [each for each in signature.parameters if f"{each}: " not in text] == []
        assert ("Returns:" in text) == (signature.return_annotation is not None)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"passat": passat, "np": np}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_each_entry_has_one_name(name):
    """The API reference would show "a, b: text" as a of the type b."""
    assert re.findall(r"(?m)^    \w+(?:, \w+)+:", inspect.getdoc(PUBLIC[name])) == []
