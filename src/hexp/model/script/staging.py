"""A specification as its file stands at its first experiment, or at its estimation."""

from collections.abc import Mapping, Sequence

import attrs

from hexp.errors import ModelError, listing
from hexp.model.calibration import Assignment, Unknown, names_in
from hexp.model.expression import TWO, Expression
from hexp.model.scope import Kind
from hexp.model.script.plain import plain_course
from hexp.model.script.steps import (
    Course,
    EstimatedParameter,
    Experiment,
    Native,
    Options,
    OptionTexts,
    Script,
    Step,
    estimated_in,
)
from hexp.model.specification import Specification

_LASTING = ("loglinear", "qz_criterium")


def course_of(script: Script, fixed: Mapping[str, float]) -> Course:
    if course := plain_course(script):
        return course
    from hexp.model.script.run import run_script

    return run_script(script, fixed)


def staged(specification: Specification, script: Script) -> Specification:
    """With the course of `script` in place of the one that it had."""
    course = course_of(script, {})
    notes = list(course.notes)
    reached = course.ended is not None and _is_estimation(script.steps[course.ended])
    estimated = estimated_in(course.priors) if reached else script.model.estimated
    if starts := _starting_values(script.model, estimated, course):
        notes.append(
            f"{starts[0].place}: never set, so taken from the starting values in "
            f"estimated_params: {listing(row.target for row in starts)}."
        )
        # A plain number can stand first, where other parameters can be computed from it.
        first = tuple(row for row in starts if not names_in(row.value))
        script = attrs.evolve(
            script, before=first, after=tuple(r for r in starts if r not in first)
        )
        course = course_of(script, {})
    course, old = course._replace(notes=tuple(notes)), specification.course
    options = course.options
    unchecked = is_on(options, "steadystate.nocheck") or is_on(options, "diffuse_filter")
    return attrs.evolve(
        specification,
        script=script,
        course=course,
        estimated=estimated,
        assignments=(*course.assignments, *specification.assignments[len(old.assignments) :]),
        steady_assignments=course.steady_assignments,
        # Dynare skips only the check of a steady state that is given, never the search.
        check_steady_state=not (unchecked and (script.steady_steps or script.steady_file)),
        qz_criterium=_qz_criterium(options),
        estimation=_estimation_options(script, course),
    )


def at_estimation(specification: Specification) -> Specification:
    script, ended = specification.script, specification.course.ended
    if script is None:
        return specification
    estimations = [at for at, step in enumerate(script.steps) if _is_estimation(step)]
    if estimations and ended != estimations[0] and script.until != "estimation":
        later = attrs.evolve(script, until="estimation", before=(), after=())
        specification = staged(specification, later)
    return specification


def _estimation_options(script: Script, course: Course) -> OptionTexts:
    """Where the run has stopped short of the estimation, they are those that stand in the text."""
    options, simulated = dict(course.options), set[str]()
    rest = () if course.ended is None else script.steps[course.ended :]
    for step in rest[: next((at + 1 for at, s in enumerate(rest) if _is_estimation(s)), 0)]:
        options |= step.options if isinstance(step, Native | Options | Experiment) else {}
    for step in script.steps:
        if isinstance(step, Experiment) and step.command == "stoch_simul":
            simulated.update(x for x, given in step.options.items() if options.get(x) == given)
    # Of stoch_simul's options, few bear on a later estimation.
    options = {x: v for x, v in options.items() if x not in simulated or x in _LASTING}
    of_data = {
        x.removeprefix("data "): options.pop(x) for x in list(options) if x.startswith("data ")
    }
    if "datafile" not in options and "file" in of_data:
        # The data command has a sample of its own, and that of the estimation does not count.
        options = {x: v for x, v in options.items() if x not in ("first_obs", "nobs")}
        options |= {"datafile" if x == "file" else x: v for x, v in of_data.items()}
    return {name: given for name, given in options.items() if given[0] != "[]"}


def _is_estimation(step: Step) -> bool:
    return isinstance(step, Experiment) and step.command == "estimation"


def is_on(options: OptionTexts, name: str) -> bool:
    """A flag in a command has no value, and one in options_ is a number."""
    return name in options and options[name][0] != "0"


def _qz_criterium(options: OptionTexts) -> float | None:
    text, place = options.get("qz_criterium", ("", None))
    if text in ("", "[]"):
        return None
    try:
        if 0 < float(text) < 1e6:
            return float(text)
    except ValueError:
        pass
    raise ModelError(f"{place}: qz_criterium must be a positive number that hexp can compute.")


def _starting_values(
    model: Specification, estimated: Sequence[EstimatedParameter], course: Course
) -> list[Assignment]:
    """For the parameters and shock sizes that the file estimates and never sets."""
    assigned = {row.target for row in (*course.assignments, *course.steady_assignments)}
    wanted = {*model.names(Kind.PARAMETER), *(f"stderr {e}" for e in model.names(Kind.SHOCK))}
    rows = []
    for target, shape, numbers, place in estimated:
        start: Expression | Unknown | None = numbers.get("start", numbers.get("mean"))
        low, high = numbers.get("third"), numbers.get("fourth")
        if isinstance(low, Expression) and isinstance(high, Expression) and shape == "uniform_pdf":
            start = start or (low + high) / TWO
        if target in wanted and start is not None and target not in assigned:
            rows.append(Assignment(target, start, place))
    return rows
