"""How the kernels are compiled."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from memdlib._kernel_cache import QuickCache, Skipping

Kernel = Callable[..., Any]

njit: Any = numba.njit  # its annotations leave out some of its options

# Fused multiply-add is the only liberty taken with arithmetic. Without numba's runtime (_nrt)
# there are no reference counts for threads to fight over, and compiling is faster.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

# The shortcuts below lean on numba's insides, so a version newer than any tried goes the long way.
_SHORTCUTS_HOLD = numba.version_info.short <= (0, 68)
# numba's passes for closures, array expressions and the like, which inner functions do without.
_UNNEEDED = {
    "InlineClosureLikes",
    "NopythonRewrites",
    "DeadBranchPrune",
    "WithLifting",
    "InlineInlinables",
    "FindLiterallyCalls",
    "ReconstructSSA",
    "InlineOverloads",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "MakeFunctionToJitFunction",
    "RewriteDynamicRaises",
    "RewriteSemanticConstants",
}
UNATTENDED_VARIABLE = "_MEMDLIB_UNATTENDED"  # set for the notebooks of a study
_WAIT = "memdlib is compiling for this processor. That takes some seconds, and later runs skip it."


class _Library(JITCodeLibrary):
    """Optimises its functions only once they are linked, and not one by one before that."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout


class _Unfinished(_Library):
    """Code that is only linked into its callers.

    numba would optimise it and make machine code of it, and again as a part of each caller.
    """

    @property
    def codegen(self) -> Any:
        return Skipping("set_env", self._codegen)  # it would write into the machine code

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr  # or numba makes a copy to say so
        self._finalized = True


class _LinkingCompiler(Compiler):
    def compile_extra(self, function: Kernel) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _UNNEEDED]
        pipeline.finalize()
        return [pipeline]


class _EntryCompiler(Compiler):
    """Runs only if the cache has nothing."""

    def compile_extra(self, function: Kernel) -> Any:
        _explain_wait()
        if _SHORTCUTS_HOLD:
            self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        with _no_garbage_search():
            return super().compile_extra(function)


@contextmanager
def _no_garbage_search() -> Iterator[None]:
    """Searching the compiler's many objects, again and again, takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # these two make them old, which are seldom searched
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


@cache
def _explain_wait() -> None:
    """Tell a person, once. Logs and the reports of a study are spared."""
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    with suppress(AttributeError, OSError, ValueError):  # there may be no stream to write to
        if (is_notebook or sys.stderr.isatty()) and not os.environ.get(UNATTENDED_VARIABLE):
            print(_WAIT, file=sys.stderr, flush=True)


_INNER_OPTIONS = _OPTIONS | {
    "no_cpython_wrapper": True,
    "pipeline_class": _LinkingCompiler if _SHORTCUTS_HOLD else Compiler,
}


def inner(function: Kernel) -> Kernel:
    """Compile a function that only other kernels call."""
    return njit(**_INNER_OPTIONS)(function)


def inlined(function: Kernel) -> Kernel:
    """Compile a step of a hot loop, whose vectors must stay in registers."""
    return njit(forceinline=True, **_INNER_OPTIONS)(function)


def entry(function: Kernel) -> Kernel:
    """Compile a function that Python calls, cached on disk and free of the interpreter lock."""
    if vars(numba.config)["DISABLE_JIT"]:
        return _interpreted(function)
    # numba notices edits to the function's own file only; the name adds the whole folder.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent):08x}"
    kernel = njit(nogil=True, pipeline_class=_EntryCompiler, **_OPTIONS)(function)
    with suppress(OSError, RuntimeError):  # no folder is writable: each process compiles for itself
        kernel._cache = QuickCache(function)
    return kernel


def _interpreted(function: Kernel) -> Kernel:
    @wraps(function)
    def kernel(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except NotImplementedError:  # what numba's intrinsics raise when Python calls them
            raise ValueError(
                "NUMBA_DISABLE_JIT is set, but sifting uses vector instructions that exist only in "
                "compiled code. Unset it, or set it to 0, and start Python again."
            ) from None

    return kernel


@cache
def _digest(folder: Path) -> int:
    return crc32(
        b"".join(path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))])
    )
