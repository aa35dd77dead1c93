"""Whether least-squares learners can learn each rational solution.

DT is a sum of Kronecker products of functions of the solution's own transition matrix, so a Schur
form makes it block triangular. There is a block K(g) for each root g of the regressors: 1 for the
constant, 0 for shocks. K(g) is how the economy answers a perceived forcing that grows at the rate
g. In y = M E y(t+1) + N y(t-1) + ..., with the solution b, it is M (b + g I), which gives the
conditions (24) of Evans and McGough (2020).
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hexp.arrays import Complexes, Flags, Integers
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, horizon_weights
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.kernel.linear.solutions import Solutions
from hexp.kernel.scheme.belief_map import Equilibrium
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting
from hexp.learning.first_estimates import first_estimates
from hexp.learning.regressors import Choice, choose

StartAt = Callable[[int, list[str] | None, dict[str, dict[str, float]]], Scheme]
"""From a solution's number, any regressors and any coefficients, to a scheme that starts there."""


def numbered_solution(setting: Setting, number: int) -> LawOfMotion | None:
    """The minimal-state solutions count from 1.

    Args:
        setting: What the scheme was told about the model.
        number: As 'hexp stability' counts.
    """
    numbered = enumerate(Solutions(setting.model, setting.rational), start=1)
    return next((found.law for at, found in numbered if at == number), None)


def rational_equilibria(
    setting: Setting,
    observes: Sequence[str] = (),
    intercept: bool = True,
    start_at: StartAt | None = None,
) -> list[Equilibrium]:
    """Every minimal-state solution, each followed by the sunspot equilibria around it.

    Args:
        setting: What the scheme was told about the model.
        observes: The variables whose value today the agents see.
        intercept: Whether they estimate a constant.
        start_at: From a solution's number, regressors and first values to the scheme that starts
            there.
    """
    model, seen = setting.model, setting.seen(observes)
    solutions, equilibria = Solutions(model, setting.rational), []
    for number, (law, spare) in enumerate(solutions, start=1):
        own = setting.anchored(law).silent()
        chosen = choose(own, None, prefer_current=False)
        blocks = _Blocks(own, law, seen, chosen.explained)
        eigenvalues = {"constant": blocks.eigenvalues(1.0)} if intercept else {}
        for name, exogenous in (("lagged variables", False), ("exogenous variables", True)):
            if len(states := chosen.lagged[model.exogenous[chosen.lagged] == exogenous]):
                roots = np.linalg.eigvals(law.transition[np.ix_(states, states)])
                eigenvalues[name] = np.concatenate([blocks.eigenvalues(g) for g in roots])
        eigenvalues["shocks"] = blocks.eigenvalues(0.0, news=True)
        scheme = start_at(number, None, {}) if start_at else None
        base = Equilibrium("minimal state", coefficients(own, chosen), eigenvalues, law, scheme)
        equilibria += [base, *_sunspots(base, spare, blocks, chosen, number, start_at)]
    for note in solutions.notes:
        setting.note(note)
    return equilibria


def coefficients(setting: Setting, chosen: Choice) -> dict[str, float]:
    """Those of the setting's minimal-state solution, by the names that learners give them."""
    model = setting.model
    values = first_estimates(setting, chosen, "rational").coefficients
    values[:, 0] += model.steady_state[chosen.explained]
    return {
        f"{model.states[state]}: {label}": value
        for label, column in zip(chosen.labels(model), values.T.tolist(), strict=True)
        for state, value in zip(chosen.explained, column, strict=True)
    }


class _Blocks:
    def __init__(
        self, setting: Setting, law: LawOfMotion, seen: Flags, explained: Integers
    ) -> None:
        self.model, self._law, self._explained = setting.open_model, law, explained
        self._rows = setting.positions([term.variable for term in self.model.terms])
        self._learned = np.isin(np.arange(len(self._rows)), setting.columns)[:, None]
        self.lagged = np.array([term.lagged for term in self.model.terms], dtype=bool)[:, None]
        self._seen = seen & ~self.lagged
        Clearing(self.model, self._parts(0.0, True)[0].real).require_regular()

    def _parts(self, growth: complex, news: bool) -> tuple[Complexes, Complexes]:
        """The equations' weights on the actual forcing, and on the perceived one."""
        model = self.model
        on_state, carried = horizon_weights(self._law.transition, self._rows, model.terms, growth)
        effect = model.on_forecasts * ~(self.lagged.T & news)
        actual = np.where(self._learned, on_state * self._seen, on_state + carried)
        perceived = self._learned * (on_state * ~self._seen + carried)
        return model.on_today + effect @ actual, effect @ perceived

    def eigenvalues(self, growth: complex, news: bool = False) -> Complexes:
        """Of K(growth). Last period's forecasts cannot react to `news`."""
        actual, perceived = self._parts(growth, news)
        block = -np.linalg.solve(actual, perceived[:, self._explained])[self._explained]
        return np.linalg.eigvals(block).astype(complex)

    def self_fulfilling(self, growth: complex) -> Complexes:
        """The forcing that brings about itself, with 1 as its largest explained entry."""
        forcing = np.linalg.svd(sum(self._parts(growth, False)))[2][-1].conj()[self._explained]
        return forcing / forcing[np.argmax(np.abs(forcing))]


def _sunspots(
    base: Equilibrium,
    spare: Complexes,
    blocks: _Blocks,
    chosen: Choice,
    number: int,
    start_at: StartAt | None,
) -> Iterator[Equilibrium]:
    """z = the solution + d s, for a sunspot s whose root is a stable one that the solution spares.

    Any multiple of d will do, so K has an eigenvalue of exactly 1 there, which does not count.
    """
    model = blocks.model
    if (blocks.lagged.T & (model.on_forecasts != 0)).any():
        return
    names = [model.states[state] for state in chosen.explained]
    for root in map(complex, spare[(np.abs(spare) > 1e-9) & (np.abs(spare) < 1 - UNIT_ROOT)]):
        values, forcing = blocks.eigenvalues(root), blocks.self_fulfilling(root)
        parts = {"sunspot": forcing.real} | ({"sunspot2": -forcing.imag} if root.imag else {})
        loadings = {x: {s: float(d[at]) for s, d in parts.items()} for at, x in enumerate(names)}
        named = {f"{x}: {s}": loadings[x][s] for s in parts for x in names}
        regressors = [*chosen.labels(model)[1:], *parts]
        yield Equilibrium(
            kind="sunspot",
            beliefs={**base.beliefs, **named},
            eigenvalues={
                **base.eigenvalues,
                "sunspot": np.delete(values, np.argmin(np.abs(values - 1))),
            },
            law=None,
            scheme=start_at(number, regressors, loadings) if start_at else None,
            sunspot=root,
        )
