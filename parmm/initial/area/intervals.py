"""Bounds on a formula over boxes, by interval arithmetic.

They may be too wide, but short of round-off never too narrow. Values that are NaN are passed over.
"""

from collections.abc import Mapping
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from parmm.formula import OPERATIONS, Program

Range = tuple[Any, Any]

# Between these points, and the ends of its ranges, an operation is monotonic in each operand.
_TURNS: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("abs", "cosh", "hypot", "power", "sqrt", "log", "log10"), (0.0,)),
    **dict.fromkeys(("and", "or", "not", "where"), (0.0,)),
    **dict.fromkeys(("asin", "acos"), (-1.0, 1.0)),
}


def enclose(program: Program, ranges: Mapping[str, Range]) -> Range:
    """The lowest and the highest value of a program, as its variables go over their ranges."""
    stack: list[Range] = []
    with np.errstate(all="ignore"):
        for name, operand in program:
            if name == "number":
                stack.append((np.float64(operand),) * 2)
            elif name == "variable":
                stack.append(ranges[operand])
            else:
                stack[-operand:] = [_apply(name, stack[-operand:])]
    return stack[0]


def _apply(name: str, operands: list[Range]) -> Range:
    points = [
        (low,)
        if low is high
        else (low, high, *(np.clip(at, low, high) for at in _TURNS.get(name, ())))
        for low, high in operands
    ]
    values = [OPERATIONS[name].apply(*corner) for corner in product(*points)]
    low, high = reduce(np.fmin, values), reduce(np.fmax, values)
    first, last = operands[0], operands[-1]
    if name in ("sin", "cos"):
        crest = np.pi / 2 if name == "sin" else 0.0
        low = np.where(_passes(first, crest + np.pi, 2 * np.pi), -1.0, low)
        return low, np.where(_passes(first, crest, 2 * np.pi), 1.0, high)
    if name == "tan":
        jumps, widest = _passes(first, np.pi / 2, np.pi), (-np.inf, np.inf)
    elif name == "divide":
        jumps, widest = _holds_zero(last), (-np.inf, np.inf)
    elif name == "power":
        has_pole = _holds_zero(first) & (last[0] < 0)
        changes_sign = (first[0] < 0) & (last[0] < last[1])
        jumps, widest = has_pole | changes_sign, (-np.inf, np.inf)
    elif name == "atan2":
        jumps, widest = _holds_zero(first) & (last[0] <= 0), (-np.pi, np.pi)
    elif name == "mod":
        jumps = _passes(_apply("divide", operands), 0.0, 1.0)
        widest = (np.minimum(last[0], 0), np.maximum(last[1], 0))
    elif name in ("equal", "not_equal"):
        jumps, widest = _holds_zero(_apply("subtract", operands)), (0.0, 1.0)
    else:
        return low, high
    return np.where(jumps, widest[0], low), np.where(jumps, widest[1], high)


def _holds_zero(span: Range) -> Any:
    return (span[0] <= 0) & (span[1] >= 0)


def _passes(span: Range, phase: float, period: float) -> Any:
    """Whether the range holds `phase` plus some whole number of periods."""
    return np.floor((span[1] - phase) / period) >= np.ceil((span[0] - phase) / period)
