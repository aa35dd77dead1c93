"""The economy as one agent sees it: a VAR in what it observes, which is what its scheme is told.

That VAR is the benchmark in which infinitely many agents each hold the best linear forecast given
their own information. Without noise it is the rational equilibrium.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp import limits
from hexp.agents.population import Population
from hexp.arrays import Flags, Floats, Integers
from hexp.errors import ModelError, SolutionError, listing
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, horizon_weights
from hexp.kernel.linear.moments import accumulated
from hexp.kernel.scheme.facts import Facts
from hexp.learning.first_estimates import pseudo_inverse
from hexp.model.linear import LinearModel


@attrs.frozen(eq=False, slots=False)
class View(LinearModel):
    @cached_property
    def exogenous(self) -> Flags:
        """An agent is told no law, not even that of an exogenous process."""
        return np.zeros(len(self.states), dtype=bool)


class Outlook(NamedTuple):
    """A population, the `states` that it sees, and the `columns` of its forecasts in the model."""

    population: Population
    states: Integers
    columns: Integers

    def variances(self, model: LinearModel) -> Floats:
        return np.array([self.population.noise.get(model.states[s], 0.0) for s in self.states]) ** 2


def outlooks(model: LinearModel) -> list[Outlook]:
    """Forecasts that no population makes, such as a central bank's, fall to one more agent."""
    found, open_terms = [], dict(enumerate(model.terms))
    for population in model.agents.populations(model.parameters):
        if not (population.size == int(population.size) and 1 <= population.size <= limits.AGENTS):
            raise ModelError(
                f"{model.source}: the number of {population.name} must be a whole number from 1 to "
                f"{limits.AGENTS:,}, not {population.size:g}."
            )
        columns = []
        for term in population.forecasts:
            if (column := next((c for c, t in open_terms.items() if t == term), None)) is None:
                raise ModelError(
                    f"{model.source}: {population.name} forecast {term}, but the aggregate model's "
                    f"remaining forecasts are {listing(open_terms.values()) or 'none'}."
                )
            columns.append(column)
            del open_terms[column]
        found.append(_outlook(model, population, columns))
    if open_terms:
        rest = Population("others", 1, (), tuple(open_terms.values()), model.variables)
        found.append(_outlook(model, rest, list(open_terms)))
    return found


def _outlook(model: LinearModel, population: Population, columns: list[int]) -> Outlook:
    names = {*population.observes, *population.noise, *(t.variable for t in population.forecasts)}
    for name in names.union(population.decides).difference(model.states):
        raise ModelError(
            f"{model.source}: {population.name} refer to '{name}', which is no variable."
        )
    seen = np.isin(model.states, list(names)) | model.on_past.any(axis=0)
    return Outlook(population, np.flatnonzero(seen), np.array(columns, dtype=np.int64))


