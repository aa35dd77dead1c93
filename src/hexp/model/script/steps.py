"""A file's statements that act on its numbers, and what running them amounts to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from hexp.errors import Place
from hexp.model.calibration import Assignment, Unknown, names_in
from hexp.model.expression import Expression

OptionTexts = Mapping[str, tuple[str, Place]]
_NO_OPTIONS: OptionTexts = {}


class EstimatedParameter(NamedTuple):
    """A row of estimated_params. `numbers` holds the fields that the row gives, by name."""

    target: str
    shape: str
    numbers: Mapping[str, Expression | Unknown]
    place: Place


class Formula(NamedTuple):
    """An assignment in Dynare's language. Where its `row` gives no number, MATLAB is given `text`.

    It is the `output` of a call with `outputs`. One that is `mirrored` sets a MATLAB variable too.
    """

    row: Assignment
    text: str = ""
    mirrored: bool = False
    output: int = 0
    outputs: int = 1


class Native(NamedTuple):
    """A MATLAB statement. If `is_plain`, it does nothing but what the other fields say.

    The `row` sets a MATLAB variable or, if it `sets_parameter`, a parameter.
    """

    text: str
    place: Place
    is_plain: bool = False
    row: Assignment | None = None
    sets_parameter: bool = False
    options: OptionTexts = _NO_OPTIONS
    label: str = ""
    """The variable that it sets to a string."""


class Options(NamedTuple):
    options: OptionTexts
    place: Place


class Overwrite(NamedTuple):
    """The start of a shocks block that clears those before it."""

    place: Place


class Steady(NamedTuple):
    """`homotopy` gives names with their first and last values."""

    place: Place
    homotopy: tuple[tuple[Formula | None, Formula], ...] = ()


class Experiment(NamedTuple):
    """stoch_simul or estimation. One with a `mode_file` only loads that, and the run goes on."""

    command: str
    place: Place
    options: OptionTexts = _NO_OPTIONS
    listed: tuple[str, ...] = ()
    mode_file: Path | None = None


class PriorBlock(NamedTuple):
    """estimated_params, or one of its companions."""

    keyword: str
    rows: tuple[EstimatedParameter, ...]
    overwrite: bool
    place: Place


class Fault(NamedTuple):
    """A mistake that matters only if the statement is reached."""

    message: str
    place: Place


Step = Formula | Native | Options | Overwrite | Steady | Experiment | PriorBlock | Fault


def _working_folder() -> Path:
    try:
        return Path.cwd()
    except OSError:
        return Path()


@attrs.frozen(eq=False, slots=False)
class Script:
    """`model` is the specification as it was read, before any value or rule was added.

    The run goes `until` the first "experiment" or the first "estimation". The rows `before` and
    `after` it give estimated parameters that the file never sets their starting values.
    """

    steps: tuple[Step, ...]
    steady_steps: tuple[Formula, ...]
    path: Path
    steady_file: Path | None
    model: Any
    working_folder: Path = attrs.Factory(_working_folder)
    until: str = "experiment"
    before: tuple[Assignment, ...] = ()
    after: tuple[Assignment, ...] = ()

    def located(self, path: Path) -> Path:
        """A path as the user gave it, unless the working folder has changed since."""
        return path if _working_folder() == self.working_folder else self.working_folder / path

    def ends_at(self, step: Experiment) -> bool:
        if self.until == "estimation":
            return step.command == "estimation"
        return step.mode_file is None


class Course(NamedTuple):
    """A run as a list of assignments, in which whatever MATLAB computed stands as a number.

    The list holds for other values too, unless they reach a name that MATLAB `consulted`; None
    stands for every name. `ended` is the number of the step at which the run stopped, and `fault`
    says why the steady-state file gave no steady state.
    """

    assignments: tuple[Assignment, ...] = ()
    steady_assignments: tuple[Assignment, ...] = ()
    consulted: frozenset[str] | None = frozenset()
    options: OptionTexts = _NO_OPTIONS
    ended: int | None = None
    notes: tuple[str, ...] = ()
    fault: str = ""
    skipped: frozenset[str] = frozenset()
    """The MATLAB functions that were missing."""
    priors: tuple[PriorBlock, ...] = ()

    def holds_for(self, changed: Iterable[str]) -> bool:
        moved = set(changed)
        if self.consulted is None or not (moved and self.consulted):
            return not moved or self.consulted is not None
        for target, value, _ in self.assignments:
            if not moved.isdisjoint(names_in(value)):
                moved.add(target)
        return moved.isdisjoint(self.consulted)


def estimated_in(steps: Iterable[Step]) -> tuple[EstimatedParameter, ...]:
    """What the blocks among these steps leave to be estimated at the first estimation."""
    found: dict[str, EstimatedParameter] = {}
    for step in steps:
        if isinstance(step, Experiment) and step.command == "estimation":
            break
        if not isinstance(step, PriorBlock):
            continue
        if step.overwrite:
            found.clear()
        for row in step.rows:
            if step.keyword == "estimated_params":
                found[row.target] = row
            elif step.keyword == "estimated_params_remove":
                found.pop(row.target, None)
            elif old := found.get(row.target):
                found[row.target] = old._replace(numbers={**old.numbers, **row.numbers})
    return tuple(found.values())


def place_of(step: Step) -> Place:
    return step.row.place if isinstance(step, Formula) else step.place
