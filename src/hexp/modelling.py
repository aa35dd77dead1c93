"""The model as a user holds it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Complex, Real
from typing import Any

import attrs
from numpy.typing import ArrayLike

from hexp.arrays import Floats
from hexp.data.estimates import StoredEstimates, read_estimates
from hexp.discovery.policy_text import as_policy
from hexp.errors import ModelError, excerpt, listing, suggestion
from hexp.model import build
from hexp.model.calibrated import Calibrated
from hexp.model.frozen import read_only
from hexp.model.linear import LinearModel
from hexp.model.specification import Specification, digest_of
from hexp.policy.replacing import applied


class Model:
    """Equations and their calibration, from `hexp.load`, `from_equations` or `from_matrices`.

    A model never changes; `with_parameters` gives a new one that shares the parsed equations.
    """

    def __init__(self, calibrated: Calibrated, estimates: StoredEstimates | None = None) -> None:
        self._estimates = estimates
        self._calibrated, self._specification = calibrated, calibrated.specification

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
        """A model from equations in Dynare's notation.

        A value below may be an expression in the entries before it.

        Args:
            equations: Such as "p = beta*p(+1) + d".
            variables: The names of the endogenous variables.
            shocks: The standard deviation of each.
            parameters: The value of each.
            steady_state: The steady-state values that are known.
            guess: Starting values for the others.
            name: What messages and reports call the model.
        """
        values = (parameters or {}, steady_state or {}, guess or {})
        return cls(Calibrated(build.from_equations(equations, variables, shocks, *values, name)))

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
        """The model F E z(t+1) + G z(t) + H z(t-1) + M e(t) = 0.

        Args:
            on_future: F, with a row for each equation.
            on_today: G.
            on_past: H.
            on_shocks: M.
            variables: The names in z, in the order of the columns.
            shocks: The standard deviation of each shock in e, in the order of the columns.
            name: What messages and reports call the model.
        """
        matrices = (on_future, on_today, on_past, on_shocks)
        equations = build.matrix_equations(matrices, variables, list(shocks), name)
        return cls.from_equations(equations, variables=variables, shocks=shocks, name=name)

    def with_parameters(self, values: Mapping[str, float] | None = None, /, **more: float) -> Model:
        """The model with other values. Parameters that were computed from them follow.

        A shock's name stands for its standard deviation.

        Args:
            values: A dict by name, which also serves for names such as lambda.
            more: The same as keywords.
        """
        settable, fixed = self._specification.settable, dict[str, float]()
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
        return holding(self, fixed)

    def with_estimates(self, source: Any) -> Model:
        """The model at the estimates in a Dynare mode file, or in the JSON of `hexp estimate`.

        `source` is the file, the result of `hexp.estimate`, or "mode" for the `mode_file` that the
        model's own estimation command names. Where several schemes were estimated, each runs at
        its own estimates, its options included; the model itself holds those of the first. Values
        that were set for the estimation, and not estimated, come with them.
        """
        stored = read_estimates(self._specification, source, self._calibrated.fixed)
        return Model(calibrated(holding(self, stored.entries[0].targets)), stored)

    def with_long_horizons(self, discounts: Mapping[str, float | str]) -> Model:
        """The model with the Euler equation of each named x solved forward.

        It is written x = d x(+1) + z, for a discount d such as "beta", and becomes a discounted
        sum of forecasts of z. The rational solution stays the same.

        Args:
            discounts: The discount of each variable, as in {"y": "beta"}.
        """
        solved = {**self._calibrated.long_horizons, **discounts}
        return Model(attrs.evolve(self._calibrated, long_horizons=solved), self._estimates)

    def with_sunspot(self, root: complex) -> Model:
        """The model with a variable `sunspot`, which matters only if agents believe that it does.

        It is an AR(1) with this root, whose shock `eps_sunspot` is as large as the largest other.
        A complex root adds `sunspot2` as well.

        Args:
            root: A number inside the unit circle.
        """
        if not isinstance(root, Complex) or not abs(complex(root)) < 1:
            raise ModelError(
                f"A sunspot's root must be a number inside the unit circle, not {root}."
            )
        size = math.sqrt(self.shock_covariance.max(initial=0.0)) or 1.0
        return respecified(self, build.with_sunspot(self._specification, complex(root), size))

    def with_policy(
        self, rule: Any, parameters: Mapping[str, float] | None = None, /, **where: str
    ) -> Model:
        """The model with another rule in place of the equation that sets an instrument.

        Args:
            rule: One from `hexp.policies` or its text, an equation such as "i = a*pi", or a
                function such as `lambda pi, a=1.5: a*pi`.
            parameters: The values of an equation's new names.
            where: `instrument=` or `equation=`, a name tag, says what to replace if that is
                unclear.
        """
        specification = applied(as_policy(rule, parameters or {}, where), self._specification)
        new = {
            each.target
            for each in specification.assignments[len(self._specification.assignments) :]
        }
        fixed = {name: value for name, value in self._calibrated.fixed.items() if name not in new}
        return Model(
            attrs.evolve(self._calibrated, specification=specification, fixed=fixed),
            self._estimates and self._estimates.without(new),
        )

    def with_nonlinear(self, wanted: bool = True) -> Model:
        """The model whose simulations solve every equation as written.

        Args:
            wanted: With False they solve none so, not even those with a bound.
        """
        return respecified(
            self, attrs.evolve(self._specification, exactness="all" if wanted else "none")
        )

    def with_bounds(self) -> Model:
        """The model whose kinks and constraints hold in every analysis that follows paths.

        Otherwise `compare` and `irf` leave them out if everyone is rational, as stoch_simul does.
        """
        if self._specification.exactness == "all":
            return self
        return respecified(self, attrs.evolve(self._specification, exactness="kinks"))

    def with_agents(self, agents: Any) -> Model:
        """The model in whose simulations single agents decide.

        Args:
            agents: A `hexp.plugin.Agents`, or None for nobody.
        """
        digest = digest_of(self._specification.digest, type(agents).__name__)
        return respecified(self, attrs.evolve(self._specification, agents=agents, digest=digest))

    @property
    def name(self) -> str:
        """The file or name that the model came from."""
        return self._specification.source

    @property
    def settable(self) -> tuple[str, ...]:
        """The names that `with_parameters` takes."""
        return tuple(self._specification.settable)

    @property
    def variables(self) -> tuple[str, ...]:
        return self._calibrated.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._calibrated.shocks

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
        names = {n: d.long_name for n, d in self._specification.declarations.items() if d.long_name}
        return read_only(names, "A model's long_names", "Write them in the model file.")

    @property
    def tex_names(self) -> dict[str, str]:
        names = {n: d.tex_name for n, d in self._specification.declarations.items() if d.tex_name}
        return read_only(names, "A model's tex_names", "Write them in the model file.")

    @property
    def notes(self) -> tuple[str, ...]:
        """What was ignored or looks unintended, each with its line."""
        solved = [f"{name} (discount {d})" for name, d in self._calibrated.long_horizons.items()]
        rewritten = [f"The Euler equations are solved forward for {listing(solved)}."]
        notes = [*self._specification.remarks, *(rewritten if solved else [])]
        if self._estimates is not None:
            notes.append(f"The parameters are at the estimates in {self._estimates.source}.")
        elif named := self._specification.estimation.get("mode_file"):
            notes.append(
                f"{named[1]}: the estimates are in {excerpt(named[0])}, and may be far from the "
                "values that the file sets. To work at them, add --at mode."
            )
        return tuple(notes)

    @property
    def parameters(self) -> dict[str, float]:
        """Each declared parameter's value; NaN for one that has none and is not needed."""
        advice = "Make a new model, as in model = model.with_parameters(NAME=VALUE)."
        return read_only(self._calibrated.parameters, "A model's parameters", advice)

    @property
    def shock_covariance(self) -> Floats:
        covariance = self._calibrated.shock_covariance.view()
        covariance.flags.writeable = False
        return covariance

    @property
    def steady_state(self) -> dict[str, float]:
        levels = dict(zip(self.variables, self._calibrated.steady_state.tolist(), strict=True))
        advice = "It follows from the parameters, which with_parameters sets."
        return read_only(levels, "A model's steady state", advice)

    def linearize(self) -> LinearModel:
        """The first-order approximation at the steady state."""
        return self._linear

    @cached_property
    def _linear(self) -> LinearModel:
        return attrs.evolve(self._calibrated.linear, recalibrate=self._recalibrated)

    def _recalibrated(self, now: Mapping[str, float], values: Mapping[str, float]) -> LinearModel:
        """What is held may have moved since, as it does in an estimation. The rest follows."""
        settable, held = self._specification.settable, self._calibrated.fixed
        moved = {settable[name]: value for name, value in now.items() if settable[name] in held}
        return holding(self, moved).with_parameters(values).linearize()

    def __repr__(self) -> str:
        return f"<Model {self.name}: {listing(self.variables)}>"


def calibrated(model: Model) -> Calibrated:
    """What lies behind a model, for the rest of hexp. It is no part of the public interface."""
    return model._calibrated


def estimates_of(model: Model) -> StoredEstimates | None:
    return model._estimates


def respecified(model: Model, specification: Specification) -> Model:
    """The model with other equations, and the values that its user has set."""
    return Model(attrs.evolve(model._calibrated, specification=specification), model._estimates)


def holding(model: Model, targets: Mapping[str, float]) -> Model:
    """The model with these targets of assignments, such as "stderr e", held at these values."""
    return Model(
        attrs.evolve(model._calibrated, fixed={**model._calibrated.fixed, **targets}),
        model._estimates and model._estimates.without(targets),
    )


def open_to_news(model: Model) -> Model:
    """The model in which an announcement reaches the forecasts of shocks, if it has any."""
    own, shocks = model._specification, model.shocks
    if any(s.name in shocks and (s.shift > s.known_at or s.discount) for s in own.dynamic.symbols):
        return respecified(model, attrs.evolve(own, forecasts_shocks=True))
    return model
