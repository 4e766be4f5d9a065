"""The page on the Python API is the list of public names, and these can never change."""

import inspect
import re

import pytest

import parmm
from tests.docs.examples import ROOT

TEXT = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_page_has_every_exported_name_and_no_other():
    assert set(re.findall(r"`parmm\.(\w+)", TEXT)) == set(dir(parmm))
    assert set(re.findall(r"`parmm\.exact\.(\w+)", TEXT)) == set(parmm.exact.__all__)
    assert all(hasattr(parmm, name) for name in dir(parmm))


def documented(name):
    """The members in the first column of a class's table, each with its arguments if it has any."""
    section = TEXT.partition(f"## `parmm.{name}`\n")[2].partition("\n## ")[0]
    cells = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    return re.findall(rf"`(?:{name}\.)?(\w+)(?:\((.*?)\))?`", cells)


def assert_takes(function, arguments):
    """The page's arguments are the function's, in their order."""
    listed = re.findall(r"(?:^|, )\**(\w+)", " ".join(arguments.split()))
    assert list(inspect.signature(function).parameters)[: len(listed)] == listed, function


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    case = parmm.Case.load("three_gas_shock_tube", {"grid.cells": [10]})
    last = parmm.run(case, output=folder)
    return [case, parmm.Simulation(case), parmm.load(folder), last]


@pytest.mark.parametrize("name", ["Case", "Simulation", "Run", "Snapshot"])
def test_each_member_on_the_page_is_there_with_its_arguments(name, examples):
    (example,) = (each for each in examples if isinstance(each, getattr(parmm, name)))
    assert len(documented(name)) >= 5
    for member, arguments in documented(name):
        found = type(example) if member == name else getattr(example, member)
        if arguments:
            assert_takes(found, arguments)


def test_a_simulation_shows_nothing_that_is_not_on_the_page(examples):
    shown = {name for name in dir(examples[1]) if not name.startswith("_")}
    assert shown | {"Simulation"} == {member for member, _ in documented("Simulation")}


@pytest.mark.parametrize("name", ["run", "load"])
def test_each_function_takes_the_pages_arguments(name):
    assert_takes(getattr(parmm, name), re.search(rf"`parmm\.{name}\(([^`]*)\)`", TEXT)[1])
