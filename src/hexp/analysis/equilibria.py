"""Which equilibria a scheme has, and whether they can be learned."""

from typing import NamedTuple

import numpy as np

from hexp.analysis.diagnostics import Diagnostics
from hexp.arrays import Complexes
from hexp.errors import SolutionError
from hexp.kernel.linear.laws import LinearRule, rule_of_beliefs
from hexp.kernel.linear.rational import solve_rational
from hexp.kernel.linear.solutions import Solutions
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.equilibria import scheme_equilibria
from hexp.kernel.scheme.belief_map import Equilibrium
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.layers import layered_beliefs, layered_rule
from hexp.kernel.scheme.setting import Setting
from hexp.learning.e_stability import coefficients
from hexp.learning.regressors import choose


class SchemeStability(NamedTuple):
    """For learners the verdict and `roots` are the rational model's; else, the whole economy's.

    `learns` says whether the equilibria come from a map from perceived to actual law. A
    `provisional` verdict is only for first beliefs, which go on to change.
    """

    determinacy: str | None
    reason: str
    roots: Complexes
    equilibria: list[Equilibrium]
    learns: bool
    diagnostics: Diagnostics
    provisional: bool = False


def no_stability(diagnostics: Diagnostics) -> SchemeStability:
    return SchemeStability(None, "", np.zeros(0, dtype=complex), [], False, diagnostics)


def stability(assembly: Assembly, solutions: bool = True) -> SchemeStability:
    """Without `solutions`, those of an economy in which nobody learns are not listed."""
    assembly = assembly.representative
    setting, scheme = assembly.setting, assembly.scheme
    equilibria = scheme_equilibria(setting, scheme)
    if learns := equilibria is not None:
        solved = setting.rational
        if not equilibria:
            setting.note("No stationary equilibrium was found.")
    else:
        model = setting.under(_rule(assembly))
        solved, equilibria = solve_rational(model), []
        if np.isnan(solved.roots).any() and not model.on_forecasts.any():
            setting.outcome(_rule(assembly))
        whole = Setting(Facts(model), setting.columns)
        listed = Solutions(model, solved)
        for law, _ in listed if solutions else ():
            at = whole.anchored(law)
            beliefs = coefficients(at, choose(at, None, prefer_current=False))
            equilibria.append(Equilibrium("minimal state", beliefs, {}, law))
        for note in listed.notes:
            setting.note(note)
    diagnostics = Diagnostics(exact=True, notes=tuple(assembly.requests.notes))
    provisional = not learns and _changes(assembly)
    return SchemeStability(*solved[:3], equilibria or [], learns, diagnostics, provisional)


def _changes(assembly: Assembly) -> bool:
    """Whether beliefs move even near the steady state."""
    setting, scheme = assembly.setting.silent(), assembly.scheme
    fixed = layered_rule(setting, scheme) is not None
    return not (fixed or scheme.starts_at_rest(narrowed(setting, scheme)[0]))


def _rule(assembly: Assembly) -> LinearRule:
    setting, scheme = assembly.setting, assembly.scheme
    if (rule := layered_rule(setting, scheme)) is not None:
        return rule
    if not scheme.is_linear():
        raise SolutionError(
            "This scheme has no fixed rule, no map from perceived to actual law, and is not "
            "declared linear given its beliefs. It can only be simulated."
        )
    setting.note(
        "This scheme gives no map from perceived to actual law, so E-stability is unknown. The "
        "verdict is for its first beliefs and shares, held fixed."
        + ("" if _changes(assembly) else " Near the steady state they stay so, to first order.")
    )
    return rule_of_beliefs(layered_beliefs(setting.muted(), scheme)[0], setting.zero_rule())
