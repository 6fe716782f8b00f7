"""Quicker compilation of the functions that only compiled code calls.

Numba optimises each function together with all that it calls, and makes machine code of the whole.
Ten levels of calls so treat the integrator ten times over. Here a callee is only translated, and
the function that Python calls is optimised once. If a later numba drops these hooks, `compiled.py`
does without this file.
"""

from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class Callee(CPUDispatcher):
    """It is compiled once for each type of argument, and not again for each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class CalleeCompiler(Compiler):
    """Numba's usual passes, into a library that gets no machine code."""

    def __init__(self, typing: Any, target: Any, _library: Any, *more: Any) -> None:
        super().__init__(typing, target, _Unoptimised(target.codegen(), "callee"), *more)


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Keep a copy for the callers to link, and leave nothing to make machine code of."""
        self._finalized = True
        self._get_module_for_linking()
        self._finalized = False
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