class _Benchmark:
    """Each population's transition matrix is `laws[k]`, with nonzero columns for lagged states."""

    def __init__(self, model: LinearModel, everyone: Sequence[Outlook]) -> None:
        self.model, self.everyone = model, everyone
        self.lagged: list[Any] = [model.on_past[:, each.states].any(axis=0) for each in everyone]
        self.clearing = Clearing(model, model.on_today)
        self.clearing.require_regular()
        self.intercept, self.impact = map(self.clearing.response, (model.constant, model.on_shocks))

    def on_past(self, laws: Sequence[Floats]) -> Floats:
        """The equations' weights on the past, with forecasts. Private errors cancel in the mean."""
        model, on_past = self.model, self.model.on_past.copy()
        for (_, states, columns), law in zip(self.everyone, laws, strict=True):
            terms = [model.terms[column] for column in columns]
            rows = np.searchsorted(states, [model.position[term.variable] for term in terms])
            on_past[:, states] += (
                model.on_forecasts[:, columns] @ horizon_weights(law, rows, terms)[0] @ law
            )
        return on_past

    def economy(self, on_past: Floats) -> LawOfMotion:
        return LawOfMotion(self.intercept, self.clearing.response(on_past), self.impact)

    def projections(self, law: LawOfMotion, noisy: float) -> list[tuple[Floats, Floats]]:
        """Each population's best transition matrix, and the covariance of what that misses."""
        shocks = law.impact @ self.model.covariance @ law.impact.T
        spread, found = accumulated(law.transition, shocks, doublings=12), []
        for each, lagged in zip(self.everyone, self.lagged, strict=True):
            among = each.states[:, None], each.states
            noise = np.diag(noisy * each.variances(self.model))
            seen, best = spread[among] + noise, law.transition[among] * lagged
            # Of the matrices that fit equally well, take the one nearest the economy's own.
            missed = ((law.transition @ spread)[among] - best @ seen)[:, lagged]
            best[:, lagged] += missed @ pseudo_inverse(seen[lagged][:, lagged])
            found.append((best, seen - best @ seen @ best.T))
        return found

    def solved(self, laws: list[Floats], noisy: float) -> list[Floats] | None:
        """The unknowns are the weights that forecasts reach, which are far fewer than the laws'."""
        from scipy.optimize import root

        model = self.model
        free = np.outer(model.on_forecasts.any(axis=1), model.on_past.any(axis=0))
        # So measured, they do not change when an equation is multiplied through.
        units = (np.abs(model.on_forecasts).max(axis=1, keepdims=True) * free)[free]

        def best_laws(values: Floats) -> list[Floats]:
            on_past = model.on_past.copy()
            on_past[free] = values * units
            return [best for best, _ in self.projections(self.economy(on_past), noisy)]

        def gap(values: Floats) -> Floats:
            return self.on_past(best_laws(values))[free] / units - values

        try:
            with np.errstate(all="ignore"):
                # Shifted, because the solver's steps are in proportion to each value.
                start = self.on_past(laws)[free] / units + 100
                found = root(lambda x: gap(x - 100), start, tol=1e-13).x - 100
                return best_laws(found) if np.abs(gap(found)).max(initial=0.0) < 1e-8 else None
        except (SolutionError, np.linalg.LinAlgError):
            return None


def views(model: LinearModel, everyone: Sequence[Outlook]) -> list[View]:
    """The benchmark is followed from the rational equilibrium, as the noise is turned up."""
    benchmark, law = _Benchmark(model, everyone), Facts(model).minimal_state
    if law is None:
        raise SolutionError("Agents' first beliefs need a rational solution, and there is none.")
    laws = [best for best, _ in benchmark.projections(law, 0.0)]
    reached, stride = 0.0, 0.25 if any(each.variances(model).any() for each in everyone) else 1.0
    while reached < 1:
        if (found := benchmark.solved(laws, noisy := min(reached + stride, 1.0))) is not None:
            laws, reached, stride = found, noisy, 2 * stride
        elif (stride := stride / 4) < 1e-5:
            raise SolutionError("No stationary equilibrium was found for agents with this noise.")
    fits = benchmark.projections(benchmark.economy(benchmark.on_past(laws)), 1.0)
    return [_view(model, each, *fit) for each, fit in zip(everyone, fits, strict=True)]


def _view(model: LinearModel, outlook: Outlook, transition: Floats, covariance: Floats) -> View:
    names = tuple(model.states[state] for state in outlook.states)
    identity, centre = np.eye(len(names)), model.centre[outlook.states]
    return View(
        source=f"{model.source}, as {outlook.population.name} see it",
        variables=names,
        states=names,
        shocks=tuple(f"surprise in {name}" for name in names),
        terms=tuple(model.terms[column]._replace(lagged=True) for column in outlook.columns),
        equations=tuple(f"the perceived law of {name}" for name in names),
        on_forecasts=np.zeros((len(names), len(outlook.columns))),
        on_today=identity,
        on_past=-transition,
        on_shocks=-identity,
        constant=transition @ centre - centre,
        covariance=covariance,
        steady_state=model.steady_state[outlook.states],
        centre=centre,
        left_sides=names,
        parameters=model.parameters,
        minimal_state=tuple(model.states[s] for s in outlook.states if model.on_past[:, s].any()),
    )
