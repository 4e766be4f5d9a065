"""Compiles the functions that Python calls, with signatures read from their annotations."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache as remembered
from functools import wraps
from typing import Annotated, Any, cast, get_args, get_origin, get_type_hints

import numba
from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from parmm.jit import Function, Pointer, cache, unregistered
from parmm.jit.records import Record
from parmm.jit.reference import Reference

# Python's error model would test every division, and reference counts every slice: both stop SIMD.
# There is no fastmath, which lets a loop's vector body and scalar tail round differently.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}

_entries: list[Callable[[], Any]] = []
_listeners: list[Callable[[], None]] = []


def entry(function: Function) -> Function:
    """Make a kernel callable from Python. It is compiled, or read from the cache, on first use."""

    @remembered
    def compiled() -> Any:
        dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
        dispatcher._cache = _Cache(function)
        dispatcher.compile(_argument_types(function))
        dispatcher.disable_compile()
        return dispatcher

    def checked(*arguments: Any) -> Any:
        """Numba's check of the types costs more than a small kernel, so only this call has it."""
        result = compiled()(*arguments)
        routes.append(compiled().get_overload(*compiled().signatures))
        return result

    routes = [checked]

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return routes[-1](*arguments)

    _entries.append(compiled)
    return cast(Function, call)


def load_entries() -> None:
    """Have every imported kernel ready to run."""
    for compiled in _entries:
        compiled()


def address_of(function: Callable[..., None]) -> int:
    """The address of the function, compiled with C's calling convention."""
    return _callback(function).address


@contextmanager
def on_compiling(listener: Callable[[], None]) -> Iterator[None]:
    """Call the listener once, if anything inside has to be compiled."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.clear()


@remembered
def _callback(function: Callable[..., None]) -> CFunc:
    options = {"error_model": "numpy", "forceinline": True}  # into its wrapper for C
    callback = CFunc(function, (_argument_types(function), types.void), {}, options)
    callback._cache = _Cache(function)
    callback.compile()
    return callback


def _argument_types(function: Callable[..., Any]) -> tuple[types.Type, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hints[name]) for name in hints if name != "return")


def _numba_type(hint: Any) -> types.Type:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hint == Pointer:
        return types.CPointer(types.float64)
    if isinstance(hint, type) and issubclass(hint, Record):
        return Reference(numba.from_dtype(hint.dtype))
    if get_origin(hint) is Annotated:
        _, dtype, dimensions = get_args(hint)
        return types.Array(numba.from_dtype(dtype), dimensions, "C")
    members = get_type_hints(hint, include_extras=True).values()
    return types.BaseTuple.from_types([_numba_type(member) for member in members], hint)


class _Cache(NullCache):
    """Stands where Numba looks for a function's machine code before it compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        if image := cache.read(self._name):
            rtsys.initialize(context)
            return CompileResult._rebuild(context, *pickle.loads(image))
        while _listeners:
            _listeners.pop()()
        while unregistered:
            function, always_inlined = unregistered.pop()
            register_jitable(
                forceinline=always_inlined,
                no_cpython_wrapper=True,
                no_cfunc_wrapper=True,
                **_OPTIONS,
            )(function)
        return None

    def save_overload(self, signature: Any, result: CompileResult) -> None:
        if not result.library.has_dynamic_globals:
            cache.write(self._name, serialize.dumps(result._reduce()))
