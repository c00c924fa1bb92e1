"""Keeps LLVM from doing the same work again at each level of calls between kernels.

numba links a copy of every callee into its caller, optimises the whole once more, and makes machine code of it all.
This module builds on numba's internals, so it is used only with versions that it has been tried with.
"""

from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

# A callee with more instructions than this is never worth inlining.
_LARGE = 1500


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Large callees are optimised already, so they are linked in only after the caller has been optimised."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._large_callees: dict[Any, None] = {}

    def add_linking_library(self, library: Any) -> None:
        if _is_large(library):
            self._large_callees[library] = None
        else:
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for library in self._large_callees:
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)


class _InnerLibrary(_Library):
    """An inner kernel only ever runs as a part of its callers, so it needs no machine code of its own."""

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        """Leaves this to the passes over the whole module, which repeat it."""
        module.data_layout = self._codegen._data_layout

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which numba keeps
        # numba writes to each function's environment variable, so those must exist.
        variables = (each for each in self._final_module.global_variables if each.linkage == llvm.Linkage.common)
        self._final_module = llvm.parse_assembly("\n".join(map(str, variables)))
        self._final_module.triple = self._shared_module.triple
        super()._finalize_final_module()


def _is_large(library: Any) -> bool:
    if not hasattr(library, "is_large"):
        functions = library._get_module_for_linking().functions
        library.is_large = any(
            b"alwaysinline" not in b" ".join(each.attributes)
            and sum(1 for block in each.blocks for _ in block.instructions) > _LARGE
            for each in functions
        )
    return bool(library.is_large)


class _Pipeline(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        kind = _InnerLibrary if self.state.flags.no_cpython_wrapper else _Library
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def shorten_compiling(dispatcher: CPUDispatcher) -> None:
    """Gives it the libraries above. It is also compiled once for a type, and not again for each constant argument."""
    dispatcher._compiler.pipeline_class = _Pipeline
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(types.unliteral, arguments)), keywords)
