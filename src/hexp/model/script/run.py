"""Running a file's statements with the interpreter, for the values that its user has set."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from hexp.errors import ModelError, Place
from hexp.matlab import storage
from hexp.matlab.library.entry import Builtin
from hexp.matlab.machine import Machine
from hexp.matlab.parser import parse_lines
from hexp.matlab.state import Frame, JumpError
from hexp.matlab.syntax import STEP_MARK, Unit
from hexp.matlab.values import Lost, Value, is_numeric, numbers_of, texts_of
from hexp.model.calibration import (
    Assignment,
    Unknown,
    evaluate,
    is_about_shocks,
    is_constant,
    names_in,
)
from hexp.model.grammar import NAME
from hexp.model.scope import Kind
from hexp.model.script import records
from hexp.model.script.ledger import Ledger, as_number
from hexp.model.script.steady_file import run_steady_file, wants_cells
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
    place_of,
)
from hexp.model.settling import settled
from hexp.model.specification import Specification

_SOLVING = ("steady", "check", "resol", "dynare_resolve")
_HOMOTOPY_STEPS = 10
_STEPS_FOR_A_SEARCH = 500


def run_script(script: Script, fixed: Mapping[str, float]) -> Course:
    return _Run(script, fixed).course()


@lru_cache(16)
def _parsed(script: Script) -> tuple[Unit, bool]:
    lines = tuple(
        (step.text if isinstance(step, Native) else f"{STEP_MARK}{at}", place_of(step))
        for at, step in enumerate(script.steps)
    )
    return parse_lines(lines), wants_cells("\n".join(text for text, _ in lines))


class _Run:
    """A `steady` waits until its result is needed, since mostly the last search serves for it."""

    def __init__(self, script: Script, fixed: Mapping[str, float]) -> None:
        self._script, (self._unit, as_cells) = script, _parsed(script)
        self._model: Specification = script.model
        declared = self._model.declarations
        held = {k: v for k, v in fixed.items() if k not in declared and " " not in k}
        self._base = Frame({k: v for k, v in held.items() if "." not in k}, self._unit.functions)
        self._base.held = held
        self._machine = machine = Machine(
            script.located(script.path.parent), self._base, self._step
        )
        self._ledger = ledger = Ledger(self._model, fixed, machine, self._settle)
        self._record = records.ModelRecord(ledger, script.path.stem)
        self._record.spell_names(as_cells)
        self._seen_options: dict[str, Value] = records.default_options()
        own = {"M_": self._record, "oo_": records.results_record(ledger)}
        self._base.variables.update(own, options_=self._seen_options)
        self._base.shared = {*own, "options_"}
        machine.built_in |= records.helpers(ledger) | {
            **dict.fromkeys(_SOLVING, Builtin(self._solve, "anything", prevails=True)),
            "stoch_simul": Builtin(partial(self._native_experiment, "stoch_simul"), "anything"),
            "dynare_estimation": Builtin(
                partial(self._native_experiment, "estimation"), "anything"
            ),
        }
        machine.keeping = {*_SOLVING, "stoch_simul"}
        self._status: dict[str, Value] = {"waiting": False}
        machine.tables.append(self._status)
        self._options: dict[str, tuple[str, Place]] = {}
        self._priors: list[PriorBlock] = []
        self._ended: int | None = None
        self._locals: dict[str, float | Unknown] | None = None
        self._always = script.steady_file is not None
        self._searched, self._fault, self._steady_from = False, "", 0
        self._calibrated = {step.row.target for step in script.steady_steps}

    def course(self) -> Course:
        machine, ledger = self._machine, self._ledger
        machine.run(self._statements)
        machine.run(self._finish)
        names = {name for name in self._base.read if name in self._model.declarations}
        helpers = {row.target for row in ledger.rows if row.target not in self._model.declarations}
        consulted = ledger.consulted | names | {name for name in helpers if " " not in name}
        return Course(
            assignments=tuple(ledger.rows[: self._steady_from]),
            steady_assignments=tuple(ledger.rows[self._steady_from :]),
            consulted=None if self._always or ledger.has_guessed else frozenset(consulted),
            options=self._options,
            ended=self._ended,
            notes=tuple(machine.notes),
            fault=self._fault,
            priors=tuple(self._priors),
            skipped=frozenset(machine.skipped),
        )

    def _statements(self) -> None:
        for row in self._script.before:
            self._assign(Formula(row, mirrored=row.target in self._model.declarations))
        self._machine.execute(self._unit.script)

    def _finish(self) -> None:
        machine, ledger = self._machine, self._ledger
        self._status["waiting"] = False
        ledger.hidden.clear()
        self._take_options()
        if ledger.has_guessed:
            for name in list(ledger.values):
                ledger.write(name, ledger.values[name])
        for row in self._script.after:
            self._assign(Formula(row))
        own = {k: v for k, v in self._base.variables.items() if k != "options_"}
        for name, value in _flattened(own):
            if type(value) is float and name not in ledger.values:
                ledger.write(name, value)
        self._note_saved_data()
        self._steady_from = len(ledger.rows)
        self._fault = self._given_steady_state()
        for name in self._model.names(Kind.PARAMETER) if self._base.obscured else ():
            if ledger.is_unset(name) and self._base.obscured:
                cause = f"{self._base.obscured.cause}, and '{name}' is given no value"
                ledger.rows.insert(0, Assignment(name, Unknown(name, cause), machine.place))
                self._steady_from += 1

    def _note_saved_data(self) -> None:
        stem = Path(self._options.get("datafile", ("",))[0]).stem
        if stem and any(Path(saved).stem == stem for saved in self._machine.saved):
            self._machine.note(
                f"hexp writes no files, so the data in '{stem}' are as they lie on the disk, and "
                "not as this file would save them."
            )

    def _step(self, at: int) -> None:
        match step := self._script.steps[at]:
            case Formula():
                self._assign(step)
            case Options(options):
                self._take_options()
                self._options |= options
            case Overwrite():
                for target in [name for name in self._ledger.values if is_about_shocks(name)]:
                    self._ledger.write(target, 0.0)
            case Steady(homotopy=homotopy):
                self._follow(homotopy)
                self._wait_for_steady()
            case Experiment():
                self._experiment(step, at)
            case PriorBlock():
                if not self._machine.is_sure():
                    self._machine.note("these priors are used, though Dynare may not reach them.")
                self._priors.append(step)
            case Fault(message):
                raise JumpError("error", message)

    def _experiment(self, step: Experiment, at: int | None) -> None:
        self._take_options()
        self._options |= step.options
        if self._script.ends_at(step):
            self._ended = at
            raise JumpError("stop")
        if step.mode_file:
            self._load_mode(step)
        elif self._script.steady_steps or self._script.steady_file:
            self._wait_for_steady()

    def _native_experiment(self, command: str, *arguments: Value) -> list[Value]:
        self._experiment(Experiment(command, self._machine.place), None)
        return [self._machine.lose(f"hexp does not keep the results of {command}")]

    def _solve(self, *arguments: Value) -> list[Value]:
        self._wait_for_steady()
        return [Lost(f"{self._machine.place}: hexp does not give Dynare's solution to MATLAB")]

    def _load_mode(self, step: Experiment) -> None:
        def mode() -> dict[str, Value]:
            assert step.mode_file
            saved = storage.variables_in(self._script.located(step.mode_file))
            names = map(str.strip, texts_of(saved["parameter_names"]))
            return dict(zip(names, numbers_of(saved["xparam1"]).ravel().tolist(), strict=True))

        found = self._machine.guarded(mode, name="mode_file")
        for row in self._model.estimated:
            rest = row.target.removeprefix("stderr ")
            turned = "corr " + ", ".join(row.target.removeprefix("corr ").split(", ")[::-1])
            spellings = (row.target, rest, f"SE_{rest}", f"SE_EOBS_{rest}", turned)
            lost = Lost(f"{step.place}: {step.mode_file} has no value of '{rest}'")
            value = found
            if not isinstance(found, Lost):
                value = next((found[name] for name in spellings if name in found), lost)
            self._settle([row.target], True)
            self._ledger.write(row.target, value)
        self._machine.note(f"the estimated parameters are at the mode in {step.mode_file}.")

    def _take_options(self) -> None:
        now, place = self._base.variables["options_"], self._machine.place
        if not isinstance(now, dict):
            self._machine.note("options_ is replaced by what hexp cannot compute, and is ignored.")
            return
        before, self._seen_options = dict(_flattened(self._seen_options)), now
        for name, value in _flattened(now):
            if value is not before.get(name):
                self._options[name] = (_spelled(value), place)

    def _assign(self, step: Formula) -> None:
        machine, ledger, (target, formula, place) = self._machine, self._ledger, step.row
        machine.place, names = place, names_in(formula)
        machine.spend(len(names) / 10)
        self._settle(names, False)
        self._settle([target], True)
        known = {name: value for name in names if (value := self._number(name)) is not None}
        result = formula if isinstance(formula, Unknown) else evaluate(formula, known)
        follows = None if isinstance(formula, Unknown) else formula
        if isinstance(result, Unknown) or math.isnan(result):
            inherited = isinstance(result, Unknown) and result in known.values()
            found = as_number(self._by_matlab(step), target, place) if step.text else result
            if not (inherited and isinstance(found, Unknown)):
                result, follows = found, None
                ledger.consulted.update(names)
        if isinstance(result, Unknown):
            # The user may supply a name that is missing.
            missing = [name for name in names if name not in known and not is_constant(name)]
            ledger.rows += [Assignment(name, result._replace(name=name), place) for name in missing]
        ledger.write(target, result, follows)
        if self._locals is not None:
            self._locals[target] = ledger.get(target)
        elif step.mirrored:
            value = ledger.get(target)
            machine.set_variable(target, Lost(value.cause) if isinstance(value, Unknown) else value)

    def _number(self, name: str) -> float | Unknown | None:
        """A name in Dynare's statements is the model's own, or else a MATLAB variable."""
        if name in self._model.declarations or " " in name or name in (self._locals or ()):
            return self._ledger.get(name)
        if (value := self._base.held.get(name, self._base.variables.get(name))) is None:
            return None
        if not (is_numeric(value) or isinstance(value, Lost)):
            return None
        self._ledger.write(name, value)
        return self._ledger.get(name)

    def _by_matlab(self, step: Formula) -> Value:
        machine, ledger, variables = self._machine, self._ledger, dict[str, Value]()
        self._always |= self._locals is not None
        for name in set(re.findall(rf"(?<![\w.]){NAME}", step.text)):
            if name in self._model.declarations or name in (self._locals or ()):
                variables[name] = ledger.read([name])
                if isinstance(value := ledger.get(name), Unknown):
                    variables[name] = Lost(value.cause)
            elif name in self._base.variables:
                variables[name] = self._base.variables[name]
        frame = Frame(variables, self._base.functions, obscured=self._base.obscured)
        machine.frames.append(frame)
        try:
            found = machine.run_text(step.text.replace("\n", " "), step.outputs)
        finally:
            machine.frames.pop()
        if step.output < len(found):
            return machine.doubted(found[step.output]) or found[step.output]
        return machine.doubted(*found) or machine.lose("there are too few outputs")

    def _wait_for_steady(self) -> None:
        self._status["waiting"] = True

    def _settle(self, names: Iterable[str], changing: bool) -> None:
        if self._status["waiting"] is False and not self._searched:
            return
        names = [name for name in names if name in self._model.declarations]
        of_variables = not changing and not set(names).isdisjoint(self._model.variables)
        calibrated = self._script.steady_file or not self._calibrated.isdisjoint(names)
        if (
            self._status["waiting"] is not False
            and names
            and (changing or of_variables or calibrated)
        ):
            self._status["waiting"] = False
            self._steady()
        self._always |= self._searched and of_variables

    def _given_steady_state(self) -> str:
        place, self._locals = self._machine.place, {}
        try:
            for step in self._script.steady_steps:
                self._assign(step)
        finally:
            self._machine.place, self._locals = place, None
        file = self._script.steady_file
        return (
            run_steady_file(self._script.located(file), self._ledger, self._record) if file else ""
        )

    def _steady(self) -> None:
        ledger, model, first = self._ledger, self._model, len(self._ledger.rows)
        ledger.hidden.clear()
        fault = self._given_steady_state()
        targets = {row.target for row in ledger.rows[first:]}
        if not fault and targets.issuperset(model.variables):
            return
        self._machine.spend(_STEPS_FOR_A_SEARCH + len(model.variables) ** 2 / 100)
        # In a linear model, where the next search starts has no bearing on where it ends.
        self._searched, self._always = True, self._always or bool(model.static.curved)
        try:
            if fault:
                raise ModelError(fault)
            levels = settled(model, ledger.known(), targets, ledger.fixed).tolist()
        except ModelError as error:
            cause = (
                f"{self._machine.place}: 'steady' fails. {str(error).splitlines()[0].rstrip('.')}"
            )
            ledger.hidden = {name: Unknown(name, cause) for name in model.variables}
            return
        for name, level in zip(model.variables, levels, strict=True):
            ledger.write(name, level)

    def _follow(self, homotopy: tuple[tuple[Formula | None, Formula], ...]) -> None:
        """Move the values from their first to their last in steps, with a search at each."""
        ledger, paths = self._ledger, {}
        for first, last in homotopy:
            target = last.row.target
            self._settle([target], True)
            start = ledger.get(target)
            self._assign(last)
            end = ledger.get(target)
            if first:
                self._assign(first)
            paths[target] = (ledger.get(target) if first else start, end)
            self._always = True
        for share in (k / _HOMOTOPY_STEPS for k in range(_HOMOTOPY_STEPS + 1) if paths):
            for target, (a, b) in paths.items():
                if isinstance(a, Unknown) or isinstance(b, Unknown):
                    ledger.write(target, b)
                else:
                    ledger.write(target, (1 - share) * a + share * b)
            self._steady()


def _spelled(value: Value) -> str:
    """An option as it would stand in a command, or "?" if it cannot be told."""
    if isinstance(value, str):
        return value
    if not is_numeric(value) or np.iscomplexobj(value):
        return "?"
    numbers = " ".join(f"{x:.17g}" for x in numbers_of(value).ravel()[:100] if x == x)
    return numbers if numbers and np.size(value) == 1 else f"[{numbers}]"


def _flattened(struct: dict[str, Value]) -> Iterable[tuple[str, Value]]:
    for name, value in struct.items():
        inner = value.items() if isinstance(value, dict) else ()
        yield from ((f"{name}.{field}", each) for field, each in inner)
        if not isinstance(value, dict):
            yield name, value
