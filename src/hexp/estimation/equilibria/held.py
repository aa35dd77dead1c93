"""Algorithm II of Hommes, Mavromatis, Özden and Zhu (2020).

The mode is found with beliefs held, beliefs are revised once by the map from perceived to actual
law at that mode, and so on until they rest. Nothing makes that point E-stable, unique or highest.
"""

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.mode import climb
from hexp.estimation.posterior import Posterior
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.belief_map import BeliefMap, first_of
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.scheme import Scheme, defines
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel

_STEPS, _AT_REST = 60, 1e-5
TRY_SOLVED = "Try --beliefs solved, which finds the equilibrium at every point."


@attrs.frozen
class Held(Scheme):
    scheme: Scheme = attrs.field(kw_only=True)
    beliefs: tuple[float, ...] = attrs.field(kw_only=True)

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        return self.scheme.forecast_variables(model)

    def rewrite(self, model: LinearModel) -> LinearModel:
        return self.scheme.rewrite(model)

    def prepare(self, model: LinearModel) -> LinearModel:
        return self.scheme.prepare(model)

    def rule(self, setting: Setting) -> LinearRule | None:
        return self.scheme.rule_at(setting, np.array(self.beliefs))


def own_scheme(posterior: Posterior) -> Scheme:
    return posterior.scheme.scheme if isinstance(posterior.scheme, Held) else posterior.scheme


def with_beliefs(kind: type[Held], posterior: Posterior, beliefs: Floats) -> Posterior:
    scheme = kind(scheme=own_scheme(posterior), beliefs=tuple(beliefs.tolist()))
    return posterior.under(scheme, posterior.anchor)


def setting_at(posterior: Posterior, theta: Floats) -> Setting:
    return narrowed(posterior.likelihood().assembly(theta).setting, posterior.scheme)[0]


def map_at(posterior: Posterior, theta: Floats) -> BeliefMap:
    found = own_scheme(posterior).belief_map(setting_at(posterior, theta))
    assert found is not None
    return found


def first_beliefs(posterior: Posterior) -> Floats | None:
    """None for a scheme whose beliefs are no equilibrium."""
    scheme = own_scheme(posterior)
    if not defines(scheme, Scheme.rule_at):
        return None
    setting = setting_at(posterior, posterior.start)
    if not setting.terms or (found := scheme.belief_map(setting)) is None:
        return None
    return None if scheme.rule_at(setting, first_of(found)) is None else first_of(found)


def iterate(posterior: Posterior, theta: Floats, beliefs: Floats) -> tuple[Floats, Floats]:
    """From the mode under the first beliefs, to the mode and beliefs that agree."""
    share, before = 1.0, np.zeros(len(beliefs))
    posterior = posterior.under(posterior.scheme, None)
    for _ in range(_STEPS):
        found = map_at(posterior, theta)
        with np.errstate(all="ignore"):
            step = (found.image(beliefs[None])[0] - beliefs) / found.scale
        if not np.isfinite(step).all():
            stationary = (
                " --lik-init 1 rules such modes out." if posterior.sample.wide_start else ""
            )
            raise _not_found(f"at the mode the economy is not stationary.{stationary}")
        if np.abs(step).max() < _AT_REST:
            return theta, beliefs
        # Steps that swing back and forth without shrinking are damped.
        share /= 2 if step @ before < -0.7 * (before @ before) else 1
        beliefs, before = beliefs + share * step * found.scale, step
        summit = climb(with_beliefs(Held, posterior, beliefs), theta)
        if not np.isfinite(summit.value):
            raise _not_found("the revised beliefs have no likelihood.")
        theta = posterior.coordinates.bounded(summit.point)
    raise _not_found(
        f"after {_STEPS} rounds of estimating and revising, beliefs still move by "
        f"{np.abs(step).max():.2g}."
    )


def _not_found(why: str) -> SolutionError:
    return SolutionError(f"No equilibrium was found: {why} {TRY_SOLVED}")
