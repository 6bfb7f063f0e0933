"""The public interface documents every argument and field, with an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

from conecut import core
from conecut.core import conefile

PUBLIC = {name: getattr(core, name) for name in core.__all__} | {
    "read_cones": conefile.read_cones,
    "write_cones": conefile.write_cones,
}
every_name = pytest.mark.parametrize("name", PUBLIC)


def entries(thing):
    """The names that begin a line of the docstring, as in "first, second: what they are"."""
    lists = re.findall(r"^ *\**(\w+(?:,\s+\w+)*): ", inspect.getdoc(thing), re.MULTILINE)
    return {name for names in lists for name in re.split(r",\s+", names)}


def arguments(thing):
    if dataclasses.is_dataclass(thing):
        return {field.name for field in dataclasses.fields(thing)}
    return set() if inspect.isclass(thing) else set(inspect.signature(thing).parameters)


@every_name
def test_every_argument_is_documented(name):
    assert arguments(PUBLIC[name]) - entries(PUBLIC[name]) == set()


@pytest.mark.parametrize("name", [name for name in PUBLIC if not inspect.isclass(PUBLIC[name])])
def test_results_and_errors_are_documented(name):
    text = inspect.getdoc(PUBLIC[name])
    assert "Raises:" in text
    assert "Returns:" in text or inspect.signature(PUBLIC[name]).return_annotation is None


@every_name
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing = PUBLIC[name]
    names = dict(vars(inspect.getmodule(thing)))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted
    assert not outcome.failed
