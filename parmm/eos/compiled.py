"""The laws as C functions, so that one compiled solver serves every mix of materials."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from parmm.eos.law import Law

SIGNATURE = "void(CPointer(float64), float64, float64, int64, CPointer(float64))"


def address(law: Law) -> int:
    """The address of `void f(double* constants, double rho, double value, int64 by_energy, out)`.

    `constants` is an array from `law.constants()`, in which the function may keep hints that
    never change its results. `value` is p, or ρe if `by_energy`. It writes to out[0:6] G, Π, K1,
    K0, and the lowest and highest pressures allowed. G is NaN where ρ is outside the law's domain.
    """
    from parmm.jit.compiler import address_of  # not above: analysis needs no Numba

    kind = type(law)
    return address_of(kind.kernel or _analytic(kind), SIGNATURE)


@cache
def _analytic(kind: type[Law]) -> Callable[..., None]:
    from numba.cpython.unsafe.tuple import tuple_setitem

    formula, blanks = kind.formula, tuple(0.0 for key in kind.model_fields if key != "eos")

    def kernel(constants: Any, rho: float, value: float, by_energy: int, out: Any) -> None:
        keys = blanks
        for index in range(len(blanks)):
            keys = tuple_setitem(keys, index, constants[2 + index])
        g, out[1], out[2], out[3] = formula(rho, *keys)
        out[0] = g if constants[0] < rho < constants[1] and g > 0.0 else math.nan
        out[4], out[5] = -math.inf, math.inf

    kernel.__qualname__ = f"{kind.__name__}_kernel"  # the cache tells functions apart by name
    return kernel
