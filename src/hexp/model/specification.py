"""Everything about a model that stays the same when its parameters change."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from hexp.errors import ModelError, Place, counted, listing
from hexp.model.calibration import Assignment, Unknown, Values, names_in, replay
from hexp.model.exact import Exactness
from hexp.model.expression import Expression, Symbol
from hexp.model.layout import Layout
from hexp.model.linear import check_size
from hexp.model.scope import Kind, Scope
from hexp.model.script.steps import Course, EstimatedParameter, Script
from hexp.model.system import Equation, System

_PATHS_FOLLOW_KINKS = (
    " Paths follow both, except in compare, irf and sweep if everyone is rational; there, give "
    "--bounds."
)
_NOSTRICT = "\nIf the file is meant for Dynare's option nostrict, give --nostrict."


def digest_of(*texts: object) -> str:
    """Spacing does not count."""
    joined = ";".join("".join(str(text).split()) for text in texts)
    return hashlib.sha256(joined.encode(errors="replace")).hexdigest()


class Declaration(NamedTuple):
    kind: Kind
    place: Place
    long_name: str = ""
    tex_name: str = ""


EXPERIMENT = "experiment "
"""With this begin the names of a deterministic experiment's numbers among the values."""


class Stretch(NamedTuple):
    """From period `first` to `last`, the exogenous `name` has the value under `key`.

    It is `relative` to its steady state in mshocks, and a `surprise` in shocks(surprise).
    """

    name: str
    first: int
    last: int
    key: str
    relative: bool = False
    surprise: bool = False


class Deterministic(NamedTuple):
    """What the file's first perfect-foresight or OccBin `command` runs.

    `terminal` has the key of each exogenous value in endval. `history` has that of each name and
    date before period 1, or is None for a start from the steady state.
    """

    command: str
    place: Place
    periods: int | None
    stretches: tuple[Stretch, ...]
    terminal: Mapping[str, str]
    history: Mapping[tuple[str, int | None], str] | None
    obstacle: str = ""

    @property
    def note(self) -> str:
        return f"{self.place}: only 'hexp simulate' runs the experiment of this {self.command}."


def prior_key(field: str, target: str) -> str:
    """The name of a prior's number among the values, where it is computed from others."""
    return f"prior {field} of {target}"


