"""Compiling the period loop, or a filter, for one combination of beliefs and economy.

Plugins hold plain Python functions. For each combination the loop and all that it calls are
copied, with each call redirected to the compiled copy, so that plugins need no decorators, run
unchanged without numba, and never meet code compiled from an older version of themselves.
"""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import starmap
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from hexp.errors import excerpt, ignoring_warnings
from hexp.kernel.compiled import addresses, cache, linking, side_by_side, vector_code
from hexp.kernel.compiled.fingerprint import fingerprint, is_library, names_used, own_function
from hexp.kernel.compiled.protocol import DISPATCHED

_log = logging.getLogger("hexp")
_lock = threading.Lock()


class Loop(NamedTuple):
    """`obstacle` says why the loop runs uncompiled, and is empty if it is compiled.

    `passed` is the loop as an argument of other compiled code, which then calls it by address.
    `link` gives an economy and beliefs the form in which the loop takes them.
    """

    run: Callable[..., Any]
    obstacle: str = ""
    passed: Any = None
    address: int = 0
    link: Callable[..., tuple[Any, ...]] = lambda *given: given


class Job(NamedTuple):
    """A function, and its arguments' types. Python cannot run one that is called `by_address`."""

    outer: Callable[..., Any]
    signature: tuple[Any, ...]
    by_address: bool = False

    def digest(self) -> str:
        classes = dict.fromkeys(_classes(self.signature))
        steps = [getattr(cls, step.__name__, None) for cls in classes for step in DISPATCHED]
        return fingerprint([self.outer, _tools(), str(self.signature), *classes, *steps])

    def size(self) -> int:
        """Of the bytecode that it reaches, as a guess at how long it takes to compile."""
        reached: set[Any] = set()
        fingerprint([self.outer], reached)
        names = [step.__name__ for step in DISPATCHED if step in reached]
        steps = [getattr(cls, name, None) for cls in _classes(self.signature) for name in names]
        fingerprint(steps, reached)
        return sum(len(x.__code__.co_code) for x in reached if isinstance(x, FunctionType))


@lru_cache(1)
def _tools() -> str:
    return fingerprint([_Linker.__init__, vector_code.lanes, addresses.laid_out, linking.is_tried])


def _classes(kinds: Iterable[Any]) -> Iterator[type]:
    for kind in kinds:
        if isinstance(kind, numba.types.CPointer):
            kind = kind.dtype
        if hasattr(kind, "instance_class") and hasattr(kind, "fields"):
            yield kind.instance_class
        yield from _classes(getattr(kind, "types", ()))


_loops: dict[tuple[Any, ...], Loop] = {}
_shared: dict[str, Any] = {}


def uncompiled(outer: Callable[..., Any], obstacle: str) -> Loop:
    return Loop(partial(_without_warnings, outer), obstacle, outer)


def _without_warnings(outer: Callable[..., Any], *arguments: Any) -> Any:
    with np.errstate(all="ignore"):
        return outer(*arguments)


def loop_for(outer: Callable[..., Any], arguments: tuple[Any, ...], label: str) -> Loop:
    """`outer` for arguments of these types: from memory, from disk, or compiled now.

    What it returns does not check the types that it is given.
    """
    if numba.config.DISABLE_JIT:
        return uncompiled(outer, "NUMBA_DISABLE_JIT is set")
    try:
        signature = tuple(numba.typeof(argument) for argument in arguments)
    except ValueError as error:
        return uncompiled(outer, _summary(error))
    job = Job(outer, signature)
    with _lock:
        if _is_missing(job, digest := job.digest()):
            _log.info("Compiling %s. Later runs reuse it.", label)
        return _loop(job, digest)


def loops_for(
    jobs: Sequence[Job], label: str, later: Callable[[], Iterable[Job]] = tuple, cores: int = 1
) -> dict[Job, Loop]:
    """All of them, or none if one cannot be compiled.

    If any must be compiled now, those that will be needed `later` share the `cores` with them.
    """
    digests, loops = {job: job.digest() for job in jobs}, {}
    with _lock:
        if any(starmap(_is_missing, digests.items())):
            _log.info("Compiling %s. Later runs reuse it.", label)
            if cores > 1 and cache.is_writable():
                wanted = digests | {job: job.digest() for job in later()}
                missing = [job for job, digest in wanted.items() if _is_missing(job, digest)]
                side_by_side.share([(job.size(), partial(_fill, job)) for job in missing], cores)
        for job, digest in digests.items():
            loops[job] = _loop(job, digest)
            if loops[job].obstacle:
                return {}
    return loops


