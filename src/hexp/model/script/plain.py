"""The course of a file that needs no interpreter, as most do."""

from hexp.errors import ModelError, Place
from hexp.model.calibration import Assignment, Unknown, is_about_shocks, is_constant, names_in
from hexp.model.expression import ZERO, Expression, Symbol, substituted, symbol
from hexp.model.script.steps import (
    Course,
    Experiment,
    Fault,
    Formula,
    Native,
    Options,
    Overwrite,
    PriorBlock,
    Script,
    Steady,
    Step,
)

_WORKSPACE = "workspace."


def plain_course(script: Script) -> Course | None:
    """None if MATLAB, or the result of a `steady` on the way, has a part in it."""
    if script.steady_file or any(isinstance(s.row.value, Unknown) for s in script.steady_steps):
        return None
    lowering, options, ended = _Lowering(script), dict[str, tuple[str, Place]](), None
    for at, step in enumerate(script.steps):
        if isinstance(step, Fault):
            raise ModelError(step.message)
        if isinstance(step, Native | Options | Experiment):
            options |= step.options
        if isinstance(step, Experiment) and script.ends_at(step):
            ended = at
            break
        if not lowering.add(step):
            return None
    rows = (*script.before, *lowering.rows, *script.after)
    steady_rows = tuple(step.row for step in script.steady_steps)
    priors = tuple(step for step in script.steps[:ended] if isinstance(step, PriorBlock))
    return Course(rows, steady_rows, frozenset(), options, ended, priors=priors)


class _Lowering:
    """MATLAB has a variable of its own for each parameter, which only an assignment refreshes."""

    def __init__(self, script: Script) -> None:
        self.rows: list[Assignment] = []
        self._declared = script.model.declarations
        self._has_block = bool(script.steady_steps)
        self._from_steady = {*script.model.variables, *(s.row.target for s in script.steady_steps)}
        self._after_steady = False
        self._variables: dict[str, str] = {}

    def add(self, step: Step) -> bool:
        if isinstance(step, Formula):
            return self._assign(step.row, step.mirrored)
        if isinstance(step, Native):
            if step.label in self._variables or is_constant(step.label):
                return False
            return step.is_plain and (
                step.row is None or self._native(step.row, step.sets_parameter)
            )
        if isinstance(step, Overwrite):
            targets = dict.fromkeys(row.target for row in self.rows if is_about_shocks(row.target))
            self.rows += [Assignment(target, ZERO, step.place) for target in targets]
        elif isinstance(step, Steady):
            self._after_steady = True
            return not step.homotopy
        elif isinstance(step, Experiment):
            self._after_steady |= self._has_block
            return step.mode_file is None
        return True

    def _native(self, row: Assignment, sets_parameter: bool) -> bool:
        target, value, place = row
        unseen = [name for name in names_in(value) if name not in self._variables]
        if isinstance(value, Unknown) or any(
            x in self._declared or not is_constant(x) for x in unseen
        ):
            return False
        value = substituted(value, self._renamed)
        if sets_parameter:
            return self._assign(Assignment(target, value, place), mirrored=False)
        self._variables[target] = _WORKSPACE + target if target in self._declared else target
        self.rows.append(Assignment(self._variables[target], value, place))
        return True

    def _renamed(self, leaf: Expression) -> Expression:
        return symbol(Symbol(self._variables.get(leaf.value.name, leaf.value.name)), leaf.place)

    def _assign(self, row: Assignment, mirrored: bool) -> bool:
        target, value, place = row
        if isinstance(value, Unknown):
            return False
        if self._after_steady:
            # Without a block, the next search starts from the steady state before the change.
            searches_on = target in self._declared and not self._has_block
            if searches_on or not self._from_steady.isdisjoint(names_in(value)):
                return False
        if mirrored:
            self._variables[target] = target
        elif self._variables.get(target) == target:
            self._variables[target] = _WORKSPACE + target
            self.rows.append(Assignment(_WORKSPACE + target, symbol(Symbol(target), place), place))
        self.rows.append(row)
        return True