@attrs.frozen(eq=False, slots=False)
class Specification:
    source: str
    declarations: Mapping[str, Declaration]
    equations: tuple[Equation, ...]
    discounts: Mapping[str, Expression]
    assignments: tuple[Assignment, ...]
    steady_assignments: tuple[Assignment, ...] = ()
    check_steady_state: bool = True
    steady_state_file: str = ""
    estimated: tuple[EstimatedParameter, ...] = ()
    estimation: Mapping[str, tuple[str, Place]] = attrs.Factory(dict)
    """The options of the first estimation command, and other statements that bear on it."""
    observed: tuple[str, ...] = ()
    listed: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    digest: str = ""
    """Of the text that the model was read from."""
    aliases: Mapping[str, str] = attrs.Factory(dict)
    """The short names of a policy rule's coefficients, which may hide the model's own."""
    definitions: tuple[str, ...] = ()
    """The model-local names, each with its formula as it was written."""
    revised: bool = False
    """Whether an equation was replaced, so that the steady state in the file may not hold."""
    reserved: tuple[Symbol, ...] = ()
    forecasts_shocks: bool = False
    """Whether e(+1) is a forecast like any other, which it must be once e is announced."""
    exactness: Exactness = "default"
    agents: Any = None
    script: Script | None = None
    """The file's statements. Their `course` gives the first of the `assignments`."""
    course: Course = attrs.Factory(Course)
    qz_criterium: float | None = None
    deterministic: Deterministic | None = None

    def names(self, *kinds: Kind) -> tuple[str, ...]:
        return tuple(name for name, entry in self.declarations.items() if entry.kind in kinds)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self.names(Kind.VARIABLE)

    def first_values(self) -> Values:
        """Before any assignment."""
        values: Values = {f"stderr {shock}": 0.0 for shock in self.names(Kind.SHOCK)}
        for name, declared in self.declarations.items():
            unset = Unknown(name, f"{declared.place}: the parameter '{name}' is given no value")
            values[name] = unset if declared.kind is Kind.PARAMETER else 0.0
        return values

    @cached_property
    def dynamic(self) -> System:
        return self._system(without="static")

    @cached_property
    def static(self) -> System:
        differs = any("static" in equation.tags for equation in self.equations)
        return self._system(without="dynamic") if differs else self.dynamic

    def _system(self, without: str) -> System:
        equations = [equation for equation in self.equations if without not in equation.tags]
        return System(equations, set(self.names(Kind.VARIABLE, Kind.SHOCK)))

    @cached_property
    def layout(self) -> Layout:
        names = self.names(Kind.VARIABLE), self.names(Kind.SHOCK)
        return Layout(self.dynamic, *names, self.source, self.reserved, self.forecasts_shocks)

    @cached_property
    def settable(self) -> dict[str, str]:
        """Each name that a user may set, and the assignments' name for it."""
        names = dict.fromkeys(self.names(Kind.PARAMETER, Kind.DETERMINISTIC))
        for assignment in (*self.assignments, *self.steady_assignments):
            for name in (assignment.target, *names_in(assignment.value)):
                if name not in self.declarations and not name.startswith(("prior ", EXPERIMENT)):
                    names[name] = None
        sizes = {shock: f"stderr {shock}" for shock in self.names(Kind.SHOCK)}
        return {name: name for name in (*names, *sizes.values())} | sizes | dict(self.aliases)

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """The reader's notes, and what the equations themselves give cause to say."""
        unused = [
            f"{self.declarations[shock].place}: no equation uses the shock '{shock}'."
            for shock in self.names(Kind.SHOCK)
            if shock not in self.dynamic.places
        ]
        kinds = dict.fromkeys(self.dynamic.kinked, "a kink (max, min, abs, sign or a comparison)")
        kinds |= dict.fromkeys(self.dynamic.switching, "an occasionally binding constraint")
        kinks = [
            f"{self.dynamic.equations[row].place}: this equation has {kind}. First-order results "
            "keep only the branch that holds at the steady state."
            + (_PATHS_FOLLOW_KINKS if self.exactness == "default" else "")
            for row, kind in kinds.items()
            if self.exactness in ("default", "none")
        ]
        return (*self.notes, *self.course.notes, *self._lost_starts(), *unused, *kinks)

    def _lost_starts(self) -> list[str]:
        if self.script is None:
            return []
        values = replay((*self.assignments, *self.steady_assignments), self.first_values(), {})
        starts = (values[name] for name in self.variables)
        lost = [x for x in starts if isinstance(x, Unknown) and x.name in self.variables]
        names = listing(dict.fromkeys(entry.name for entry in lost))
        return [
            f"{x.cause}. So the equations alone give the steady state of {names}." for x in lost[:1]
        ]

    @cached_property
    def parameters(self) -> dict[str, str]:
        """Each parameter's name for users, and in the assignments."""
        hidden = {own for name, own in self.aliases.items() if name != own}
        shown = [name for name in self.names(Kind.PARAMETER) if name not in hidden]
        return {name: self.aliases.get(name, name) for name in (*shown, *self.aliases)}

    def check(
        self, scope: Scope, reason_for_too_few: str = "", may_be_excused: bool = False
    ) -> None:
        """Report at once every undeclared name, unused variable and missing equation."""
        variables = self.names(Kind.VARIABLE)
        if not self.equations or not variables:
            missing = "model block with equations" if variables else "variables (var ...;)"
            raise ModelError(f"{self.source}: there {'is' if variables else 'are'} no {missing}.")
        check_size(len(variables), self.source)
        problems = list(scope.problems.values())
        count = sum("static" not in equation.tags for equation in self.equations)
        if count < len(variables) and reason_for_too_few:
            raise ModelError(reason_for_too_few)
        if count != len(variables):
            problems.append(
                f"{self.equations[0].place}: the model has {counted(count, 'equation')} for "
                f"{counted(len(variables), 'variable')}. It needs one for each."
            )
        elif sum("dynamic" not in equation.tags for equation in self.equations) != count:
            problems.append(
                f"{self.equations[0].place}: each [static] equation needs a [dynamic] one."
            )
        problems += [
            f"{self.declarations[name].place}: no equation uses the variable '{name}'."
            for name in variables
            if name not in self.dynamic.places
        ]
        excusable = scope.problems or not self.dynamic.places.keys() >= set(variables)
        if problems:
            hint = _NOSTRICT if may_be_excused and excusable else ""
            raise ModelError(listing(problems, most=25, separator="\n") + hint)
