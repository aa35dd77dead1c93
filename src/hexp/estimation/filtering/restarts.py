"""Starting beliefs at new parameters without working out their form again.

Most of a start goes to questions of form: who forecasts what, from which regressors, in which
arrays. The answers hold while the model and its rational solution keep their zeros. A scheme that
defines `restart` then rewrites only the numbers. It is trusted to once it has given the same
beliefs as `start` at a trial point.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hexp.arrays import Flags
from hexp.estimation.filtering.law_under_beliefs import Learners, learners, renew
from hexp.estimation.filtering.spread import accumulate, summing_for
from hexp.kernel.compiled.compiler import loop_for
from hexp.kernel.compiled.packing import Packing, nodes
from hexp.kernel.linear.dependence import blocks_of
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.facts import Facts, Opened
from hexp.kernel.scheme.layers import layers_of
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting, facts
from hexp.learning.regressors import NEEDED
from hexp.model.linear import LinearModel

_AGREES = 1e-6

# What follows from the zeros alone, and so need not be worked out again.
_OF_MODEL, _OF_FACTS = ("position", "exogenous"), ("blocks",)
_OF_SETTING = ("terms", "variables", "reported", "moving_shocks")


class Restarts:
    """From the beliefs with which `first` starts. Its model must have a unique solution."""

    def __init__(self, first: Assembly, beliefs: Any) -> None:
        setting = self._first = first.setting
        self._solver, self._zeros = facts(setting).solver, _zeros(setting)
        self._form = [
            {name: getattr(owner, name) for name in names}
            for owner, names in zip(
                (setting.model, facts(setting), setting),
                (_OF_MODEL, _OF_FACTS, _OF_SETTING),
                strict=True,
            )
        ]
        model, (forecasts, rule) = setting.model, setting.known_forecasts
        self._none_known = None if len(forecasts) else (forecasts, rule)
        lagged = np.flatnonzero(model.on_past.any(axis=0))
        self._summing = summing_for(lagged, *model.on_shocks.shape)
        self._loops: dict[Any, Callable[..., Any]] = {}
        packing = Packing(learners(setting, beliefs))
        self._initial, self._memory = packing.initial, packing.room()
        self._agents: Learners = packing.unpack(self._memory)

    def __call__(self, given: LinearModel, scheme: Scheme) -> Learners | None:
        """None where `start` is needed. The next call overwrites the result."""
        model = scheme.prepare(scheme.rewrite(given))
        if self._solver is None or (law := self._solver(model)) is None:
            return None
        known = Facts(model, solver=lambda _: law, compiled=self._compiled)
        setting = Setting(known, self._first.columns)
        for owner, form in zip((model, known, setting), self._form, strict=True):
            vars(owner).update(form)
        if self._none_known:
            known.opened[setting.columns.tobytes()] = Opened(*self._none_known, model)
        vars(known)["spread"] = spread = np.empty(law.transition.shape)
        self._compiled(accumulate, self._summing, *law[1:], model.covariance.copy(), spread)
        if _zeros(setting) != self._zeros:
            return None
        self._memory[:] = self._initial
        if (beliefs := scheme.restart(setting, self._agents.beliefs)) is None:
            return None
        renew(self._agents, setting)
        return self._agents._replace(beliefs=beliefs)

    def _compiled(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if function not in self._loops:
            self._loops[function] = loop_for(function, arguments, "the first beliefs").run
        return self._loops[function](*arguments)


def has_plain_form(setting: Setting, scheme: Scheme) -> bool:
    """Whether the scheme forecasts all terms at once, and the equations show every dependence."""
    if layers_of(setting, scheme) or len(narrowed(setting, scheme)[1]) < len(setting.terms):
        return False
    return not (_links(setting) & ~blocks_of(setting.model).depends).any()


def _links(setting: Setting) -> Flags:
    law, scale = setting.rational.require_law(), setting.scale
    return np.abs(law.transition) * scale / scale[:, None] > NEEDED


def _zeros(setting: Setting) -> bytes:
    model = setting.model
    parts = [model.on_forecasts, model.on_today, model.on_past, model.on_shocks, _links(setting)]
    return (np.concatenate(parts, axis=1) != 0).tobytes()


def same_beliefs(one: Any, other: Any) -> bool:
    """In all that compiled code assumes of them, and in their numbers up to rounding."""
    for a, b in zip(nodes(one), nodes(other), strict=False):
        if type(a) is not type(b) or (isinstance(a, tuple) and len(a) != len(b)):
            return False
        if isinstance(a, np.ndarray | float | np.floating):
            a, b = np.asarray(a), np.asarray(b)
            if (a.dtype, a.shape, a.flags.c_contiguous) != (b.dtype, b.shape, b.flags.c_contiguous):
                return False
            room = _AGREES * float(np.abs(np.nan_to_num(a * 1.0)).max(initial=0.0)) + 1e-12
            if not np.allclose(a, b, rtol=0, atol=room, equal_nan=True):
                return False
        elif not isinstance(a, tuple) and a != b:
            return False
    return True
