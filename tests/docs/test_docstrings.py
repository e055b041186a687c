"""Every public name has an example in its docstring, and the examples give what they show."""

import doctest
import inspect
from importlib import import_module

import pytest

MODULES = ["sparsebeat", "sparsebeat.sparse", "sparsebeat.metrics", "sparsebeat.stream"]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(import_module, MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_examples_that_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # With no globals, an example works as a user would paste it. A class brings its methods'.
    found = doctest.DocTestFinder().find(PUBLIC[name], name, globs={})
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    results = [runner.run(test) for test in found]
    assert sum(result.attempted for result in results) > 0, "There is no example."
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_public_function_describes_each_parameter(name):
    text = (
        inspect.getdoc(PUBLIC[name]).partition("Parameters\n---")[2].partition("Examples\n---")[0]
    )
    heads = [line.split(":")[0] for line in text.splitlines() if not line.startswith(" ")]
    described = {word.strip("* ") for head in heads for word in head.split(",")}
    assert inspect.signature(PUBLIC[name]).parameters.keys() <= described
