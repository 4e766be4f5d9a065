"""The two settings that users are given, and other marks of the tests of physics."""

import pytest

from tools.validation.problems import SCHEMES

both_schemes = pytest.mark.parametrize("scheme", SCHEMES.values(), ids=list(SCHEMES))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def known_error(reason):
    """The test fails if its bound comes to be met, or if the run breaks down."""
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


def overshoot_bound(scheme):
    """As a share of the jump."""
    return 0.04 if scheme.get("order") == 2 else 0.02
