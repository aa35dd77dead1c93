"""A copy of a function and of all that it calls, for numba to compile.

Plugins hold plain Python functions. In the copies each call is redirected to the compiled copy, so
that plugins need no decorators, run unchanged without numba, and never meet code compiled from an
older version of themselves.
"""

from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.extending import overload

from hexp.kernel.compiled import linking
from hexp.kernel.compiled.fingerprint import fingerprint, is_library, names_used, own_function
from hexp.kernel.compiled.protocol import DISPATCHED

_shared: dict[str, Any] = {}


class Copier:
    """`name` ends the name of each copy, and so that of its file in numba's cache."""

    def __init__(self, name: str, counts_references: bool) -> None:
        self._name = name
        self._options = {"_nrt": counts_references, "error_model": "numpy", "forceinline": True}
        self._options |= linking.inner_options()
        self._linked: dict[Any, Any] = {}
        self._is_overloaded = linking.overload_test()

    def copy_of(self, function: Any) -> FunctionType:
        copy = self._copy(function)
        self._redirect(function, copy)
        return copy

    def compiled(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """What compiled code should find under a name that holds `value`."""
        if isinstance(value, ModuleType) and not is_library(value.__name__):
            if (value, names) not in self._linked:
                module = self._linked[value, names] = ModuleType(value.__name__)
                for name in names:
                    if hasattr(value, name):
                        setattr(module, name, self.compiled(getattr(value, name), names))
            return self._linked[value, names]
        function = own_function(value)
        if function is None or (function is value and self._is_overloaded(function)):
            return value
        if function in DISPATCHED and function not in self._linked:
            self._linked[function] = self._dispatcher(function)
        if function not in self._linked:
            key = self._shared_as(function)
            if key in _shared:
                return _shared[key]
            copy = self._copy(function)
            inlined = {"forceinline": not getattr(function, "is_called", False)}
            self._linked[function] = numba.njit(copy, **self._options | inlined)
            self._redirect(function, copy)
            if key:
                _shared[key] = self._linked[function]
        return self._linked[function]

    def _shared_as(self, function: FunctionType) -> str:
        """A key for a function that calls no nested beliefs, and so compiles alike in any loop."""
        reached: set[Any] = set()
        digest = fingerprint([function], reached)
        return f"{digest}_{self._options['_nrt']}" if reached.isdisjoint(DISPATCHED) else ""

    def _dispatcher(self, step: FunctionType) -> FunctionType:
        """A stand-in for `step` that numba replaces by the method of its first argument's class."""

        def choose(*types: Any) -> FunctionType:
            method = getattr(types[0].instance_class, step.__name__)
            if key := self._shared_as(method):
                shared = self.compiled(method)
                # Beside the work for many agents a call costs nothing, and populations share it.
                if types[1].types[1].ndim > 1:
                    shared = _shared.setdefault(f"{key} called", self._called(shared))
                return self._copy(lambda *arguments: shared(*arguments))
            return self.copy_of(method)

        stand_in = self._copy(step)
        overload(stand_in, jit_options=self._options, strict=False)(choose)
        return stand_in

    def _called(self, inlined: Any) -> Any:
        copy = self._copy(lambda *arguments: inlined(*arguments))
        return numba.njit(copy, **self._options | {"forceinline": False})

    def _copy(self, function: Any) -> FunctionType:
        cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
        namespace = {"__name__": function.__module__}
        copy = FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
        copy.__qualname__ = f"{function.__qualname__}_{self._name}"
        return copy

    def _redirect(self, function: Any, copy: FunctionType) -> None:
        names = tuple(names_used(function))
        for name in names:
            if name in function.__globals__:
                copy.__globals__[name] = self.compiled(function.__globals__[name], names)
        for cell in copy.__closure__ or ():
            cell.cell_contents = self.compiled(cell.cell_contents, names)
