"""Setting up the temporary-equilibrium map of each regime of a run."""

from collections.abc import Sequence

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import ModelError, excerpt, listing
from hexp.kernel.compiled.protocol import Economy, blank_forecast
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.run.assembly import Start
from hexp.kernel.run.foresight.branches import condition_sizes, switch_names
from hexp.kernel.run.foresight.spells import TOLERANCE
from hexp.kernel.run.linear_economy import linear_economy
from hexp.kernel.run.nonlinear_economy import (
    EQUATION,
    INPUT,
    KNOWN,
    PLACE,
    SLOPE_SLOT,
    SOURCE,
    SPELLS,
    NonlinearEconomy,
    Switches,
    WrittenEquations,
)
from hexp.kernel.run.operations import CODES
from hexp.kernel.scheme.setting import Setting
from hexp.model.exact import FORECASTS, NOWHERE
from hexp.model.linear import LinearModel


def _bounded(model: LinearModel) -> dict[str, int]:
    """The equations with a max or min, each under its left side, and their places among `rows`.

    Constraints that switch equations follow, under their names.
    """
    assert model.exact is not None
    rows, labels = model.exact.rows, {}
    for at in dict.fromkeys(model.exact.program.bounds):
        label = excerpt(model.left_sides[rows[at]], 30)
        labels[f"{label} in equation {rows[at] + 1}" if label in labels else label] = at
    switches = model.exact.program.switches
    return labels | {each.name: at for at, each in enumerate(switches, start=len(rows))}


