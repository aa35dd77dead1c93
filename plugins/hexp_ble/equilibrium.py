"""The behavioral learning equilibrium, by Algorithm I of Hommes, Mavromatis, Özden and Zhu (2020).

Agents believe x(t) = alpha + beta (x(t-1) - alpha) + noise of each variable. In equilibrium
alpha is its mean and beta = G(beta), the first-order autocorrelation that those beliefs produce.
"""

import attrs
import numpy as np

from hexp.plugin import (
    UNIT_ROOT,
    BeliefMap,
    Floats,
    LinearRule,
    Scheme,
    Setting,
    SolutionError,
    largest_root,
    options,
    stationary_moments,
)
from hexp_ble.autocorrelation_map import Ar1Rules, autocorrelation_map

_SLOW, _NEARBY = 0.02, 0.05


@attrs.frozen
class Ble(Scheme):
    """AR(1) forecast rules whose mean and persistence are those of the economy they produce."""

    initial: float | dict[str, float] = options.numbers(
        0.5, "the beta from which the iteration starts; it selects among equilibria", -1, 1
    )
    tolerance: float = options.number(1e-10, "the step in beta at which to stop", 0, 1, above=True)
    iterations: int = options.count(
        10_000, "the most steps to take; with 0, beta stays at `initial`", 0, 1_000_000
    )
    observes: tuple[str, ...] = options.observes()

    linear = True

    def rule(self, setting: Setting) -> LinearRule:
        beta = options.per_variable(self.initial, setting.variables, 0.5, "initial")
        if not self.iterations:
            return self._ar1_rule(setting, beta)
        next_leap = 0
        for step in range(self.iterations):
            previous, beta = beta, self._autocorrelation(setting, beta)
            if step >= next_leap and self.tolerance < np.abs(beta - previous).max() < _SLOW:
                next_leap, beta = 2 * step + 1, self._limit(setting, beta)
            if np.abs(beta - previous).max() < self.tolerance:
                setting.record("belief", [f"{x}: beta" for x in setting.variables], beta)
                return self._ar1_rule(setting, beta)
        raise SolutionError(
            f"No behavioral learning equilibrium was found: after {self.iterations:,} steps beta "
            f"still moves by {np.abs(beta - previous).max():.2g}. Any equilibrium near this start "
            "is not iteratively E-stable. 'hexp stability' looks for all of them."
        )

    def rule_at(self, setting: Setting, beliefs: Floats) -> LinearRule | None:
        alpha, beta = beliefs.reshape(2, -1)
        return Ar1Rules(setting, self.observes).one(alpha, beta) if self.iterations else None

    def belief_map(self, setting: Setting) -> BeliefMap:
        beta = options.per_variable(self.initial, setting.variables, 0.5, "initial")
        return autocorrelation_map(
            setting,
            self.observes,
            beta,
            lambda t: 1 / (t + 1),
            lambda b: attrs.evolve(self, initial=b),
        )

    def _limit(self, setting: Setting, beta: Floats) -> Floats:
        """Where the iteration is creeping to, if Newton's method finds that nearby; else beta."""
        point, size, rules = beta, len(beta), Ar1Rules(setting, self.observes)
        for _ in range(8):
            betas = point - np.vstack([np.zeros(size), 1e-7 * np.eye(size)])
            with np.errstate(all="ignore"):
                images = rules.actual_moments(np.hstack([0 * betas, betas]))[:, size:]
            slope = (images[0] - images[1:]).T / 1e-7
            if not np.isfinite(slope).all() or np.abs(np.linalg.eigvals(slope)).max() >= 1:
                break
            step = np.linalg.solve(np.eye(size) - slope, images[0] - point)
            if np.abs((point := point + step) - beta).max() > _NEARBY:
                break
            if np.abs(step).max() < 1e-7:
                return point
        return beta

    def _ar1_rule(self, setting: Setting, beta: Floats) -> LinearRule:
        alpha = setting.model.centre[setting.positions(setting.variables)]
        return Ar1Rules(setting, self.observes).one(alpha, beta)

    def _autocorrelation(self, setting: Setting, beta: Floats) -> Floats:
        """G(beta): one for a variable with a unit root, and zero for one that never moves."""
        law = setting.outcome(self._ar1_rule(setting, beta))
        if (root := largest_root(law)) > 1 + UNIT_ROOT:
            shown = ", ".join(f"{b:.3g}" for b in beta[:12])
            raise SolutionError(
                f"No behavioral learning equilibrium was found: at beta = ({shown}) the economy "
                f"is explosive (a root of {root:.4g}) and has no autocorrelations. 'hexp "
                "stability' looks for equilibria from many starts."
            )
        moments = stationary_moments(law, setting.model.covariance, setting.scale)
        values = np.where(moments.stationary, np.nan_to_num(moments.autocorrelation), 1.0)
        return values[setting.positions(setting.variables)]
