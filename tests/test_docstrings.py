"""Every public name says what it takes and what it gives, and shows an example."""

import dataclasses
import importlib
import inspect
import re

import pytest

from public_names import PACKAGES

MODULES = [importlib.import_module(f"banditgames{each}") for each in PACKAGES]
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
# As in the reference, a method is public once its docstring has one of these sections.
METHODS = {
    f"{name}.{key}": member
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for key, member in vars(kind).items()
    if inspect.isfunction(member) and re.search("Args:|Returns:", member.__doc__ or "")
}
# Users never make a Result, and these fields only serve its printing and its `equilibria`.
INTERNAL = {"Result": {"wording", "words", "listing", "forms"}}


def described(value, section):
    found = re.search(rf"^{section}:\n((?: .*\n?)+)", inspect.cleandoc(value.__doc__ or ""), re.M)
    return set(re.findall(r"^    \**(\w+): \S", found[1], re.M)) if found else set()


def is_error(value):
    return inspect.isclass(value) and issubclass(value, Exception)


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_each_parameter_is_described_and_no_other(name):
    value = (PUBLIC | METHODS)[name]
    parameters = set() if is_error(value) else set(inspect.signature(value).parameters) - {"self"}
    is_record = dataclasses.is_dataclass(value) or hasattr(value, "_fields")
    fields = described(value, "Attributes") if is_record else set()
    assert not parameters - described(value, "Args") - fields - INTERNAL.get(name, set())
    assert not described(value, "Args") - parameters


@pytest.mark.parametrize("name", PUBLIC)
def test_each_name_has_an_example_and_says_what_it_returns(name):
    value = PUBLIC[name]
    assert is_error(value) or "Examples:" in value.__doc__
    assert inspect.isclass(value) or "Returns:" in value.__doc__