class Regimes:
    """The regimes' maps are of one kind, and share their counts. `setting` records those."""

    def __init__(
        self, setting: Setting, models: Sequence[LinearModel], exact: bool, start: Start
    ) -> None:
        self._exact, self._setting, self._foreseen = exact, setting, start.constraints
        self._plan = start.ahead.spells.plan if start.ahead else np.zeros(0, dtype=np.int64)
        if exact:
            self._labels = list(dict.fromkeys(x for model in models for x in _bounded(model)))
            self._spells, self._failed = np.zeros((len(self._labels), len(SPELLS))), np.zeros(1)
            for kind, column in zip(SPELLS, self._spells.T, strict=True):
                setting.record(kind, self._labels, column)
            setting.record("_no equilibrium", [""], self._failed)

    def economy(self, setting: Setting, slope: Floats) -> Economy:
        """For the forecasts of `setting`, factorised at their `slope` on today's variables."""
        model = setting.open_model
        linear = linear_economy(model, setting.columns, slope)
        if not self._exact:
            return linear
        assert model.exact is not None
        rows, (known, rule) = model.exact.rows, setting.known_forecasts
        clearing = Clearing(model, model.on_today + model.on_forecasts[:, setting.columns] @ slope)
        effects = clearing.response(np.eye(len(model.states))[:, rows]).T.copy()
        (written, switches), bounded = self._written(setting, known), _bounded(model)
        return NonlinearEconomy(
            linear=linear,
            known=rule,
            known_forecast=blank_forecast(len(known), len(model.states)),
            written=written,
            first_effects=effects,
            effects=effects.copy(),
            loadings=np.zeros((len(written.inputs), len(rows))),
            outdated=np.ones(1),
            gaps=np.zeros(len(written.inputs)),
            unknowns=np.zeros((2, len(rows))),
            jacobian=np.zeros((len(rows), len(rows))),
            step=np.zeros((len(rows), 2)),
            counted=np.array([bounded.get(label, -1) for label in self._labels], dtype=np.int64),
            spells=self._spells,
            failed=self._failed,
            switches=switches,
            plan=self._plan,
        )

    def _written(self, setting: Setting, known: Integers) -> tuple[WrittenEquations, Switches]:
        model, exact = setting.model, setting.model.exact
        assert exact is not None
        rows, (arrays, places, variables) = exact.rows, exact.sources
        code, count = exact.program, len(exact.point)
        moving = [at for at in code.tape.inputs_used() if at < count and arrays[at] != NOWHERE]
        binds = 2 * count + np.arange(len(code.switches))
        values = code.tape.slots(np.concatenate([exact.point, exact.point, np.zeros(len(binds))]))
        lengths = np.cumsum([len(rows), len(code.slopes), 2 * len(code.bounds)])
        slots = np.array(code.tape.outputs, dtype=np.int64)
        residuals, slopes, sides, conditions = np.split(slots, lengths)

        inputs = _table([(at, arrays[at], places[at]) for at in moving], 3)
        for entry in inputs:
            if entry[SOURCE] == FORECASTS:
                entry[[SOURCE, PLACE]] = _place_of_forecast(
                    setting, known, exact.terms[entry[PLACE]]
                )
        symbols, order = list(exact.system.symbols), {at: k for k, at in enumerate(moving)}
        levels = np.where(variables >= 0, model.steady_state[variables], exact.point)[moving]
        derivatives = _table(
            [(r, order[s], k) for (r, s), k in zip(code.slopes, slopes, strict=True) if s in order],
            3,
        )
        typical = np.where(variables >= 0, self._setting.scale[variables], 0.0)[moving]
        terms = np.abs(values[derivatives[:, SLOPE_SLOT]]) * typical[derivatives[:, INPUT]]
        sizes = np.bincount(derivatives[:, EQUATION], terms, len(rows)) + np.zeros(len(rows))
        self._check_rest(model, values[residuals], code.bounds, values[sides[1::2]])
        steps = code.tape.steps_after([*moving, *binds.tolist()])
        counted = [*zip(code.bounds, sides[::2].tolist(), strict=True)]
        counted += enumerate(binds.tolist(), start=len(rows))
        written = WrittenEquations(
            steps=_table([(CODES.index(name), *rest) for name, *rest in steps], 4),
            values=values,
            residuals=residuals.copy(),
            slopes=derivatives,
            bounds=_table(counted, 2),
            slack=values[[slot for _, slot in counted]],
            inputs=inputs,
            rest=exact.point[moving],
            offset=levels - exact.point[moving],
            weight=np.array([1 - exact.discounts.get(symbols[at].discount, 0.0) for at in moving]),
            error_at_rest=values[residuals],
            sizes=sizes,
        )
        return written, self._switches(setting, np.column_stack([binds, conditions.reshape(-1, 2)]))

    def _switches(self, setting: Setting, slots: Integers) -> Switches:
        names = switch_names(setting.model)
        bits = [self._foreseen.index(x) if x in self._foreseen else -1 for x in names]
        margins = TOLERANCE * condition_sizes(setting.model, self._setting.scale)
        return Switches(np.ascontiguousarray(slots), margins, np.array(bits, dtype=np.int64))

    def _check_rest(
        self, model: LinearModel, errors: Floats, bounds: Sequence[int], ties: Floats
    ) -> None:
        """`bounds` has the row of each max or min, and `ties` whether its sides are equal."""
        assert model.exact is not None
        equations = [model.equations[row] for row in model.exact.rows]
        units = (
            "A bound is in the units of its variable. In a model in deviations, that on an "
            "interest rate is minus the rate's steady state."
        )
        for at in np.flatnonzero(~(np.abs(errors) < 1e-4)):
            raise ModelError(
                f"The steady state does not solve {equations[at]}, but leaves {errors[at]:.3g}."
                + (f" {units}" if at in bounds else "")
            )
        if tied := {equations[at]: None for at, tie in zip(bounds, ties, strict=True) if tie}:
            self._setting.note(f"The steady state lies on the bound in {listing(tied)}. {units}")


def _table(rows: Sequence[Sequence[int]], width: int) -> Integers:
    return np.array(rows, dtype=np.int64).reshape(-1, width)


def _place_of_forecast(setting: Setting, known: Integers, term: object) -> tuple[int, int]:
    if term in setting.terms:
        return FORECASTS, setting.terms.index(term)
    others = [setting.model.terms[column] for column in known]
    if term not in others:
        raise ModelError(f"{term} was solved forward, and a nonlinear equation still needs it.")
    return KNOWN, others.index(term)
