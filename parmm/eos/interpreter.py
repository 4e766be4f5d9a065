"""Runs a tape in compiled code, from and in one array of floats.

The array holds the number of steps to run, where the outputs are, the steps (an operation, where
its result goes, and where its three operands are) and one register per step of the tape.
"""

# ruff: noqa: E701

import math
from typing import Any

import numpy as np

from parmm.eos.law import Array
from parmm.eos.tape import Tape
from parmm.formula import OPERATIONS
from parmm.jit import inlined

# fmt: off
_NAMES = (
    "add", "subtract", "multiply", "divide", "negative", "power", "exp", "log", "sqrt", "where",
    "abs", "sign", "floor", "ceil", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh",
    "cosh", "tanh", "erf", "atan2", "hypot", "mod", "and", "or", "not", "min", "max",
    "less", "less_equal", "greater", "greater_equal", "equal", "not_equal",
)
(
    ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATIVE, POWER, EXP, LOG, SQRT, WHERE,
    ABS, SIGN, FLOOR, CEIL, LOG10, SIN, COS, TAN, ASIN, ACOS, ATAN, SINH,
    COSH, TANH, ERF, ATAN2, HYPOT, MOD, AND, OR, NOT, MIN, MAX,
    LESS, LESS_EQUAL, GREATER, GREATER_EQUAL, EQUAL, NOT_EQUAL,
) = range(len(_NAMES))
# fmt: on

_FIRST, _END, _OUTPUTS = range(3)  # the header. The registers start at _END, with rho.
_STEP = 5


def assemble(tape: Tape) -> Array:
    steps = [(k, *step) for k, step in enumerate(tape.steps) if step[0] in OPERATIONS]
    first = _OUTPUTS + len(tape.outputs)
    end = first + _STEP * len(steps)
    words = [first, end, *(end + place for place in tape.outputs)]
    for place, name, operands in steps:
        words += [_NAMES.index(name), *(end + k for k in (place, *operands, 0, 0)[: _STEP - 1])]
    registers = [operand if name == "number" else 0.0 for name, operand in tape.steps]
    return np.array([*words, *registers], float)


@inlined
def run(memory: Any, rho: float) -> None:
    end = int(memory[_END])
    memory[end] = rho
    for at in range(int(memory[_FIRST]), end, _STEP):
        a, b = memory[int(memory[at + 2])], memory[int(memory[at + 3])]
        c = memory[int(memory[at + 4])]
        memory[int(memory[at + 1])] = _operate(int(memory[at]), a, b, c)


@inlined
def output(memory: Any, index: int) -> float:
    return memory[int(memory[_OUTPUTS + index])]


# fmt: off
@inlined
def _operate(code: int, a: float, b: float, c: float) -> float:
    """One of `formula.OPERATIONS`, on floats. The compiler makes a jump table of this."""
    if code == ADD: return a + b
    if code == SUBTRACT: return a - b
    if code == MULTIPLY: return a * b
    if code == DIVIDE: return a / b
    if code == NEGATIVE: return -a
    if code == POWER: return math.pow(a, b)
    if code == EXP: return math.exp(a)
    if code == LOG: return math.log(a)
    if code == SQRT: return math.sqrt(a)
    if code == WHERE: return a if math.isnan(a) else b if a != 0 else c
    if code == ABS: return abs(a)
    if code == SIGN: return np.sign(a)
    if code == FLOOR: return np.floor(a)
    if code == CEIL: return np.ceil(a)
    if code == LOG10: return math.log10(a)
    if code == SIN: return math.sin(a)
    if code == COS: return math.cos(a)
    if code == TAN: return math.tan(a)
    if code == ASIN: return math.asin(a)
    if code == ACOS: return math.acos(a)
    if code == ATAN: return math.atan(a)
    if code == SINH: return math.sinh(a)
    if code == COSH: return math.cosh(a)
    if code == TANH: return math.tanh(a)
    if code == ERF: return math.erf(a)
    if code == ATAN2: return math.atan2(a, b)
    if code == HYPOT: return math.hypot(a, b)
    if code == MOD: return np.mod(a, b)
    if code == NOT: return a if math.isnan(a) else 1.0 * (a == 0)
    if code == AND and (a == 0 or b == 0): return 0.0
    if code == OR and (abs(a) > 0 or abs(b) > 0): return 1.0
    if math.isnan(a) or math.isnan(b): return math.nan
    if code == MIN: return min(a, b)
    if code == MAX: return max(a, b)
    if code == LESS: return 1.0 * (a < b)
    if code == LESS_EQUAL: return 1.0 * (a <= b)
    if code == GREATER: return 1.0 * (a > b)
    if code == GREATER_EQUAL: return 1.0 * (a >= b)
    if code == EQUAL: return 1.0 * (a == b)
    if code == NOT_EQUAL: return 1.0 * (a != b)
    return 1.0 * (code == AND)
# fmt: on
