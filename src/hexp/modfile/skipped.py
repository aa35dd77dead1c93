"""Notes on what a file asks for and hexp does not do."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from hexp.errors import ModelError, Place, excerpt, listing
from hexp.model.calibrated import Calibrated
from hexp.model.calibration import Unknown, Values, evaluate, is_about_shocks, replay
from hexp.model.expression import walk
from hexp.model.grammar import NUMBER
from hexp.model.scope import Kind
from hexp.model.script.steps import Experiment, Formula, Native, Overwrite, Step, place_of
from hexp.model.specification import Specification
from hexp.modfile import keywords

_MOST_EXPERIMENTS = 4


def commands(found: Sequence[tuple[str, Place]]) -> list[str]:
    """Each is named once, with its first line."""
    first = dict(reversed(found))
    names = list(dict.fromkeys(name for name, _ in found))
    notes = [f"{first[x]}: {x} is ignored." for x in names if x in keywords.OTHER_EXPERIMENTS]
    if others := [name for name in names if name not in keywords.OTHER_EXPERIMENTS]:
        lines = [others[0], *(f"{name} (line {first[name].line})" for name in others[1:])]
        notes.append(f"{first[others[0]]}: these commands are not run: {listing(lines)}.")
    return notes


def options(specification: Specification, experiment: Experiment | None) -> list[str]:
    """Those of a command or in options_, under which Dynare's numbers would differ from ours."""
    ignored, place = [], None
    for name, (value, at) in specification.course.options.items():
        if value != "0" and (
            name in keywords.IGNORED_OPTIONS or (name == "order" and value != "1")
        ):
            ignored.append(f"{name}={excerpt(value)}" if value else name)
            place = place or at
    if not ignored:
        return []
    where = f" in {experiment.command}" if experiment else ""
    return [
        f"{place}: ignored{where}: {listing(ignored)}. Results are first-order and unfiltered, "
        f"in the model's own units.{_filter_flag(specification)}"
    ]


def _filter_flag(specification: Specification) -> str:
    """Dynare's band is 6 to 32 periods unless the file gives another."""
    given = {name: value for name, (value, _) in specification.course.options.items()}
    if (band := given.get("bandpass_filter", "0")) != "0":
        ends = re.findall(NUMBER, band)
        flag = f"--band-pass {':'.join(ends) if len(ends) == 2 else '6:32'}"
    elif (smoothing := given.get("hp_filter", "0")) != "0":
        flag = f"--hp-filter {smoothing if re.fullmatch(NUMBER, smoothing) else 'LAMBDA'}"
    else:
        return ""
    return f" For filtered moments, give compare {flag}."


def ties(specification: Specification) -> list[str]:
    """Where the two sides of a max or min are equal at the steady state."""
    system, notes = specification.dynamic, []
    kinks = [
        (system.equations[row].place, node.arguments[0] - node.arguments[1])
        for row in system.kinked
        for node in walk([system.equations[row].residual], system.dated.__contains__)
        if node.operation in ("max", "min")
    ]
    if not kinks:
        return []
    with suppress(ModelError):
        model = Calibrated(specification)
        values = model.values | dict(zip(model.variables, model.steady_state.tolist(), strict=True))
        notes = [
            f"{place}: the two sides of this max or min are equal at the steady state. hexp takes "
            "the slope of the first, as Dynare's manual says, whereas Dynare 5 takes the second's."
            for place, gap in kinks
            if isinstance(value := evaluate(gap, values), float) and abs(value) < 1e-12
        ]
    return list(dict.fromkeys(notes))


def later_experiments(specification: Specification, steps: Sequence[Step]) -> list[str]:
    """`steps` start with the experiment that hexp reads. The notes say how to get the others."""
    commands = {at: step.command for at, step in enumerate(steps) if isinstance(step, Experiment)}
    later = [at for at, command in commands.items() if at and command == "stoch_simul"]
    if not later:
        return _later_shocks(steps[: next((at for at in commands if at), None)])
    first = replay(specification.assignments, specification.first_values(), {})
    values, notes, done, by_matlab = first, dict[str, str](), 0, False
    for end in later[:50]:
        for step in steps[done:end]:
            values = _after(step, values, specification.declarations)
            by_matlab |= _may_change_values(step)
        done = end
        if advice := _advice(specification, first, values, by_matlab):
            notes.setdefault(advice, f"{place_of(steps[end])}: this later experiment {advice}")
    return list(notes.values())[:_MOST_EXPERIMENTS]


def _later_shocks(steps: Sequence[Step]) -> list[str]:
    rows = [s.row for s in steps if isinstance(s, Formula) and is_about_shocks(s.row.target)]
    cause = "these shocks are ignored, as they follow the first stoch_simul or estimation"
    return [f"{row.place}: {cause}." for row in rows[:1]]


def _after(step: Step, values: Values, declared: Collection[str]) -> Values:
    if isinstance(step, Overwrite):
        return {name: 0.0 if is_about_shocks(name) else value for name, value in values.items()}
    if isinstance(step, Formula | Native) and step.row:
        is_variable = isinstance(step, Native) and not step.sets_parameter
        if not (is_variable and step.row.target in declared):
            return replay([step.row], values, {})
    return values


def _may_change_values(step: Step) -> bool:
    if isinstance(step, Experiment):
        return step.command == "estimation"
    pattern = r"set_\w+_value|M_\.(params|Sigma_e)[^=]*=(?!=)|^(for|while|if)\b"
    return isinstance(step, Native) and not step.is_plain and bool(re.search(pattern, step.text))


def _advice(specification: Specification, first: Values, now: Values, by_matlab: bool) -> str:
    own = (*specification.names(Kind.PARAMETER), *filter(is_about_shocks, now))
    changed = {name: now[name] for name in own if now[name] != first.get(name, 0.0)}
    kinds = {"shocks" if is_about_shocks(name) else "parameters": None for name in changed}
    ending = "hexp reads the file as it stands at the first."
    if by_matlab or any(isinstance(v, Unknown) for v in changed.values()):
        return f"may have other {' and '.join(kinds) or 'values'}. {ending}"
    if not changed:
        return ""
    flags = [f"{name.removeprefix('stderr ')}={value:.10g}" for name, value in changed.items()]
    shown = " ".join(f'--set "{flag}"' if " " in flag else f"--set {flag}" for flag in flags[:40])
    return f"has other {' and '.join(kinds)}. {ending} For this one, give {shown}"
