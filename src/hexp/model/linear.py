"""A model to first order, with its forecasts left open."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Flags, Floats
from hexp.errors import ModelError
from hexp.model.exact import Exact


class Term(NamedTuple):
    """A forecast: the sum over k >= 0 of discount^k times `variable` at t + `horizon` + k.

    A `lagged` one was made at the end of period t - 1 and can use nothing of period t.
    """

    variable: str
    horizon: int
    lagged: bool = False
    discount: float = 0.0

    def __str__(self) -> str:
        text = f"{self.variable}({self.horizon:+})" if self.horizon else self.variable
        text = f"PV({self.discount:.6g}, {text})" if self.discount else text
        return f"EXPECTATION(-1)({text})" if self.lagged else text


class Memory(NamedTuple):
    """An added state: a weighted sum of states `today` and states in the `past` period.

    It may also hold `forecasts`, which are the true ones in the economy that comes about.
    """

    name: str
    today: Mapping[str, float] = {}
    past: Mapping[str, float] = {}
    forecasts: Mapping[Term, float] = {}


def lag_name(name: str, lag: int) -> str:
    """The state that holds, today, the value of `name` that is `lag` periods old."""
    return f"{name}(-{lag})" if lag else name


def one_period_older(state: str) -> str:
    """The name of last period's value of a state."""
    match = re.fullmatch(r"(\w+)(?:\((-?\d+)\))?", state)
    return lag_name(match[1], 1 - int(match[2] or 0)) if match else f"({state})(-1)"


def check_size(states: int, source: str) -> None:
    if states > limits.STATES:
        raise ModelError(
            f"{source}: with its leads, lags and agents' memory the model has {states:,} "
            f"variables. The limit is {limits.STATES:,}."
        )


