"""Compiling a loop, a part of one or a filter, unless it is in memory or on disk already."""

import gc
import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np

from hexp.errors import excerpt, ignoring_warnings
from hexp.kernel.compiled import addresses, cache, lane_code, linking, side_by_side, vector_code
from hexp.kernel.compiled.copying import Copier
from hexp.kernel.compiled.fingerprint import fingerprint
from hexp.kernel.compiled.protocol import DISPATCHED

_log = logging.getLogger("hexp")
_lock = threading.Lock()
UNTYPED = (ValueError, numba.TypingError)
"""What numba raises for a number or an array for which it has no type."""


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


class Key(NamedTuple):
    """A class that is defined again with the same text has the same `digest`."""

    digest: str
    classes: tuple[type, ...]


class Job(NamedTuple):
    """A function, and its arguments' types. Python cannot run one that is called `by_address`."""

    outer: Callable[..., Any]
    signature: tuple[Any, ...]
    by_address: bool = False

    def key(self) -> Key:
        classes = dict.fromkeys(_classes(self.signature))
        steps = [getattr(cls, step.__name__, None) for cls in classes for step in DISPATCHED]
        digest = fingerprint([self.outer, _tools(), str(self.signature), *classes, *steps])
        return Key(digest, tuple(classes))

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
    """A function from each file that shapes compiled code."""
    tools = [_Variant.__init__, Copier.__init__, vector_code.lanes, lane_code.holds_agents]
    return fingerprint([*tools, addresses.laid_out, linking.is_tried])


def _classes(kinds: Iterable[Any]) -> Iterator[type]:
    for kind in kinds:
        if isinstance(kind, numba.types.CPointer):
            kind = kind.dtype
        if hasattr(kind, "instance_class") and hasattr(kind, "fields"):
            yield kind.instance_class
        yield from _classes(getattr(kind, "types", ()))


_loops: dict[Key, Loop] = {}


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
    except UNTYPED as error:
        return uncompiled(outer, _summary(error))
    key = (job := Job(outer, signature)).key()
    with _lock:
        if _is_missing(key):
            _log.info("Compiling %s. Later runs reuse it.", label)
        return _loop(job, key)


def loops_for(
    jobs: Sequence[Job], label: str, later: Callable[[], Iterable[Job]], cores: int
) -> list[Loop]:
    """All of them, or none if one cannot be compiled.

    If any must be compiled now, those that will be needed `later` share the `cores` with them.
    """
    keys, loops, wanted = [job.key() for job in jobs], [], {}
    if cores > 1 and any(map(_is_missing, keys)) and cache.is_writable():
        # Outside the lock, since this starts schemes, which may run simulations of their own.
        wanted = {job.key(): job for job in (*jobs, *later())}
    with _lock:
        if any(map(_is_missing, keys)):
            _log.info("Compiling %s. Later runs reuse it.", label)
            missing = [job for key, job in wanted.items() if _is_missing(key)]
            side_by_side.share([(job.size(), partial(_fill, job)) for job in missing], cores)
        for job, key in zip(jobs, keys, strict=True):
            loops.append(_loop(job, key))
            if loops[-1].obstacle:
                return []
    return loops


def _fill(job: Job) -> None:
    _loop(job, job.key())


def _is_missing(key: Key) -> bool:
    return key not in _loops and not cache.has(key.digest)


def _loop(job: Job, key: Key) -> Loop:
    if key not in _loops:
        _loops[key] = _compile(job, key.digest)
    return _loops[key]


def _compile(job: Job, digest: str) -> Loop:
    # Reference counting can double the cost of a period. Only steps that allocate need it.
    names = {False: f"{digest}_0", True: f"{digest}_1"}
    obstacle = ""
    for counts in sorted(names, key=lambda counts: not cache.has(names[counts])):
        try:
            with ignoring_warnings(numba.NumbaWarning), _collecting_seldom():
                return _Variant(job, names[counts], counts).loop(job.signature)
        except Exception as error:  # numba reports what it cannot compile in many ways.
            obstacle = _summary(error)
    return uncompiled(job.outer, obstacle)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """numba makes millions of objects, and Python's search for garbage would take an eighth."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], 100_000))
    try:
        yield
    finally:
        gc.set_threshold(*usual)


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


class _Variant:
    def __init__(self, job: Job, name: str, counts_references: bool) -> None:
        self._name, self._by_address = name, job.by_address
        self._outer = Copier(name, counts_references).copy_of(job.outer)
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
