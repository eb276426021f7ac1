"""`help()` is enough for every public name: its parameters, what it returns, and an example."""

import doctest
import importlib
import inspect
import re
import typing

import pytest

PACKAGES = ("relsim", "relsim.design", "petri", "verify", "verify.strategies", "scenarios")
PUBLIC = {
    f"{package}.{name}": getattr(importlib.import_module(package), name)
    for package in PACKAGES
    for name in importlib.import_module(package).__all__
}
CALLABLES = [name for name, thing in PUBLIC.items() if callable(thing)]


def section(thing, *headings):
    """The text under those numpydoc headings."""
    pieces = re.split(r"^([A-Z][\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    texts = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    return "\n".join(texts.get(heading, "") for heading in headings).strip()


def parameters(thing):
    if inspect.isclass(thing) and getattr(thing, "_is_protocol", False):
        return []
    try:
        found = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception or a warning with no arguments of its own
        return []
    return [parameter for parameter in found if not parameter.name.startswith("_")]


def keywords(thing, parameter):
    """Those that `**parameter` takes, if it is typed as `Unpack[SomeTypedDict]`."""
    function = inspect.unwrap(thing.__init__ if inspect.isclass(thing) else thing)
    hint = parameter.annotation
    hint = eval(hint, function.__globals__) if isinstance(hint, str) else hint
    assert typing.get_origin(hint) is typing.Unpack, f"**{parameter.name} hides its keywords"
    return list(typing.get_args(hint)[0].__annotations__)


@pytest.mark.parametrize("name", CALLABLES)
def test_every_parameter_is_explained(name):
    thing, wanted = PUBLIC[name], set()
    for parameter in parameters(thing):
        is_several = parameter.kind is parameter.VAR_KEYWORD
        wanted.update(keywords(thing, parameter) if is_several else [parameter.name])
    entries = section(thing, "Parameters", "Other Parameters", "Attributes")
    heads = re.findall(r"^([*\w][*\w, ]*)(?::.*)?\n +\S", entries, flags=re.M)
    assert wanted - set(re.findall(r"\w+", " ".join(heads))) == set()


@pytest.mark.parametrize("name", [name for name in CALLABLES if not inspect.isclass(PUBLIC[name])])
def test_a_function_says_what_it_returns(name):
    returns_nothing = inspect.signature(PUBLIC[name]).return_annotation in (None, "None")
    assert returns_nothing or section(PUBLIC[name], "Returns")


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.filterwarnings("error::relsim.ModelWarning")
def test_the_example_does_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        section(PUBLIC[name], "Examples"), {}, name, None, None
    )
    assert any(step.want for step in example.examples), "it shows no result"
    failures = []
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    runner = doctest.DocTestRunner(optionflags=options, verbose=False)
    assert runner.run(example, out=failures.append).failed == 0, "".join(failures)
