"""A quadratic loss under one scheme: exact under a fixed law, and otherwise simulated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hexp.analysis import reliability
from hexp.analysis.diagnostics import (
    Diagnostics,
    Ending,
    Tally,
    ending,
    exact_diagnostics,
    explosive_root,
    stationary_states,
)
from hexp.analysis.dispersion import Dispersion, decision
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Floats
from hexp.errors import HexpError, SolutionError, listing
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine

LOSS = "the loss"
"""The name under which a doubt about a loss stands."""


class Component(NamedTuple):
    """The mean square of a variable's deviation from the steady state.

    With `periods`, it is the variance across agents of that decision, summed over so many.
    """

    label: str
    weight: float
    variable: str
    periods: int = 0


class SchemeLoss(NamedTuple):
    """The mean of each component, and the Monte Carlo covariance of those means."""

    values: Floats
    covariance: Floats
    diagnostics: Diagnostics

    @property
    def doubt(self) -> str:
        """Why the loss cannot be trusted, or else nothing."""
        return self.diagnostics.doubt(LOSS)

    def total(self, weights: Floats) -> tuple[float, float]:
        """The loss, and its standard error."""
        return float(weights @ self.values), float(
            np.sqrt(abs(weights @ self.covariance @ weights))
        )


def no_loss(count: int, diagnostics: Diagnostics) -> SchemeLoss:
    return SchemeLoss(np.full(count, np.nan), np.full((count, count), np.nan), diagnostics)


def loss(
    assembly: Assembly, components: Sequence[Component], sampling: Sampling, strict: bool = False
) -> SchemeLoss:
    """If `strict`, a path that diverges is an error, and so is an indeterminate rational model."""
    model, law = assembly.setting.model, assembly.exact_law
    if root := explosive_root(assembly):
        raise SolutionError(f"The economy is explosive, with a root of {root:.6g}.")
    if strict and assembly.law is None:
        assembly.setting.rational.require_law()
    moments = law and stationary_moments(law, model.covariance, assembly.setting.scale)
    stationary = moments.stationary if moments else stationary_states(assembly)
    squared = [c.variable for c in components if not c.periods]
    if drifting := [name for name in squared if not stationary[model.position[name]]]:
        raise SolutionError(f"A unit root leaves no variance for {listing(drifting)}.")
    dispersed = [c for c in components if c.periods]
    if moments is None or (dispersed and assembly.start().requests.individuals):
        return _simulated(assembly, components, sampling, strict)
    for component in dispersed:
        decision(model, component.variable)
    squares = moments.variance + moments.mean**2
    values = [0.0 if c.periods else squares[model.position[c.variable]] for c in components]
    return SchemeLoss(np.array(values), np.zeros(2 * [len(values)]), exact_diagnostics(assembly))


def _simulated(
    assembly: Assembly, components: Sequence[Component], sampling: Sampling, strict: bool
) -> SchemeLoss:
    model, dispersed = assembly.setting.model, any(c.periods for c in components)
    count = len(model.variables)
    check_kept(sampling.paths * (2 * len(components) + count), "Use fewer, longer paths.")
    engine = Engine(assembly, kinds=(["dispersion"] if dispersed else []), individuals=dispersed)
    factor, entries = engine.shocks.factor(model.covariance), engine.requests.individuals
    # Where agents decide one by one, their dispersion is recorded.
    recorded = {name.rpartition("/")[2]: at for at, (_, name) in enumerate(engine.watched.labels)}
    for c in (c for c in components if c.periods and recorded):
        if c.variable not in recorded or c.periods > 1:
            raise HexpError(f"This model has no {c.label}, but that of {listing(recorded)}.")
    weights = {c: decision(model, c.variable) for c in components if c.periods and not recorded}
    if weights and not entries and any(k == "disagreement" for k, _ in engine.recorded.labels):
        raise SolutionError("This scheme gives no individual forecasts, and so no dispersion.")

    def means(history: History) -> tuple[Ending, Floats, Floats]:
        history.skip(factor, sampling.burn_in)
        spreads = {c: Dispersion(entries, w, c.periods) for c, w in weights.items()}
        halves, squares, done = np.zeros((2, len(components))), np.zeros(count), 0
        for block in history.run(factor, sampling.periods):
            states, middle = block.states[:, :count], max(sampling.periods // 2 - done, 0)
            squares, done = squares + np.einsum("ti,ti->i", states, states), done + len(states)
            for at, c in enumerate(components if len(block.states) else ()):
                if c in spreads:
                    values = spreads[c].variances(block.records)
                elif c.periods:
                    values = np.square(block.records[:, recorded[c.variable]])
                else:
                    values = np.square(block.states[:, model.position[c.variable]])
                halves[:, at] += values[:middle].sum(), values[middle:].sum()
        return ending(history.path), halves / sampling.periods, squares / sampling.periods

    tally, paths, variances = Tally(assembly, engine), [], []
    periods = sampling.burn_in + sampling.periods
    for end, halves, squares in over_paths(engine, sampling, periods, means):
        tally.add(end)
        if end.diverged and strict:
            raise SolutionError(f"A path diverges, in period {end.period:,}.")
        if not end.diverged:
            paths.append(halves)
            variances.append(squares)
    by_half = np.reshape(paths, (-1, 2, len(components)))
    kept, totals = by_half.sum(axis=1), by_half @ np.array([[c.weight] for c in components])
    doubts = (
        reliability.of_squares([LOSS], totals.sum(axis=1), [*totals.swapaxes(0, 1)])
        if paths
        else {}
    )
    diagnostics = tally.diagnostics(
        "The loss is that of the others, and so too low.",
        doubts=doubts,
        variances=np.where(
            stationary_states(assembly)[:count], np.reshape(variances, (-1, count)), np.nan
        ),
        wary=not strict,
    )
    if len(kept) < 2:
        unknown = no_loss(len(components), diagnostics)
        return unknown._replace(values=kept[0]) if paths else unknown
    covariance = np.atleast_2d(np.cov(kept, rowvar=False)) / len(kept)
    return SchemeLoss(np.mean(kept, axis=0), covariance, diagnostics)
