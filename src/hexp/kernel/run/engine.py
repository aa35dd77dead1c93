"""A blueprint of paths with the loop that runs them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.errors import HexpError
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.blueprint import Blueprint, Run
from hexp.kernel.run.loop import run_periods
from hexp.kernel.run.path import Path
from hexp.kernel.run.resuming import resume

if TYPE_CHECKING:
    from hexp.kernel.compiled.compiler import Job

_LITTLE_WORK = 3_000
_expected: ContextVar[tuple[Sequence[Assembly], int]] = ContextVar("expected", default=((), 1))


@contextmanager
def expecting(assemblies: Sequence[Assembly], cores: int) -> Iterator[None]:
    """Should anything need compiling, so may these, and the work can be shared between cores."""
    token = _expected.set((assemblies, cores))
    try:
        yield
    finally:
        _expected.reset(token)


class Engine(Blueprint):
    """The options are those of a `Run`."""

    def __init__(self, assembly: Assembly, **options: Any) -> None:
        from hexp.kernel.compiled import compiler, parts

        self._made_from, run = (assembly, options), Run(**options)
        super().__init__(assembly, run)
        if run.start:
            resume(self, run.start)
        self.loop = compiler.uncompiled(run_periods, "that was asked for")
        self.is_brief = self.looks_ahead and assembly.law is not None and self._is_little(run)
        if run.compiled and not self.is_brief:
            example, label = self._example(), f"the simulation loop for {assembly.scheme}"
            division = parts.Division(run_periods, example)
            in_parts = division.loop(label, self._later, _expected.get()[1])
            self.loop = in_parts or compiler.loop_for(run_periods, example, label)

    def _example(self) -> tuple[Any, ...]:
        return Path(self, filled=False).arguments(np.zeros((1, len(self.setting.model.shocks))))

    def _later(self) -> Iterator[Job]:
        from hexp.kernel.compiled.parts import Division

        for assembly in _expected.get()[0]:
            # A scheme that fails will say so in its turn.
            with suppress(HexpError):
                if assembly is not self._made_from[0] and assembly.exact_law is None:
                    engine = Engine(assembly, kinds=[], compiled=False)
                    yield from Division(run_periods, engine._example()).jobs

    def _is_little(self, run: Run) -> bool:
        """Whether a run under a fixed rule ends sooner than its foresight would be compiled."""
        size = len(self.setting.model.states) + len(self.setting.terms)
        return run.periods is not None and run.periods * size <= _LITTLE_WORK

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled code does not travel, so another process builds the engine again."""
        return _rebuilt, self._made_from


def _rebuilt(assembly: Assembly, options: dict[str, Any]) -> Engine:
    return Engine(assembly, **options)
