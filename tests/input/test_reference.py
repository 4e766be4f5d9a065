import json
import tomllib

import jsonschema
import pytest

from parmm.case import Case, shipped_names, shipped_text
from tools.reference import DOCS, pages

SCHEMA = jsonschema.Draft7Validator(json.loads((DOCS / "case.schema.json").read_bytes()))


def test_the_reference_is_current():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert not stale, "run python -m tools.reference"


def test_the_schema_is_valid():
    SCHEMA.check_schema(SCHEMA.schema)


@pytest.mark.parametrize("name", shipped_names())
def test_an_editor_accepts_the_shipped_cases(name):
    SCHEMA.validate(tomllib.loads(shipped_text(name)))
    SCHEMA.validate(tomllib.loads(Case.load(name).to_toml()))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("cfl", "clf"),
        ("0.8", "1.8"),
        ('"wall"', '"wal"'),
        ("gamma = 1.6", "gamma = 1"),
        ("end", "#"),
    ],
)
def test_an_editor_marks_slips(right, wrong):
    assert not SCHEMA.is_valid(tomllib.loads(shipped_text("triple_point").replace(right, wrong)))
