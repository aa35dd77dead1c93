"""A blueprint of paths with the loop that runs them."""

from typing import Any

import numpy as np

from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.blueprint import Blueprint, Run
from hexp.kernel.run.loop import run_periods
from hexp.kernel.run.path import Path
from hexp.kernel.run.resuming import resume

_LITTLE_WORK = 3_000


class Engine(Blueprint):
    """The options are those of a `Run`."""

    def __init__(self, assembly: Assembly, **options: Any) -> None:
        from hexp.kernel.compiled import compiler

        self._made_from, run = (assembly, options), Run(**options)
        super().__init__(assembly, run)
        if run.start:
            resume(self, run.start)
        self.loop = compiler.uncompiled(run_periods, "that was asked for")
        self.is_brief = self.looks_ahead and assembly.law is not None and self._is_little(run)
        if run.compiled and not self.is_brief:
            calm = np.zeros((1, len(self.setting.model.shocks)))
            example = Path(self, filled=False).arguments(calm)
            label = f"the simulation loop for {assembly.scheme}"
            self.loop = compiler.loop_for(run_periods, example, label)

    def _is_little(self, run: Run) -> bool:
        """Whether a run under a fixed rule ends sooner than its foresight would be compiled."""
        size = len(self.setting.model.states) + len(self.setting.terms)
        return run.periods is not None and run.periods * size <= _LITTLE_WORK

    def __reduce__(self) -> tuple[Any, ...]:
        """Compiled code does not travel, so another process builds the engine again."""
        return _rebuilt, self._made_from


def _rebuilt(assembly: Assembly, options: dict[str, Any]) -> Engine:
    return Engine(assembly, **options)