def _fill(job: Job) -> None:
    _loop(job, job.digest())


def _is_missing(job: Job, digest: str) -> bool:
    return (digest, job.signature) not in _loops and not cache.has(digest)


def _loop(job: Job, digest: str) -> Loop:
    if (digest, job.signature) not in _loops:
        _loops[digest, job.signature] = _compile(job, _variants(job, digest))
    return _loops[digest, job.signature]


def _variants(job: Job, digest: str) -> list["_Linker"]:
    """Reference counting can double the cost of a period. Only steps that allocate need it."""
    variants = [_Linker(job, f"{digest}_{int(counts)}", counts) for counts in (False, True)]
    return sorted(variants, key=lambda variant: not variant.stored)


def _compile(job: Job, variants: Sequence["_Linker"]) -> Loop:
    obstacle = ""
    for variant in variants:
        try:
            with ignoring_warnings(numba.NumbaWarning):
                return variant.loop(job.signature)
        except Exception as error:  # numba reports what it cannot compile in many ways.
            obstacle = _summary(error)
    return uncompiled(job.outer, obstacle)


@lru_cache(1)
def _say_unkept() -> None:
    """Once a process."""
    _log.info(
        "Compiled code cannot be kept in %s, so each run compiles anew. NUMBA_CACHE_DIR names "
        "another folder.",
        cache.root(),
    )


def _summary(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines()]
    noise = ("Failed in nopython", "No implementation", ">>>", "There are", "- Of which")
    detail = ("Overload in", "With argument", "Rejected as", "TypingError: Failed", "During")
    useful = [line for line in lines if line and not line.startswith(noise + detail)]
    return excerpt(useful[0] if useful else type(error).__name__, 200)


class _Linker:
    def __init__(self, job: Job, name: str, counts_references: bool) -> None:
        self._name, self._by_address, function = name, job.by_address, job.outer
        self._options = {"_nrt": counts_references, "error_model": "numpy", "forceinline": True}
        self._options |= linking.inner_options()
        self._linked: dict[Any, Any] = {}
        self._is_overloaded = linking.overload_test()
        self._outer = self._copy(function)
        self._redirect(function, self._outer)
        self._outer_options = {"_nrt": counts_references, "error_model": "numpy", "nogil": True}
        self._outer_options |= linking.NO_WRAPPERS if job.by_address else {}
        self._kept, self._place = cache.kept(self._outer, self._outer_options)
        self.stored = cache.files_of(self._place, name)

    def loop(self, signature: tuple[Any, ...]) -> Loop:
        """No fault of the cache costs the compiled code."""
        try:
            return self._through(self._kept, signature)
        except Exception as error:
            if not (self.stored or isinstance(error, OSError)):
                raise
        # What was stored is damaged, or cannot be read.
        cache.discard(self.stored)
        if self.stored and not cache.files_of(self._place, self._name):
            self.stored = []
            return self.loop(signature)
        return self._through(numba.njit(self._outer, **self._outer_options), signature)

    def _through(self, dispatcher: Any, signature: tuple[Any, ...]) -> Loop:
        try:
            run = dispatcher.compile(signature)
        except OSError:
            # numba holds the code before it writes it, and a second call finds it there.
            if signature not in dispatcher.signatures:
                raise
            run = dispatcher.compile(signature)
            _say_unkept()
        if self._place is None:
            _say_unkept()
        elif self.stored:
            cache.mark_used(self.stored)
        else:
            cache.trim()
        if self._by_address:
            return Loop(dispatcher, address=linking.address_of(dispatcher, signature))
        return Loop(run, "", linking.by_address(dispatcher, signature))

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
            copy = self._copy(method)
            self._redirect(method, copy)
            return copy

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
