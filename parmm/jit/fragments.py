"""Compiles the functions that kernels call, as far as LLVM's language and no further.

Numba would optimize each of them with all that it calls, and make machine code that nothing runs.
Here only the kernel at the top is optimized, once.
"""

import gc
import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import typeof
from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

from parmm.jit.calls import call_compiled

_PATIENCE = 100_000  # new objects between collections of garbage, which find little here
# They serve closures, contexts, literals, whole arrays and counted references, which no kernel has.
_IDLE_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.NopythonRewrites,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        pass


class _Fragment(_Library):
    """One function. A kernel links it, and each one that it calls, directly."""

    def finalize(self) -> None:
        self._finalized = True

    def with_callees(self) -> list[Any]:
        return [self, *dict.fromkeys(self._linking_libraries)]


class _Kernel(_Library):
    def _optimize_final_module(self) -> None:
        """Numba first inlines everything as it stands, for counts of references that we lack."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _IDLE_PASSES]
        return [pipeline]


class KernelCompiler(_Compiler):
    """For a function that gets machine code."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Kernel(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        thresholds = gc.get_threshold()
        gc.set_threshold(_PATIENCE)
        try:
            return super().compile_extra(function)
        finally:
            gc.set_threshold(*thresholds)


def register(function: Callable[..., Any], is_inlined: bool, options: dict[str, Any]) -> None:
    """Let compiled code call a function."""
    parameters = inspect.signature(function)

    @cache
    def compiled(kinds: tuple[types.Type, ...]) -> Any:
        flags = compiler.Flags()
        cpu_target.options.parse_as_flags(
            flags, options | {"forceinline": is_inlined, "nopython": True}
        )
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Fragment(target.codegen(), function.__qualname__)
        return _Compiler(typing, target, library, kinds, None, flags, {}).compile_extra(function)

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[types.Type, ...], keywords: Any) -> Any:
            bound = parameters.bind(*arguments, **keywords)
            bound.apply_defaults()
            kinds = (x if isinstance(x, types.Type) else typeof(x) for x in bound.args)
            return compiled(tuple(map(types.unliteral, kinds))).signature.replace(pysig=parameters)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs(result.library.with_callees())
        return call_compiled(context, builder, result, arguments)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(generate)
