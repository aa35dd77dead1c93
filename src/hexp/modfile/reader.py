"""Reading a file's statements in order, up to the state at its first stoch_simul or estimation."""

import re
from collections.abc import Mapping
from os.path import isfile
from pathlib import Path

from hexp import limits
from hexp.errors import ModelError, Place, excerpt, listing
from hexp.files import read_text
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import symbols
from hexp.model.scope import Kind
from hexp.model.specification import Specification, digest_of
from hexp.modfile import declarations, equations, estimated, keywords, macros, value_blocks
from hexp.modfile.draft import Draft
from hexp.modfile.matlab import Matlab, calibrated_in
from hexp.modfile.scanner import Scanner, Statement
from hexp.modfile.text import Text, plain_text


def read_model(path: Path, defines: Mapping[str, object], name: str | None = None) -> Specification:
    """The model in a .mod file, called `name` in messages if that is not its path."""
    source = name or str(path)
    content = read_text(path, limits.MODEL_FILE_BYTES, ModelError)
    text, notes = macros.expand(content, source, path.parent, defines)
    reader = _Reader(Draft(path.parent, notes=notes))
    for statement in Scanner(text).statements(lambda word: reader.draft.is_a(word, Kind.PARAMETER)):
        reader.read(statement)
    return reader.finish(
        source, path.with_name(f"{path.stem}_steadystate.m"), digest_of(text.content)
    )


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._matlab = Matlab(draft)
        self._entries: list[equations.Entry] = []
        self._steady_rows: list[Assignment] = []
        self._external: dict[str, Place] = {}
        self._observed: list[str] = []
        self._listed: list[str] = []
        self._optimal_policy = ""
        self._steady_at: Place | None = None
        self._check_steady_state = True
        self._stopped = self._estimated = False

    def read(self, statement: Statement) -> None:
        if not self._structure(statement) and not self._stopped:
            self._action(statement)
        if not self._estimated:
            estimated.options(self.draft, statement.keyword, statement.text)
        self._estimated |= statement.keyword == "estimation"

    def _structure(self, statement: Statement) -> bool:
        """Statements that count wherever they stand, as they do for Dynare's preprocessor."""
        draft, (keyword, text, body) = self.draft, statement
        if keyword in declarations.KINDS:
            declarations.declare(draft, keyword, text)
        elif keyword == "change_type":
            declarations.change_type(draft, text)
        elif keyword == "var_remove":
            declarations.remove(draft, draft.declared_list(text, *Kind))
        elif keyword == "predetermined_variables":
            draft.scope.predetermined.update(draft.declared_list(text, Kind.VARIABLE))
        elif keyword == "varobs":
            self._observed += draft.declared_list(text, Kind.VARIABLE)
        elif keyword == "external_function":
            name = text.bracketed()[0].options().get("name", text)
            self._external[name.unquoted()] = name.place()
        elif keyword in ("model", "model_replace"):
            options = _options_only(text, keyword)
            if keyword == "model_replace":
                equations.take_out(self._entries, options)
            self._entries += equations.read(draft, body)
        elif keyword == "model_remove":
            removed = equations.take_out(self._entries, text.bracketed()[0])
            equations.drop_variables(draft, removed, self._entries)
        elif keyword == "steady_state_model":
            _options_only(text, keyword)
            assigned = dict(draft.assigned)
            self._steady_rows += value_blocks.steady_state_model(draft, body)
            draft.assigned = assigned
        elif keyword.startswith("estimated_params") and not self._estimated:
            estimated.read(draft, keyword, _options_only(text, keyword), body)
        elif keyword in keywords.OPTIMAL_POLICY:
            self._optimal_policy = (
                f"{text.place()}: {keyword} leaves Dynare to derive optimal policy, which hexp "
                "does not do. Add a policy rule, so that there is an equation for each variable."
            )
        elif keyword in keywords.UNSUPPORTED:
            raise text.error(f"hexp does not support {keyword}.")
        else:
            return False
        return True

    def _action(self, statement: Statement) -> None:
        draft, (keyword, text, body) = self.draft, statement
        if keyword == "" and (matrix := re.match(r"Sigma_e\s*=\s*(?=\[)", text.content)):
            value_blocks.triangle(draft, text.cut(matrix.end()).bracketed("[")[0])
        elif keyword == "":
            self._matlab.read(text)
            if re.match(r"options_\.steadystate\.nocheck\s*=\s*(1|true)", text.content):
                self._check_steady_state = False
        elif keyword == "=":
            self._matlab.shadowed.pop(value_blocks.parameter(draft, text, self._steady_at), None)
        elif keyword == "initval":
            _options_only(text, keyword)
            value_blocks.initval(draft, body)
        elif keyword == "shocks":
            value_blocks.shocks(draft, _options_only(text, keyword), body)
        elif keyword == "steady":
            self._steady_at = text.place()
            self._check_steady_state &= "nocheck" not in _options_only(text, keyword).options()
        elif keyword == "load_params_and_steady_state":
            self._load_values(text.bracketed()[0])
        elif keyword in ("stoch_simul", "estimation"):
            self._stopped = True
            self._note_ignored(keyword, text)
            self._listed = re.findall(r"\w+", text.bracketed()[1].content)
        elif keyword in keywords.OTHER_EXPERIMENTS:
            draft.notes.append(f"{text.place()}: {keyword} is ignored.")
        elif keyword == "check":
            _options_only(text, keyword)

    def _load_values(self, file: Text) -> None:
        """A text file of names and numbers, as save_params_and_steady_state writes it."""
        draft, path = self.draft, self.draft.folder / file.unquoted()
        if not isfile(path):
            cause = f"the parameters come from '{excerpt(file.unquoted())}', which is missing"
            draft.forget(draft.names(Kind.PARAMETER), cause, file.place())
            return
        text = plain_text(read_text(path, limits.MODEL_FILE_BYTES, ModelError), str(path))
        for row in re.finditer(r"(\S++)[ \t]*(.*)", text.content):
            if row[1] in draft.declarations:
                draft.assign(row[1], draft.value(row[1], text.group(row, 2)), file.place())

    def _note_ignored(self, keyword: str, text: Text) -> None:
        options = text.bracketed()[0].options()
        self._check_steady_state &= "diffuse_filter" not in options
        ignored = [
            f"{name}={excerpt(value.content)}" if value.content else name
            for name, value in options.items()
            if name in keywords.IGNORED_OPTIONS or (name == "order" and value.content != "1")
        ]
        if ignored:
            self.draft.notes.append(
                f"{text.place()}: ignored in {keyword}: {listing(ignored)}. Results are "
                "first-order and unfiltered, in the model's own units."
            )

    def finish(self, source: str, steady_file: Path, digest: str) -> Specification:
        draft = self.draft
        draft.matlab_blocks.clear()
        has_file = not self._steady_rows and isfile(steady_file)
        if has_file:
            calibrated_in(steady_file, draft)
            draft.notes.append(f"{steady_file}: not run; the steady state is found numerically.")
        draft.scope.external = self._external
        resolved = equations.resolve(draft, self._entries)
        draft.assigned.update(dict.fromkeys(row.target for row in self._steady_rows))
        starts = estimated.starting_values(draft)
        if starts:
            draft.notes.append(
                f"{starts[0].place}: never set, so taken from the starting values in "
                f"estimated_params: {listing(row.target for row in starts)}."
            )
        # A plain number can stand first, where other parameters can be computed from it.
        plain = [r for r in starts if isinstance(r.value, Unknown) or not any(symbols([r.value]))]
        specification = Specification(
            source=source,
            declarations=draft.declarations,
            equations=resolved,
            discounts=draft.scope.discounts,
            assignments=(
                *self._unseen_parameters(),
                *plain,
                *draft.assignments,
                *(row for row in starts if row not in plain),
            ),
            steady_assignments=tuple(self._steady_rows),
            # Dynare skips only the check of a steady state that is given, never the search.
            check_steady_state=self._check_steady_state or not self._steady_rows,
            steady_state_file=str(steady_file) if has_file else "",
            estimated=tuple(draft.estimated.values()),
            estimation=draft.estimation,
            observed=tuple(name for name in self._observed if draft.is_a(name, Kind.VARIABLE)),
            digest=digest,
            listed=tuple(name for name in self._listed if draft.is_a(name, Kind.VARIABLE)),
            notes=(*draft.notes, *draft.scope.notes.values()),
        )
        specification.check(draft.scope, self._optimal_policy)
        return specification

    def _unseen_parameters(self) -> list[Assignment]:
        """For parameters with no value, the MATLAB line that was probably meant to give one."""
        draft, rows = self.draft, []
        for name in draft.names(Kind.PARAMETER) if draft.opaque else []:
            place = draft.declarations[name].place
            cause = f"{place}: '{name}' is given no value; it may come from {draft.opaque}"
            rows.append(Assignment(name, Unknown(name, cause), place))
        return rows


def _options_only(text: Text, keyword: str) -> Text:
    options, rest = text.bracketed()
    if rest.content:
        raise text.error(f"a semicolon is missing after '{keyword}'.")
    return options
