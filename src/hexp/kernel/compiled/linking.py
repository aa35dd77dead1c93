"""A numba pipeline for functions that only compiled code calls.

numba optimises each function and makes machine code of it, then does both again inside each
caller, so the wait grows with the depth of calls. Here inner functions are only linked, and the
outermost does that work once. This leans on numba's internals, so it is used only with the
versions on which it was tried; others get the ordinary pipeline and the same results.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TRIED = ((0, 61), (0, 68))


def inner_options() -> dict[str, Any]:
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    if _TRIED[0] <= numba.version_info.short <= _TRIED[1]:
        options["pipeline_class"] = _LinkOnly
    return options


class _WithoutEnvironments:
    """A code generator that does not write to the addresses of code that was never made."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Unfinished(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _LinkOnly(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        library = _Unfinished(_WithoutEnvironments(target.codegen()), "inner")
        super().__init__(typing, target, library, *rest)
