"""Why an economy is explosive: the states in its largest root, and the forecasts behind it."""

from typing import NamedTuple

import numpy as np

from hexp.analysis.sampling import History, Sampling, over_paths
from hexp.errors import SolutionError
from hexp.kernel.linear.laws import LawOfMotion, LinearRule, rule_of_beliefs
from hexp.kernel.linear.pencil import Pencil
from hexp.kernel.linear.rational import UNIT_ROOT, is_stable
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.scheme.layers import layered_beliefs, layered_rule
from hexp.kernel.scheme.setting import Setting

_MOST_STATES, _LEAST_PART = 6, 0.2
_WORK = 3e9
"""The search for forecasts solves the model many times. This bounds that count times its size^3."""


class Explosion(NamedTuple):
    """`root` is None if the beliefs at fault give no explosive law.

    `forecasts` are the fewest found that remove the root by being rational.
    """

    root: float | None
    states: list[str]
    forecasts: list[str]


def explosion(assembly: Assembly, sampling: Sampling) -> Explosion | None:
    """Under the scheme's fixed rule, its first beliefs, or those of the first path that is lost."""
    setting = assembly.setting.silent()
    rule = layered_rule(setting, assembly.scheme)
    if rule is None and assembly.scheme.is_linear():
        rule = rule_of_beliefs(layered_beliefs(setting, assembly.scheme)[0], setting.zero_rule())
    if rule is not None and (found := _under(setting, rule)):
        return found
    return None if assembly.exact_law else _of_a_lost_path(assembly, sampling)


def _under(setting: Setting, rule: LinearRule) -> Explosion | None:
    if (root := _deciding_root(setting, rule)) <= 1 + UNIT_ROOT:
        return None
    try:
        states = _largest(setting, _participation(setting.outcome(rule)))
    except SolutionError:
        states = []
    return Explosion(root if root < np.inf else None, states, _to_keep_rational(setting, rule))


def _of_a_lost_path(assembly: Assembly, sampling: Sampling) -> Explosion | None:
    engine, setting = Engine(assembly, kinds=[], start=sampling.start), assembly.setting.silent()
    factor, periods = (
        engine.shocks.factor(setting.model.covariance),
        sampling.burn_in + sampling.periods,
    )

    def lost(history: History) -> tuple[np.ndarray, np.ndarray] | None:
        history.skip(factor, periods)
        return (history.path.state, history.path.memory.copy()) if history.path.diverged else None

    if (end := next(filter(None, over_paths(engine, sampling, periods, lost)), None)) is None:
        return None
    state, memory = end
    if assembly.scheme.is_linear():
        with np.errstate(all="ignore"):
            rule = rule_of_beliefs(engine.packing.unpack(memory)[0], setting.zero_rule())
        if all(np.isfinite(part).all() for part in rule) and (found := _under(setting, rule)):
            return found
    return Explosion(None, _largest(setting, np.abs(state) / setting.scale), [])


def _participation(law: LawOfMotion) -> np.ndarray:
    """Each state's part in the largest root: the product of its left and right eigenvectors."""
    from scipy.linalg import eig

    roots, left, right = eig(law.transition, left=True)
    at = np.argmax(np.abs(roots))
    return np.abs(left[:, at] * right[:, at])


def _largest(setting: Setting, parts: np.ndarray) -> list[str]:
    order = np.argsort(-parts)[:_MOST_STATES]
    return [setting.model.states[at] for at in order if parts[at] > _LEAST_PART * parts.max()]


def _deciding_root(setting: Setting, rule: LinearRule) -> float:
    """The largest root that a solution must take; infinite if there are many, or none."""
    pencil = Pencil(setting.under(rule))
    roots = np.sort(np.abs(pencil.order(is_stable)[0]))
    if np.isnan(roots).any() or (roots[pencil.lagged :] < 1 + UNIT_ROOT).any():
        return np.inf
    return float(roots[: pencil.lagged].max(initial=0.0))


def _to_keep_rational(setting: Setting, rule: LinearRule) -> list[str]:
    """Add the forecast that lowers the root most, until it is gone. Then drop any not needed."""
    variables = np.array([term.variable for term in setting.terms])
    solutions = int(_WORK / len(setting.model.states) ** 3)

    def root_with(names: list[str]) -> float:
        rational = np.isin(variables, names)
        changed = LinearRule._make((part.T * ~rational).T for part in rule)
        changed.rational[rational] = 1.0
        return round(_deciding_root(setting, changed), 9)

    kept, left = list[str](), sorted(set(variables[rule.rational != 1].tolist()))
    while left and (solutions := solutions - len(left)) >= 0:
        root, name = min((root_with([*kept, name]), name) for name in left)
        kept.append(name)
        left.remove(name)
        if root <= 1 + UNIT_ROOT:
            for name in kept[:-1]:
                if root_with(fewer := [other for other in kept if other != name]) <= 1 + UNIT_ROOT:
                    kept = fewer
            return kept
    return []
