"""Calls between compiled functions, which parmm writes in its own way."""

from typing import NamedTuple

import numba
import pytest

from parmm.jit import compilable
from parmm.jit.compiler import _entries, entry
from parmm.scheme.hydro.riemann import Side


class Pair(NamedTuple):
    value: float
    is_negated: bool


@compilable
def _swapped(side):
    if side.p < 0.0:
        raise ValueError("below zero")
    return Side(side.p, side.u)


def test_a_kernel_gets_the_value_or_the_exception_of_what_it_calls(monkeypatch):
    monkeypatch.setattr("parmm.jit.compiler._entries", dict(_entries))
    monkeypatch.setattr("parmm.jit.compiler._Cache.save_overload", lambda *_: None)

    @entry
    def difference(u: float, p: float) -> float:
        side = _swapped(Side(u, p))
        return side.u - side.p

    assert difference(1.0, 5.0) == 4.0
    with pytest.raises(ValueError, match="below zero"):
        difference(1.0, -5.0)


def test_a_users_own_numba_functions_still_pass_their_tuples():
    flipped = numba.njit(lambda pair: Pair(pair.value, not pair.is_negated))
    assert flipped(Pair(2.0, False)) == (2.0, True)
