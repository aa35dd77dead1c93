"""From the estimated parameters to a model's matrices, in one compiled call.

The calibration, the steady state and the derivatives become tapes over one array of values.
Whatever that leaves in doubt is settled by the model itself, which also explains any failure.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.run.operations import CODES, run_tape
from hexp.model.calibration import Unknown, evaluate
from hexp.model.exact import NOWHERE
from hexp.model.expression import Expression, Symbol, number, substituted, symbol
from hexp.model.steady_state import GIVEN_TOLERANCE
from hexp.model.tape import Tape
from hexp.modelling import Model, calibrated

_CALIBRATION, _RESIDUALS, _SLOPES, _DERIVATIVES = range(4)


class Program(NamedTuple):
    """`stages` divides the `steps` into calibration, residuals, their slopes, and derivatives.

    The parameters are the first `values`, and the steady state follows them. Rows of `slopes` and
    `entries` give a place in the flat `jacobian` or `matrices`, and the value to add there.
    """

    steps: Integers
    stages: Integers
    values: Floats
    guesses: Integers
    given: Flags
    first_steady: Floats
    residuals: Integers
    slopes: Integers
    jacobian: Floats
    step: Floats
    entries: Integers
    constants: Floats
    matrices: Floats


def linearize(program: Program, parameters: Floats) -> bool:
    """Whether a steady state was found and `matrices` hold F, G, H and M there."""
    values, first, size = program.values, len(parameters), len(program.guesses)
    for i in range(first):
        values[i] = parameters[i]
    stage, attempts = _CALIBRATION, 0
    while stage <= _DERIVATIVES:
        run_tape(program.steps[program.stages[stage] : program.stages[stage + 1]], values)
        if stage == _CALIBRATION:
            for i in range(size):
                values[first + i] = values[program.guesses[i]]
        elif stage == _RESIDUALS:
            error = 0.0
            for i in range(size):
                program.step[i, 0] = values[program.residuals[i]]
                error += abs(program.step[i, 0])
            if error < 1e-11:
                stage = _DERIVATIVES
                continue
            if (attempts := attempts + 1) > 12:
                return False
            if attempts == 1:
                for i in range(size):
                    if not program.given[i]:
                        values[first + i] = program.first_steady[i]
                continue
        elif stage == _SLOPES:
            _newton_step(program, values[first : first + size])
            stage = _RESIDUALS
            continue
        stage += 1
    sound = True
    for i in range(size):
        moved = abs(values[first + i] - values[program.guesses[i]])
        sound &= moved < (GIVEN_TOLERANCE if program.given[i] else np.inf)
    for at in range(len(program.matrices)):
        program.matrices[at] = program.constants[at]
    for at in range(len(program.entries)):
        program.matrices[program.entries[at, 0]] += values[program.entries[at, 1]]
        sound &= abs(values[program.entries[at, 1]]) < np.inf
    return sound


def _newton_step(program: Program, steady: Floats) -> None:
    size, flat = len(steady), program.jacobian
    for at in range(len(flat)):
        flat[at] = 0.0
    for at in range(len(program.slopes)):
        flat[program.slopes[at, 0]] += program.values[program.slopes[at, 1]]
    jacobian = flat.reshape((size, size))
    solve_in_place(jacobian, program.step, size, 1)
    for i in range(size):
        # With a unit root there are many steady states, and the step would pick one by rounding.
        steady[i] -= program.step[i, 0] if abs(jacobian[i, i]) > 1e-10 else np.nan


def _calibration(model: Model, targets: Sequence[str]) -> dict[str, Expression]:
    """Each value of the model as an expression in the targets."""
    specification, course = calibrated(model).specification, calibrated(model).course
    held = {name: number(value) for name, value in calibrated(model).fixed.items()}
    held |= {target: symbol(Symbol(target)) for target in targets}
    found = dict.fromkeys(calibrated(model).values, number(0.0)) | held
    assigned = {*specification.declarations, *held}

    def known(leaf: Expression) -> Expression:
        if leaf.value.name in assigned:
            return found[leaf.value.name]
        constant = evaluate(leaf, {})
        return number(np.nan if isinstance(constant, Unknown) else constant)

    for target, value, _ in (*course.assignments, *course.steady_assignments):
        if target not in held:
            found[target] = (
                number(np.nan) if isinstance(value, Unknown) else substituted(value, known)
            )
            assigned.add(target)
    return found


class _Builder:
    def __init__(self, values: Sequence[float]) -> None:
        self.values, self.steps, self.stages = [*values], list[tuple[int, ...]](), [0]

    def add(self, tape: Tape, inputs: list[int]) -> list[int]:
        """Append a stage that reads these values, and say where its outputs lie."""
        slots = tape.slots(np.array([self.values[at] for at in inputs]))[len(inputs) :]
        places = [*inputs, *range(len(self.values), len(self.values) + len(slots))]
        self.values += slots.tolist()
        for name, *arguments in tape.steps_after(range(len(inputs))):
            self.steps.append((CODES.index(name), *(places[at] for at in arguments)))
        self.stages.append(len(self.steps))
        return [places[at] for at in tape.outputs]


def program_for(model: Model, start: Mapping[str, float]) -> tuple[Program, dict[str, int]] | None:
    """For the targets in `start`, which the model must hold, with the place of each named value.

    There is none for discounted sums, whose terms change with the parameters, nor where MATLAB
    code depends on the targets.
    """
    specification, variables = calibrated(model).specification, model.variables
    if specification.discounts or calibrated(model).long_horizons:
        return None
    if not calibrated(model).course.holds_for(start):
        return None
    steady = np.array(list(model.steady_state.values()))
    builder, expressions = _Builder([*start.values(), *steady]), _calibration(model, list(start))
    tape = Tape(list(expressions.values()), {Symbol(name): at for at, name in enumerate(start)})
    places = dict(zip(expressions, builder.add(tape, list(range(len(start)))), strict=True))
    position = {name: at for at, name in enumerate(variables)}
    dated = places | {name: len(start) + at for name, at in position.items()}

    static, dynamic, layout = specification.static, specification.dynamic, specification.layout
    inputs = [dated[s.name] for s in static.symbols]
    residuals, names = builder.add(static.residuals, inputs), [s.name for s in static.symbols]
    found = zip(static.rows, static.columns, builder.add(static.slopes, inputs), strict=True)
    slopes = [
        (row * len(variables) + position[names[column]], slot)
        for row, column, slot in found
        if names[column] in position
    ]
    derivatives = builder.add(dynamic.slopes, [dated[s.name] for s in dynamic.symbols])
    blank = [part[0] for part in layout.matrices(np.zeros((len(derivatives), 1)))]
    firsts = np.cumsum([0, *(part.size for part in blank)])
    entries = [
        (firsts[which] + row * blank[which].shape[1] + column, slot)
        for row, (which, column), slot in zip(
            dynamic.rows, layout.destinations, derivatives, strict=True
        )
        if which != NOWHERE
    ]
    given = {assignment.target for assignment in calibrated(model).course.steady_assignments}
    constants = np.concatenate([part.ravel() for part in blank])
    program = Program(
        steps=np.array(builder.steps, dtype=np.int64).reshape(-1, 4),
        stages=np.array(builder.stages, dtype=np.int64),
        values=np.array(builder.values),
        guesses=np.array([places[name] for name in variables], dtype=np.int64),
        given=np.array([name in given for name in variables]),
        first_steady=steady,
        residuals=np.array(residuals, dtype=np.int64),
        slopes=np.array(slopes, dtype=np.int64).reshape(-1, 2),
        jacobian=np.zeros(len(variables) ** 2),
        step=np.zeros((len(variables), 1)),
        entries=np.array(entries, dtype=np.int64).reshape(-1, 2),
        constants=constants,
        matrices=constants.copy(),
    )
    return program, places
