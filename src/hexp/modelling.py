"""The model as a user holds it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Complex, Real
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from hexp.arrays import Floats
from hexp.errors import ModelError, excerpt, listing, suggestion
from hexp.model import build, calibration, steady_state
from hexp.model.calibration import Unknown, Values
from hexp.model.linear import LinearModel
from hexp.model.long_horizons import with_long_horizons
from hexp.model.many import ManyModels, linearize_many
from hexp.model.scope import Kind
from hexp.model.specification import Specification, digest_of
from hexp.model.steady_state import GIVEN_TOLERANCE, TOLERANCE, StaticProblem
from hexp.model.system import System


class Model:
    """Equations and their calibration, from `hexp.load`, `from_equations` or `from_matrices`.

    A model never changes; `with_parameters` gives a new one that shares the parsed equations.
    """

    def __init__(
        self,
        specification: Specification,
        fixed: Mapping[str, float] | None = None,
        long_horizons: Mapping[str, float | str] | None = None,
    ) -> None:
        self._specification = specification
        self._fixed = dict(fixed or {})
        self._long_horizons = dict(long_horizons or {})

    @classmethod
    def from_equations(
        cls,
        equations: Sequence[str],
        *,
        variables: Sequence[str],
        shocks: Mapping[str, float | str],
        parameters: Mapping[str, float | str] | None = None,
        steady_state: Mapping[str, float | str] | None = None,
        guess: Mapping[str, float | str] | None = None,
        name: str = "model",
    ) -> Model:
        """A model from equations in Dynare's notation, such as "p = beta*p(+1) + d".

        `shocks` gives standard deviations. `steady_state` gives known values and `guess` starting
        values for the others. A value may be an expression in the entries before it.
        """
        return cls(
            build.from_equations(
                equations,
                variables,
                shocks,
                parameters or {},
                steady_state or {},
                guess or {},
                name,
            )
        )

    @classmethod
    def from_matrices(
        cls,
        on_future: ArrayLike,
        on_today: ArrayLike,
        on_past: ArrayLike,
        on_shocks: ArrayLike,
        *,
        variables: Sequence[str],
        shocks: Mapping[str, float],
        name: str = "model",
    ) -> Model:
        """The model F E z(t+1) + G z(t) + H z(t-1) + M e(t) = 0, from F, G, H and M."""
        matrices = (on_future, on_today, on_past, on_shocks)
        equations = build.matrix_equations(matrices, variables, list(shocks), name)
        return cls.from_equations(equations, variables=variables, shocks=shocks, name=name)

    def with_parameters(self, values: Mapping[str, float] | None = None, /, **more: float) -> Model:
        """The model with other values. Parameters that were computed from them follow.

        A shock's name stands for its standard deviation.
        """
        settable, fixed = self._specification.settable, dict(self._fixed)
        for name, value in {**(values or {}), **more}.items():
            if name in self.variables:
                raise ModelError(f"{self.name}: '{name}' is a variable and cannot be set.")
            if name not in settable:
                hint = suggestion(name, settable)
                raise ModelError(f"{self.name}: there is no parameter '{excerpt(name)}'.{hint}")
            if not isinstance(value, Real) or math.isnan(value):
                raise ModelError(f"{self.name}: '{name}' must be a number, not {value!r}.")
            if settable[name].startswith("stderr ") and value < 0:
                raise ModelError(
                    f"{self.name}: the standard deviation '{name}' cannot be negative."
                )
            fixed[settable[name]] = float(value)
        return Model(self._specification, fixed, self._long_horizons)

    def with_long_horizons(self, discounts: Mapping[str, float | str]) -> Model:
        """The model with the Euler equation of each named x solved forward.

        It is written x = d x(+1) + z, for a discount d such as "beta", and becomes a discounted
        sum of forecasts of z. The rational solution stays the same.
        """
        return Model(self._specification, self._fixed, {**self._long_horizons, **discounts})

    def with_sunspot(self, root: complex) -> Model:
        """The model with a variable `sunspot`, which matters only if agents believe that it does.

        It is an AR(1) with this root, whose shock `eps_sunspot` is as large as the largest other.
        A complex root adds `sunspot2` as well.
        """
        if not isinstance(root, Complex) or not abs(complex(root)) < 1:
            raise ModelError(
                f"A sunspot's root must be a number inside the unit circle, not {root}."
            )
        size = math.sqrt(self.shock_covariance.max(initial=0.0)) or 1.0
        return self._with(build.with_sunspot(self._specification, complex(root), size))

    def with_policy(
        self, rule: Any, parameters: Mapping[str, float] | None = None, /, **where: str
    ) -> Model:
        """The model with another rule in place of the equation that sets an instrument.

        The rule is one from `hexp.policies` or its text, an equation such as "i = a*pi", or a
        function such as `lambda pi, a=1.5: a*pi`. `parameters` gives values to an equation's new
        names. `instrument=` or `equation=`, a name tag, says what to replace if that is unclear.
        """
        from hexp.discovery.policy_text import as_policy

        specification = as_policy(rule, parameters or {}, where)._applied(self._specification)
        new = specification.assignments[len(self._specification.assignments) :]
        fixed = {k: v for k, v in self._fixed.items() if k not in {a.target for a in new}}
        return Model(specification, fixed, self._long_horizons)

    def with_nonlinear(self, wanted: bool = True) -> Model:
        """The model whose simulations solve every equation as written or, if not wanted, none."""
        return self._with(attrs.evolve(self._specification, exactness="all" if wanted else "none"))

    def with_agents(self, agents: Any) -> Model:
        """The model in whose simulations these `hexp.plugin.Agents` decide; with None, nobody."""
        digest = digest_of(self._specification.digest, type(agents).__name__)
        return self._with(attrs.evolve(self._specification, agents=agents, digest=digest))

    def _holding(self, targets: Mapping[str, float]) -> Model:
        return Model(self._specification, {**self._fixed, **targets}, self._long_horizons)

    def _with(self, specification: Specification) -> Model:
        return Model(specification, self._fixed, self._long_horizons)

    @property
    def name(self) -> str:
        """The file or name that the model came from."""
        return self._specification.source

    @property
    def settable(self) -> tuple[str, ...]:
        """The names that `with_parameters` takes."""
        return tuple(self._specification.settable)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self._specification.names(Kind.VARIABLE)

    @cached_property
    def shocks(self) -> tuple[str, ...]:
        return self._specification.names(Kind.SHOCK)

    @property
    def observed(self) -> tuple[str, ...]:
        """The variables of the file's `varobs`."""
        return self._specification.observed

    @property
    def featured(self) -> tuple[str, ...]:
        """The variables that the file's stoch_simul or estimation lists, or else `observed`."""
        return tuple(dict.fromkeys(self._specification.listed)) or self.observed

    @property
    def equations(self) -> tuple[str, ...]:
        return tuple(equation.text for equation in self._specification.dynamic.equations)

    @property
    def long_names(self) -> dict[str, str]:
        return {n: d.long_name for n, d in self._specification.declarations.items() if d.long_name}

    @property
    def tex_names(self) -> dict[str, str]:
        return {n: d.tex_name for n, d in self._specification.declarations.items() if d.tex_name}

    @property
    def notes(self) -> tuple[str, ...]:
        """What was ignored or looks unintended, each with its line."""
        solved = [f"{name} (discount {d})" for name, d in self._long_horizons.items()]
        rewritten = [f"The Euler equations are solved forward for {listing(solved)}."]
        return (*self._specification.remarks, *(rewritten if solved else []))

    @property
    def parameters(self) -> dict[str, float]:
        """Each declared parameter's value; NaN for one that has none and is not needed."""
        values = {name: self._values[own] for name, own in self._specification.parameters.items()}
        return {name: math.nan if isinstance(v, Unknown) else v for name, v in values.items()}

    @property
    def shock_covariance(self) -> Floats:
        return calibration.covariance(self.shocks, self._values, self.name)

    @property
    def steady_state(self) -> dict[str, float]:
        return dict(zip(self.variables, self._steady_state.tolist(), strict=True))

    def linearize(self) -> LinearModel:
        """The first-order approximation at the steady state."""
        return self._linear

    def __repr__(self) -> str:
        return f"<Model {self.name}: {listing(self.variables)}>"

    @cached_property
    def _values(self) -> Values:
        return self._replay(self._fixed)

    def _replay(self, fixed: Mapping[str, Any]) -> Values:
        specification = self._specification
        start: Values = dict.fromkeys((f"stderr {shock}" for shock in self.shocks), 0.0)
        for name, declared in specification.declarations.items():
            unset = Unknown(name, f"{declared.place}: the parameter '{name}' is given no value")
            start[name] = unset if declared.kind is Kind.PARAMETER else 0.0
        assignments = (*specification.assignments, *specification.steady_assignments)
        return calibration.replay(assignments, start, fixed)

    def _identity(self) -> list[Any]:
        """What the user wrote and set, in a form that must not change between releases."""
        values = [f"{value:.9g}" for value in self.parameters.values()]
        changes = (sorted(self._fixed.items()), sorted(self._long_horizons.items()))
        exactness = {self._specification.exactness} - {"default"}
        return [self._specification.digest, values, *changes, *exactness]

    def _linearize_many(self, values: Mapping[str, Floats], count: int) -> ManyModels | None:
        """For `count` values of some parameters, if that can be done at once."""
        targets = {self._specification.settable[name]: given for name, given in values.items()}
        if self._long_horizons or any(" " in target for target in targets):
            return None
        with np.errstate(all="ignore"):
            return linearize_many(self._specification, self._replay(self._fixed | targets), count)

    def _problem(self, system: System) -> StaticProblem:
        variables = set(self.variables)
        names = [name for name in system.places if name not in variables]
        known = dict(zip(names, calibration.require(names, self._values), strict=True))
        point = np.array([known.get(s.name, 0.0) for s in system.symbols])
        return StaticProblem(system, self.variables, point)

    @cached_property
    def _steady_state(self) -> Floats:
        specification = self._specification
        problem = self._problem(specification.static)
        self._discounts()
        targets = {assignment.target for assignment in specification.steady_assignments}
        values = [self._values[name] for name in self.variables]
        unknown = [v for v in values if isinstance(v, Unknown)]
        # A value that hexp cannot evaluate is only a starting point lost: the equations decide.
        guess = np.array([0.0 if isinstance(v, Unknown) else v for v in values])
        given = np.array([name in targets for name in self.variables])
        given &= np.array([not isinstance(value, Unknown) for value in values])
        if not np.isfinite(guess).all():
            name = self.variables[int(np.argmin(np.isfinite(guess)))]
            raise ModelError(f"{self.name}: the steady-state value of '{name}' is infinite.")
        checked = specification.check_steady_state or specification.revised
        if not unknown and (targets or not checked):
            with np.errstate(all="ignore"):
                solves = problem.errors(guess).max() <= GIVEN_TOLERANCE
            if solves or not checked:
                return guess
        # Where the user sets what the block would have calibrated, its values no longer hold.
        holds = targets.isdisjoint(self._fixed) and not specification.revised
        free = ~given if holds else np.ones(len(guess), dtype=bool)
        found, solved = steady_state.solve(problem, [*self._trials(unknown), guess], free)
        with np.errstate(all="ignore"):
            near = not free.all() and problem.errors(found).max() <= GIVEN_TOLERANCE
            if solved or near:
                return found
            worst = problem.worst(found, TOLERANCE if free.all() else GIVEN_TOLERANCE)
        raise ModelError(self._no_steady_state(bool(free.all()), worst, unknown))

    def _trials(self, unknown: list[Unknown]) -> list[Floats]:
        """Starting points with a trial number for what hexp cannot evaluate, and what follows."""
        roots = {entry.name for entry in unknown}.intersection(self.variables)
        trials = []
        for level in (0.5, 2.0) if roots else ():
            values = self._replay(dict.fromkeys(roots, level) | self._fixed)
            numbers = [level if isinstance(v := values[x], Unknown) else v for x in self.variables]
            trials.append(np.nan_to_num(numbers, posinf=level, neginf=level))
        return trials

    def _no_steady_state(self, searched: bool, worst: str, unknown: list[Unknown]) -> str:
        lines = [f"{cause}." for cause in dict.fromkeys(entry.cause for entry in unknown)][:5]
        if not searched:
            lines.append(f"{self.name}: the given steady state does not solve the model.")
            return "\n".join([*lines, "The largest residuals:", worst])
        lines += [f"{self.name}: no steady state was found. The largest residuals:", worst]
        if file := self._specification.steady_state_file:
            lines.append(f"Dynare takes the steady state from {file}, which hexp cannot run.")
        lines.append("Give closer starting values in initval, or a steady_state_model block.")
        return "\n".join(lines)

    def _discounts(self) -> dict[str, float]:
        discounts = {}
        for label, expression in self._specification.discounts.items():
            value = calibration.evaluate(expression, self._values)
            (discounts[label],) = calibration.require([label], {label: value})
            if not abs(discounts[label]) < 1:
                raise ModelError(
                    f"{self.name}: the discount of PV({label}, ...) is {discounts[label]:g}. "
                    "It must lie strictly between -1 and 1."
                )
        return discounts

    @cached_property
    def _linear(self) -> LinearModel:
        specification, steady = self._specification, self._steady_state
        point = self._problem(specification.dynamic).point(steady)
        linear = specification.layout.linearize(
            point, self._discounts(), steady, self.shock_covariance
        )
        numbers = {name: v for name, v in self._values.items() if not isinstance(v, Unknown)}
        parameters = {
            x: numbers[own] for x, own in specification.settable.items() if own in numbers
        }
        exact = linear.exact and attrs.evolve(linear.exact, exactness=specification.exactness)
        linear = attrs.evolve(
            linear, parameters=parameters, exact=exact, agents=specification.agents
        )
        linear = with_long_horizons(linear, self._long_horizons)
        for matrix in vars(linear).values():
            if isinstance(matrix, np.ndarray):
                matrix.flags.writeable = False
        return linear
