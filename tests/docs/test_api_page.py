"""The page on the Python API leaves out no public name."""

import re

import parmm
from tests.docs.examples import ROOT


def test_every_exported_name_is_on_the_page():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(parmm.__all__) <= set(re.findall(r"`parmm\.(\w+)`", text))
