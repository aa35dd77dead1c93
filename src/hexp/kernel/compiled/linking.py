"""All that hexp asks of numba's internals. Where one is missing, only speed is lost.

numba optimises each function and makes machine code of it, then does both again inside each
caller, so the wait grows with the depth of calls. With the pipeline here, inner functions are only
linked, and the outermost does that work once. It is used only with the versions on which it was
tried; others get the ordinary pipeline and the same results.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba

_TRIED = ((0, 61), (0, 68))
NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_RENAMED = (ImportError, AttributeError, TypeError)


def is_tried() -> bool:
    """Whether this numba has the internals that hexp knows."""
    with suppress(*_RENAMED):
        return _TRIED[0] <= numba.version_info.short <= _TRIED[1] and bool(_link_only())
    return False


def inner_options() -> dict[str, Any]:
    """For functions that only compiled code calls."""
    return NO_WRAPPERS | ({"pipeline_class": _link_only()} if is_tried() else {})


def address_of(dispatcher: Any, signature: tuple[Any, ...]) -> int:
    made = dispatcher.overloads[signature]
    return made.library.get_pointer_to_function(made.fndesc.llvm_func_name)


def by_address(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    """A compiled function as an argument of others. The dispatcher serves too, but is not kept."""
    with suppress(*_RENAMED):
        from numba.core.types.function_type import CompileResultWAP

        return CompileResultWAP(dispatcher.overloads[signature])
    return dispatcher


def overload_test() -> Callable[[Any], bool]:
    """Whether a function has a version written for numba. If not, its own code is compiled."""
    try:
        context = numba.njit(lambda: None).typingctx
        context.refresh()
        resolve = context.resolve_value_type
    except _RENAMED:
        return lambda function: False

    def is_overloaded(function: Any) -> bool:
        try:
            resolve(function)
        except (ValueError, numba.TypingError):
            return False
        return True

    return is_overloaded


class _WithoutEnvironments:
    """A code generator that does not write to the addresses of code that was never made."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


@cache
def _link_only() -> type:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Unfinished(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

    class LinkOnly(Compiler):
        def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
            library = Unfinished(_WithoutEnvironments(target.codegen()), "inner")
            super().__init__(typing, target, library, *rest)

    return LinkOnly
