"""Everything that a formula can do, on arrays of floats.

A truth value is 1 or 0. A comparison with NaN gives NaN, so that it is reported and not taken
for false. `where`, `and` and `or` pass over a NaN on which their result does not depend.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    arity: int
    apply: Callable[..., Any]


def _comparison(compare: np.ufunc) -> Operation:
    return Operation(2, lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b)))


def _truth(value: Any) -> Any:
    return np.abs(np.sign(value))


def _both(a: Any, b: Any) -> Any:
    return np.where((a == 0) | (b == 0), 0.0, _truth(a) * _truth(b))


def _either(a: Any, b: Any) -> Any:
    return 1.0 - _both(1.0 - _truth(a), 1.0 - _truth(b))


def _where(condition: Any, a: Any, b: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, a, b))


FUNCTIONS = {
    "abs": Operation(1, np.abs),
    "sign": Operation(1, np.sign),
    "floor": Operation(1, np.floor),
    "ceil": Operation(1, np.ceil),
    "sqrt": Operation(1, np.sqrt),
    "exp": Operation(1, np.exp),
    "log": Operation(1, np.log),
    "log10": Operation(1, np.log10),
    "sin": Operation(1, np.sin),
    "cos": Operation(1, np.cos),
    "tan": Operation(1, np.tan),
    "asin": Operation(1, np.arcsin),
    "acos": Operation(1, np.arccos),
    "atan": Operation(1, np.arctan),
    "sinh": Operation(1, np.sinh),
    "cosh": Operation(1, np.cosh),
    "tanh": Operation(1, np.tanh),
    "erf": Operation(1, np.vectorize(math.erf, otypes=[float])),
    "atan2": Operation(2, np.arctan2),
    "hypot": Operation(2, np.hypot),
    "mod": Operation(2, np.mod),
    "min": Operation(2, np.minimum),
    "max": Operation(2, np.maximum),
    "where": Operation(3, _where),
}

COMPARISONS = {
    "less": _comparison(np.less),
    "less_equal": _comparison(np.less_equal),
    "greater": _comparison(np.greater),
    "greater_equal": _comparison(np.greater_equal),
    "equal": _comparison(np.equal),
    "not_equal": _comparison(np.not_equal),
}

OPERATIONS = {
    "add": Operation(2, np.add),
    "subtract": Operation(2, np.subtract),
    "multiply": Operation(2, np.multiply),
    "divide": Operation(2, np.divide),
    "power": Operation(2, np.power),
    "negative": Operation(1, np.negative),
    **COMPARISONS,
    "and": Operation(2, _both),
    "or": Operation(2, _either),
    "not": Operation(1, lambda a: 1.0 - _truth(a)),
    **FUNCTIONS,
}
