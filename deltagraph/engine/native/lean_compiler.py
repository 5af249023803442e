"""A shorter way through numba's compiler. It uses numba's internals, so only `jit` imports it, on tested versions.

numba optimises each function by itself and turns it into machine code, and then does both again in every caller. Our
helpers only ever run inlined. So here a helper becomes plain LLVM IR, once for each signature, and LLVM optimises each
kernel once, with its helpers in it.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

# These serve features that no kernel uses: `with` blocks, closures, literals, array expressions and parallel loops.
_UNUSED_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
    "DumpParforDiagnostics",
}


class _KernelLibrary(JITCodeLibrary):
    """The code of a kernel and its helpers, which is optimised in one run."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(opt=3, loop_vectorize=True)
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """The code of a helper, which is only linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LeanCompiler(compiler.CompilerBase):
    """A `pipeline_class` for kernels that do not allocate."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        if state.library is None:
            state.library = _KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [(step, text) for step, text in pipeline.passes if step.__name__ not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


LEAN_OPTIONS: dict[str, Any] = {"pipeline_class": LeanCompiler, "_nrt": False, "no_cfunc_wrapper": True}
"""The options of `numba.njit` for a kernel."""


def register_helper(function: Callable[..., Any]) -> None:
    """Let kernels call `function`, with positional arguments."""

    def typer(*arguments: Any) -> Any:
        return _compiled_helper(function, tuple(map(types.unliteral, arguments))).signature

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        helper = _compiled_helper(function, signature.args)
        context.add_linking_libs([helper.library])
        return context.call_internal(builder, helper.fndesc, signature, arguments)

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(emit_call)


@cache
def _compiled_helper(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = True
    flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper = True
    flags.forceinline = True
    flags.nrt = False
    flags.error_model = "numpy"
    typing = cpu_target.typing_context
    target = cpu_target.target_context
    library = _HelperLibrary(target.codegen(), function.__qualname__)
    return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library, LeanCompiler)
