"""The statements that act when they are reached, turned into steps."""

import re
from os.path import isfile

from hexp import limits
from hexp.errors import ModelError, Place, excerpt
from hexp.files import read_text
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import Symbol, symbol
from hexp.model.scope import Kind
from hexp.model.script.steps import (
    Experiment,
    Fault,
    Formula,
    Native,
    Options,
    OptionTexts,
    Steady,
    Step,
    place_of,
)
from hexp.modfile import deterministic, estimated, keywords, native, skipped, value_blocks
from hexp.modfile.draft import Draft
from hexp.modfile.scanner import Statement
from hexp.modfile.text import Text, plain_text


class Actions:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.has_estimated = False
        self._has_experiment = False
        self._skipped: list[tuple[str, Place]] = []
        self._homotopy: tuple[tuple[Formula | None, Formula], ...] = ()
        self._terminal: tuple[int, Place] | None = None
        self._undeclared: dict[str, Place] = {}
        self.experimenter = deterministic.Experimenter(draft)

    def read(self, statement: Statement) -> None:
        """After the first experiment, a mistake matters only to whoever runs the file that far."""
        try:
            self._act(statement)
            self.experimenter.read(*statement)
        except ModelError as error:
            if not self._has_experiment:
                raise
            self._draft.add(Fault(str(error), statement.text.place()))

    def _act(self, statement: Statement) -> None:
        draft, (keyword, text, body) = self._draft, statement
        place = text.place()
        if keyword == "" and (matrix := re.match(r"Sigma_e\s*=\s*(?=\[)", text.content)):
            value_blocks.triangle(draft, text.cut(matrix.end()).bracketed("[")[0])
        elif keyword == "" or (keyword == "after MATLAB" and self._is_set(text)):
            self._native(text, surprising=bool(keyword))
        elif keyword in ("=", "after MATLAB"):
            left, right = value_blocks.sides(text)
            draft.add(draft.formula(left.content, right, place)._replace(mirrored=True))
        elif keyword in ("initval", "endval"):
            options_only(text, keyword)
            if keyword == "endval" and not self._terminal:
                self._terminal = (len(draft.steps), place)
            value_blocks.initval(draft, body)
        elif keyword == "shocks":
            value_blocks.shocks(draft, options_only(text, keyword), body)
        elif keyword.startswith("estimated_params"):
            estimated.read(draft, keyword, options_only(text, keyword), body)
        elif keyword == "homotopy_setup":
            self._homotopy = value_blocks.homotopy(draft, body)
        elif keyword == "steady":
            if "nocheck" in options_only(text, keyword).options():
                draft.add(Options({"steadystate.nocheck": ("", place)}, place))
            draft.add(Steady(place, self._homotopy))
            self._homotopy = ()
        elif keyword == "unit_root_vars":
            draft.add(Options({"diffuse_filter": ("", place)}, place))
        elif keyword == "check":
            given = _texts(options_only(text, keyword))
            draft.add(Options({k: v for k, v in given.items() if k == "qz_criterium"}, place))
        elif keyword == "data":
            given = _texts(options_only(text, keyword))
            draft.add(Options({f"data {name}": value for name, value in given.items()}, place))
        elif keyword == "set_time":
            draft.add(Options({keyword: (text.bracketed()[0].content, place)}, place))
        elif keyword == "load_params_and_steady_state":
            self._load_values(text.bracketed()[0])
        elif keyword in ("stoch_simul", "estimation"):
            options, listed = text.bracketed()
            names = tuple(re.findall(r"\w+", listed.content))
            draft.add(Experiment(keyword, place, _texts(options), names))
            self._has_experiment, self._terminal = True, None
            self.has_estimated |= keyword == "estimation"
        elif keyword == "observation_trends":
            draft.add(Options(dict(map(self._trend, body)), place))
        elif keyword in keywords.ABOUT_THE_LIKELIHOOD:
            draft.add(Options({keyword: ("", place)}, place))
        elif keyword not in keywords.WITHOUT_EFFECT:
            self._skipped.append((keyword, place))

    def _trend(self, row: Text) -> tuple[str, tuple[str, Place]]:
        """A row such as y (log(growth)). An estimation computes the slope."""
        if not (found := re.fullmatch(r"(\w+)\s*(\(.*\))", row.content, re.DOTALL)):
            raise row.error("a trend is written VARIABLE (SLOPE);")
        name = self._draft.declared(row.group(found, 1), Kind.VARIABLE)
        return f"observation_trends {name}", (found[2], row.group(found, 2).place())

    def _is_set(self, assignment: Text) -> bool:
        """Where the parameter has no earlier value, Dynare has no answer that could differ."""
        name = value_blocks.sides(assignment)[0].content
        return name in self._draft.assigned

    def _native(self, text: Text, surprising: bool) -> None:
        self._draft.add(step := native.statement(self._draft, text))
        if step.row and step.row.target not in self._draft.declarations:
            self._undeclared[step.row.target] = step.place
        if surprising:
            self._draft.remark(
                f"{step.place}: after a MATLAB statement the rest of the line is MATLAB too, so "
                f"'{excerpt(text.content)}' sets no parameter. To set it, start a new line."
            )

    def adopt_variables(self) -> None:
        """A parameter that is given a value before it is declared keeps that value."""
        for name in [x for x in self._undeclared if self._draft.is_a(x, Kind.PARAMETER)]:
            place = self._undeclared.pop(name)
            row = Assignment(name, symbol(Symbol(name), place), place)
            self._draft.add(Native(f"set_param_value('{name}', {name})", place, True, row, True))

    def _load_values(self, file: Text) -> None:
        """A text file of names and numbers, as save_params_and_steady_state writes it."""
        draft, path, place = self._draft, self._draft.folder / file.unquoted(), file.place()
        if not isfile(path):
            cause = f"{place}: the values come from '{excerpt(file.unquoted())}', which is missing"
            for name in draft.names(Kind.PARAMETER, Kind.VARIABLE):
                draft.add(Formula(Assignment(name, Unknown(name, cause), place)))
            return
        text = plain_text(read_text(path, limits.MODEL_FILE_BYTES, ModelError), str(path))
        for row in re.finditer(r"(\S++)[ \t]*(.*)", text.content):
            if row[1] in draft.declarations:
                draft.add(draft.formula(row[1], text.group(row, 2), place))

    def steps(self) -> tuple[Step, ...]:
        """Without a later stoch_simul or estimation, the model stays at its initval."""
        steps = self._draft.steps
        if self._terminal:
            start, place = self._terminal
            self._skipped.insert(0, ("endval", place))
            levels = set(self._draft.names(Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC))
            for at, step in enumerate(steps[start:], start):
                if isinstance(step, Steady) or (
                    isinstance(step, Formula) and step.row.target in levels
                ):
                    steps[at] = Options({}, place_of(step))
        simulations = [
            at for at, s in enumerate(steps) if getattr(s, "command", "") == "stoch_simul"
        ]
        for at, step in enumerate(steps[: max(simulations, default=0)]):
            if isinstance(step, Experiment) and step.command == "estimation":
                steps[at] = self._with_mode(step)
        return tuple(steps)

    def _with_mode(self, step: Experiment) -> Experiment:
        """An estimation that neither searches nor draws leaves the parameters at its mode file."""
        given = {name: text for name, (text, _) in step.options.items()}
        path = self._draft.folder / (given.get("mode_file", "").removesuffix(".mat") + ".mat")
        only_loads = given.get("mode_compute") == given.get("mh_replic") == "0"
        if only_loads and "load_mh_file" not in given and isfile(path):
            return step._replace(mode_file=path)
        return step

    def notes(self, ended: int) -> list[str]:
        remarks = [text for at, text in self._draft.remarks if at <= ended]
        if (run := self.experimenter.found) is None:
            return [*dict.fromkeys(remarks), *skipped.commands(self._skipped)]
        remarks = [text for text in remarks if not text.endswith(value_blocks.PATH_IGNORED)]
        others = [entry for entry in self._skipped if entry[0] not in deterministic.READ]
        solvers = [place for word, place in self._skipped if word in deterministic.SOLVERS]
        later = [f"{place}: this later experiment is ignored." for place in solvers[1:2]]
        return [*dict.fromkeys(remarks), run.note, *later, *skipped.commands(others)]


def _texts(options: Text) -> OptionTexts:
    return {name: (value.unquoted(), options.place()) for name, value in options.options().items()}


def options_only(text: Text, keyword: str) -> Text:
    options, rest = text.bracketed()
    if rest.content:
        raise text.error(f"a semicolon is missing after '{keyword}'.")
    return options
