"""A program that was written against a release keeps working: nothing in the two lists here may go."""

import inspect
from importlib import import_module

import pytest

from tests.homes import copy_home
from tests.released import surface


@pytest.mark.system
def test_every_released_command_key_table_and_asset_is_still_there(sample_home, tmp_path):
    demo = copy_home(sample_home, tmp_path / "demo")
    released = set(surface.INTERFACES.read_text().splitlines())
    assert sorted(released - surface.interfaces(tmp_path, demo.path)) == []


def test_every_released_python_name_takes_the_same_calls():
    lines = surface.PYTHON_NAMES.read_text().splitlines()
    assert [f"{line}: {fault}" for line in lines if (fault := fault_of(line))] == []


@pytest.mark.parametrize(
    "line",
    [
        "hydix.gone:name",
        "hydix:gone",
        "hydix.model.lcoh:HydrogenCost.gone",
        "hydix:explain(index)",
        "hydix:explain(day, index)",
        "hydix:explain(index, day, revision=)",
        "hydix:explain(index, day, *, gone=)",
    ],
)
def test_a_lost_name_or_a_changed_call_is_noticed(line):
    assert fault_of(line)


def fault_of(line):
    """Say why what `line` describes no longer works; None if it does."""
    path, _, arguments = line.removesuffix(")").partition("(")
    module, _, name = path.partition(":")
    name, _, member = name.partition(".")
    try:
        value = getattr(import_module(module), name)
        if member and member not in surface.public_members(value):
            return "the member is gone"
        if line.endswith(")"):
            check_calls(getattr(value, member) if member else value, arguments)
    except (ImportError, AttributeError, TypeError) as error:
        return str(error)
    return None


def check_calls(function, arguments):
    """Bind the shortest call, and the longest both by position and by keyword."""
    if hasattr(function, "model_rebuild"):
        function.model_rebuild()
    signature = inspect.signature(function)
    before, _, after = arguments.partition("*")
    positional, keywords = (
        [word.strip() for word in part.split(",") if word.strip()] for part in (before, after)
    )
    signature.bind(**{word: None for word in positional + keywords if not word.endswith("=")})
    positional, keywords = ([word.removesuffix("=") for word in words] for words in (positional, keywords))
    bound = signature.bind(*positional, **{name: name for name in keywords})
    if any(bound.arguments.get(name) != name for name in positional + keywords):
        raise TypeError("its arguments have moved")