@attrs.frozen(eq=False, slots=False)
class LinearModel:
    """F f(t) + G z(t) + H z(t-1) + M e(t) + c = 0, in deviations from `steady_state`.

    z holds the `states`: the declared `variables`, then whatever must be remembered for more
    than a period. f holds the forecast `terms` and e the `shocks`. F, G, H and M are
    `on_forecasts`, `on_today`, `on_past` and `on_shocks`. The `constant` c is zero until a
    parameter changes in mid-simulation and moves the steady state, to the deviations `centre`.
    """

    source: str
    variables: tuple[str, ...]
    states: tuple[str, ...]
    shocks: tuple[str, ...]
    terms: tuple[Term, ...]
    equations: tuple[str, ...]
    on_forecasts: Floats
    on_today: Floats
    on_past: Floats
    on_shocks: Floats
    constant: Floats
    covariance: Floats
    steady_state: Floats
    centre: Floats
    left_sides: tuple[str, ...]
    parameters: Mapping[str, float] = attrs.Factory(dict)
    solved_forward: Mapping[str, float] = attrs.Factory(dict)
    exact: Exact | None = None
    minimal_state: tuple[str, ...] | None = None
    """The lagged states on which learners regress, if not just those that the solution needs."""
    agents: Any = None
    """The single agents who decide some of the variables in a simulation."""
    qz_criterium: float | None = None
    """The modulus below which a root counts as stable, if the model's file sets it."""

    true_copies: frozenset[str] = frozenset()
    """Added states that equal a variable, and whose forecasts are rational under every scheme."""
    recalibrate: Callable[[Mapping[str, float], Mapping[str, float]], LinearModel] | None = None
    """From the present `parameters` and other values for some, to the model with those."""

    @cached_property
    def position(self) -> dict[str, int]:
        """The index in z of each state."""
        return {name: at for at, name in enumerate(self.states)}

    @cached_property
    def exogenous(self) -> Flags:
        """Which states no forecast can move: those that equations without forecasts determine."""
        itself, forecast = incidence(self)
        holds = itself | forecast
        for row, variable in self.exact.linked() if self.exact else ():
            holds[row, variable] = True
        return _unmoved(holds.tobytes(), self.on_forecasts.any(axis=1).tobytes()).copy()

    def with_memory(self, memories: Sequence[Memory]) -> LinearModel:
        """The model with more states. A name that is already a state is left as it is."""
        new = list({m.name: m for m in memories if m.name not in self.position}.values())
        if not new:
            return self
        if any(memory.forecasts for memory in new):
            return self._with_true_forecasts(new)
        old, added = len(self.states), len(new)
        check_size(old + added, self.source)
        states = (*self.states, *(memory.name for memory in new))
        position = {name: at for at, name in enumerate(states)}
        on_today, on_past = np.pad(self.on_today, (0, added)), np.pad(self.on_past, (0, added))
        for row, memory in enumerate(new, start=old):
            on_today[row, row] = 1.0
            for matrix, weights in ((on_today, memory.today), (on_past, memory.past)):
                for name, weight in weights.items():
                    if name not in position:
                        raise ModelError(
                            f"The memory '{memory.name}' names {name!r}, which is no state. A "
                            "Term belongs under `forecasts`."
                        )
                    matrix[row, position[name]] -= weight
        more_rows = ((0, added), (0, 0))
        return attrs.evolve(
            self,
            states=states,
            equations=(*self.equations, *(f"the definition of {memory.name}" for memory in new)),
            on_forecasts=np.pad(self.on_forecasts, more_rows),
            on_today=on_today,
            on_past=on_past,
            on_shocks=np.pad(self.on_shocks, more_rows),
            constant=np.pad(self.constant, (0, added)),
            steady_state=np.pad(self.steady_state, (0, added)),
            centre=np.pad(self.centre, (0, added)),
        )

    def _with_true_forecasts(self, memories: Sequence[Memory]) -> LinearModel:
        """They are forecasts of copies, so that no scheme mistakes them for the model's own."""
        held = dict.fromkeys(term for memory in memories for term in memory.forecasts)
        copies = {term.variable: f"true {term.variable}" for term in held}
        model = self.with_memory(
            [Memory(copy, {name: 1.0}) for name, copy in copies.items()]
            + [memory._replace(forecasts={}) for memory in memories]
        )
        own = {term: term._replace(variable=copies[term.variable]) for term in held}
        model = model.with_terms(list(own.values()))
        column = {term: at for at, term in enumerate(model.terms)}
        on_forecasts, steady_state = model.on_forecasts.copy(), model.steady_state.copy()
        for memory in memories:
            for term, weight in memory.forecasts.items():
                on_forecasts[model.position[memory.name], column[own[term]]] -= weight
        for name, copy in copies.items():
            steady_state[model.position[copy]] = steady_state[model.position[name]]
        return attrs.evolve(
            model,
            on_forecasts=on_forecasts,
            steady_state=steady_state,
            true_copies=self.true_copies.union(copies.values()),
        )

    def with_parameters(self, values: Mapping[str, float]) -> LinearModel:
        """The user's model with other values, as yet without what a scheme has added to it."""
        if self.recalibrate is None:
            raise ModelError(f"{self.source}: has no parameters that could take other values.")
        return self.recalibrate(self.parameters, values)

    def with_terms(self, terms: Sequence[Term]) -> LinearModel:
        """The model with more forecasts, which no equation uses yet."""
        new = [term for term in dict.fromkeys(terms) if term not in self.terms]
        on_forecasts = np.pad(self.on_forecasts, ((0, 0), (0, len(new))))
        return attrs.evolve(self, terms=(*self.terms, *new), on_forecasts=on_forecasts)

    def with_lags(self, names: Sequence[str], lags: int) -> LinearModel:
        """The model with the states x(-1) to x(-lags) for each x in `names`."""
        check_size(len(names) * lags, self.source)
        return self.with_memory(
            [
                Memory(lag_name(name, lag), past={lag_name(name, lag - 1): 1.0})
                for name in names
                for lag in range(1, lags + 1)
            ]
        )

    def around(self, steady_state: Floats) -> LinearModel:
        """The same equations, in deviations from another steady state."""
        gap = steady_state - self.steady_state
        # A state beyond the declared variables has no level of its own; its equation gives it.
        declared = len(self.variables)
        forecast_gap = np.array(
            [gap[self.position[term.variable]] / (1 - term.discount) for term in self.terms]
        )
        static = self.on_today + self.on_past
        known = static[:, :declared] @ gap[:declared] + self.on_forecasts @ forecast_gap
        rest = np.linalg.solve(static[declared:, declared:], -known[declared:])
        constant = self.constant + known + static[:, declared:] @ rest
        return attrs.evolve(self, constant=constant, steady_state=steady_state, centre=-gap)


def incidence(model: LinearModel) -> tuple[Flags, Flags]:
    """By equation and state: where the state itself appears, and where a forecast of it does."""
    forecast = np.zeros(model.on_today.shape, dtype=bool)
    for term, column in zip(model.terms, model.on_forecasts.T, strict=True):
        forecast[:, model.position[term.variable]] |= column != 0
    return (model.on_today != 0) | (model.on_past != 0), forecast


@lru_cache(8)
def _unmoved(incidence: bytes, with_forecasts: bytes) -> Flags:
    """Kept, because estimation and sweeps meet the same pattern again and again."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

    size = len(with_forecasts)
    holds = np.frombuffer(incidence, dtype=bool).reshape(size, size)
    equation_of = maximum_bipartite_matching(csr_array(holds), perm_type="row")
    if (equation_of < 0).any():
        return np.zeros(size, dtype=bool)
    # A state moves the states whose equations hold it; one more node stands for forecasts.
    moves = np.zeros((size + 1, size + 1), dtype=bool)
    moves[:size, :size] = holds[equation_of].T
    moves[size, :size] = np.frombuffer(with_forecasts, dtype=bool)[equation_of]
    moved = breadth_first_order(csr_array(moves), size, return_predecessors=False)
    return ~np.isin(np.arange(size), moved)
