"""Calls between compiled functions, in few instructions.

Numba's own way takes half of all that it writes for LLVM, and so much of the time to compile.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.datamodel import models, register_default


class _WholeTuple(models.TupleModel):
    """Numba would take it apart for each call, and put it together again."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    get_return_type = get_argument_type
    from_argument = as_return = from_return = as_argument


@register_default(types.NamedTuple)
def _model_of(manager: Any, kind: types.NamedTuple) -> models.TupleModel:
    is_ours = kind.instance_class.__module__.startswith("parmm.")
    return (_WholeTuple if is_ours else models.TupleModel)(manager, kind)


def call_compiled(context: Any, builder: Any, result: Any, arguments: Any) -> Any:
    """Call what Numba has compiled, and return its value or pass its exception on."""
    function, signature = context.declare_function(builder.module, result.fndesc), result.signature
    value = cgutils.alloca_once(builder, function.args[0].type.pointee)
    exception = builder.function.args[1]  # where the caller's own would go
    packed = context.get_arg_packer(signature.args).as_arguments(builder, arguments)
    status = builder.call(function, [value, exception, *packed])
    with builder.if_then(builder.icmp_signed(">", status, status.type(0)), likely=False):
        builder.ret(status)
    return context.get_returned_value(builder, signature.return_type, builder.load(value))
