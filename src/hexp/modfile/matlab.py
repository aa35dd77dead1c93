"""The MATLAB lines of a file: scalar assignments take effect, and the rest is never run.

Where a line might change a value in a way that cannot be followed, the value becomes unknown.
"""

import re
from os.path import isfile
from pathlib import Path

from hexp import limits
from hexp.errors import ModelError, Place, excerpt
from hexp.files import read_text
from hexp.model.calibration import Unknown
from hexp.model.expression import Expression, Symbol, call, symbols
from hexp.model.grammar import NAME
from hexp.model.scope import Kind
from hexp.modfile.draft import Draft
from hexp.modfile.scanner import Scanner
from hexp.modfile.text import Text, plain_text

_OPENING = re.compile(r"(if|for|parfor|while|switch|try|function)\b(?!\s*=)")
_BRANCH = re.compile(r"(elseif|else|case|otherwise|catch)\b(?!\s*=)")
_CLOSING = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_ASSIGNED = rf"(?<![\w.])(?P<target>{NAME}(?:\.{NAME})*+|\[[^]=[]*\])\s*(?P<index>[({{][^=]*?)?"
_ASSIGNMENT = re.compile(rf"{_ASSIGNED}(?P<update>[-+*/]?)=(?!=)(?P<value>.*)", re.DOTALL)
_SETTER = re.compile(r"set_(param|shock_stderr)_value\s*")
_READERS = re.compile(r"""M_\.params\(\s*(\d{1,9})\s*\)|get_param_by_name\(\s*['"](\w+)['"]\s*\)""")
_HARMLESS = re.compile(
    r"clc|clear(vars)?|close|figure|tic|toc|hold|grid|format|warning|more|diary|pause|drawnow"
    r"|resid|return|break|continue|(write|collect)_latex_\w+|generate_trace_plots"
)


class Matlab:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._scripts: list[Path] = []
        self._scripts_read = 0
        self._fields: dict[str, dict[str, None]] = {}
        self._hidden_until = 0
        self.shadowed: dict[str, str] = {}
        """Parameters whose MATLAB variable now differs from them, and the variable's name here."""

    def read(self, text: Text) -> None:
        draft, content = self._draft, text.content
        if opening := _OPENING.match(content):
            draft.matlab_blocks.append((opening[1], text.place()))
        if control := opening or _BRANCH.match(content):
            # A statement may follow the condition with nothing between them.
            rest = text.cut(control.end())
            for match in re.finditer(rf"(?<![\w.])({NAME})\s*=(?!=)", rest.content):
                self._set(match[1], Unknown(match[1], ""), text.place())
            if setter := re.search(rf"{_SETTER.pattern}|M_\.(params|Sigma_e)", rest.content):
                self.read(rest.cut(setter.start()))
        elif _CLOSING.fullmatch(content):
            del draft.matlab_blocks[-1:]
        elif setter := _SETTER.match(content):
            self._setter(setter[1], text.cut(setter.end()).bracketed()[0])
        elif assignment := _ASSIGNMENT.fullmatch(content):
            self._assignment(text, assignment)
        elif word := re.match(NAME, content):
            self._command(word[0], text.cut(word.end()), text.place())

    def _value(self, target: str, text: Text) -> Expression | Unknown:
        parameters = self._draft.names(Kind.PARAMETER) if "M_.params" in text.content else []

        def by_name(match: re.Match[str]) -> str:
            known = match[2] or 1 <= int(match[1]) <= len(parameters)
            name = (match[2] or parameters[int(match[1]) - 1]) if known else match[0]
            return name.ljust(len(match[0]))

        content = re.sub(r"\.(?=[*/^])", " ", text.content).replace("~=", "!=")
        direct, count = _READERS.subn(by_name, content)
        value = self._draft.value(target, text._replace(content=direct), lenient=True)
        for leaf in [] if isinstance(value, Unknown) or count else symbols([value]):
            leaf.value = Symbol(self.shadowed.get(leaf.value.name, leaf.value.name))
        return value

    def _variable(self, name: str) -> str:
        """Our name for a MATLAB variable. Setting one never sets a declared name like it."""
        if name in self._draft.declarations:
            self.shadowed[name] = f"workspace.{name}"
        return self.shadowed.get(name, name)

    def _set(self, name: str, value: Expression | Unknown, place: Place) -> None:
        if any(keyword == "function" for keyword, _ in self._draft.matlab_blocks):
            return
        for dot in re.finditer(r"\.", name[:200]):
            self._fields.setdefault(name[: dot.start()], {})[name] = None
        fields = list(self._fields.pop(name, ()))
        self._draft.forget(fields, f"'{name}' is replaced by a value that needs MATLAB", place)
        self._draft.assign(self._variable(name), value, place)

    def _setter(self, what: str, arguments: Text) -> None:
        draft, (first, *rest) = self._draft, arguments.split()
        kind, prefix = (Kind.PARAMETER, "") if what == "param" else (Kind.SHOCK, "stderr ")
        if len(rest) == 1 and first.unquoted() != first.content:
            target = prefix + draft.declared(first.cut(1, -1), kind)
            draft.assign(target, self._value(target, rest[0]), arguments.place())
        else:
            targets = [prefix + name for name in draft.names(kind)]
            cause = f"set_{what}_value is given a name that needs MATLAB to evaluate"
            draft.forget(targets, cause, arguments.place())

    def _assignment(self, text: Text, match: re.Match[str]) -> None:
        target, place = match["target"], text.place()
        right = text.group(match, "value")
        if target in ("M_", "M_.params", "M_.Sigma_e"):
            self._internal(text, match)
        elif match["index"] or match["update"] or target.startswith("["):
            for name in re.findall(rf"{NAME}(?:\.{NAME})*", target):
                cause = f"{place}: '{excerpt(text.content)}' needs MATLAB to evaluate"
                self._set(name, Unknown(name, cause), place)
        else:
            self._set(target, self._value(target, right), place)
        if called := re.match(NAME, right.content):
            self._script(called[0], place)

    def _internal(self, text: Text, match: re.Match[str]) -> None:
        """An assignment to Dynare's own record of the parameters or the shocks' covariance."""
        draft, index, place = self._draft, match["index"] or "", text.place()
        is_covariance = match["target"] == "M_.Sigma_e"
        names = draft.names(Kind.SHOCK if is_covariance else Kind.PARAMETER)
        pattern = r"\(\s*(\d{1,9})\s*,\s*\1\s*\)\s*" if is_covariance else r"\(\s*(\d{1,9})\s*\)\s*"
        position = re.fullmatch(pattern, index)
        chosen = [name for name in re.findall(r"'(\w+)'", index) if name in names]
        if position and 1 <= int(position[1]) <= len(names):
            chosen = [names[int(position[1]) - 1]]
        elif is_covariance:
            chosen = []
        prefix = "stderr " if is_covariance else ""
        if len(chosen) == 1 and not match["update"]:
            value = self._value(prefix + chosen[0], text.group(match, "value"))
            if is_covariance and not isinstance(value, Unknown):
                value = call("sqrt", value)
            draft.assign(prefix + chosen[0], value, place)
        else:
            cause = f"'{excerpt(text.content)}' needs MATLAB to evaluate"
            draft.forget([prefix + name for name in names], cause, place)

    def _command(self, name: str, rest: Text, place: Place) -> None:
        words = re.findall(r"[\w./\\-]+", rest.content)
        if name == "load":
            file, *wanted = [word for word in words if not word.startswith("-")] or ["matlab"]
            saved = wanted or _saved_names(self._draft.folder / file)
            self._hidden(f"the file loaded at {place}", place, saved)
            if saved and "M_" in saved:
                self._forget_parameters("the loaded file replaces all parameters", place)
        elif name in ("eval", "evalin", "evalc", "assignin"):
            self._hidden(f"'{name}' at {place}", place, None)
            if re.search(r"set_param_value|M_\.params[^=]*=", rest.content):
                self._forget_parameters(f"'{name}' may set any parameter", place)
        elif name == "run" and words:
            self._script(words[0].removesuffix(".m"), place, must_exist=True)
        else:
            self._script(name, place, must_exist=not rest.content and not _HARMLESS.fullmatch(name))

    def _forget_parameters(self, cause: str, place: Place) -> None:
        self._draft.forget(self._draft.names(Kind.PARAMETER), cause, place)

    def _hidden(self, origin: str, place: Place, names: list[str] | None) -> None:
        """MATLAB variables were defined out of sight: `names`, or any at all."""
        draft = self._draft
        draft.opaque = f"{origin}, which hexp does not run"
        if names is None:
            recent = draft.assignments[self._hidden_until :]
            affected = [row.target.removeprefix("workspace.") for row in recent]
        else:
            affected = [field for name in names for field in (name, *self._fields.get(name, ()))]
        for name in dict.fromkeys(affected):
            if name in draft.assigned and " " not in name:
                draft.forget([self._variable(name)], f"'{name}' may come from {origin}", place)
        if names is None:
            self._hidden_until = len(draft.assignments)

    def _script(self, name: str, place: Place, must_exist: bool = False) -> None:
        """Read a script that lies beside the model as if its lines stood here."""
        draft, path = self._draft, self._draft.folder / f"{name}.m"
        if not isfile(path):
            if must_exist and name not in draft.assigned and name not in draft.declarations:
                self._hidden(f"the script '{name}' at {place}", place, None)
                draft.notes.append(
                    f"{place}: '{name}' is taken for a MATLAB script, which is not beside the "
                    "model. Any parameter that it would set keeps the value from this file."
                )
            return
        if path in self._scripts:
            return
        self._scripts_read += 1
        if len(self._scripts) >= limits.INCLUDE_DEPTH or self._scripts_read > 1000:
            raise ModelError(f"{place}: MATLAB scripts call too many others.")
        depth = len(draft.matlab_blocks)
        self._scripts.append(path)
        for statement in _statements(path):
            self.read(statement)
            # A function's own `end` is optional, and must not close one of the model's blocks.
            if _OPENING.match(statement.content) and statement.content.startswith("function"):
                draft.matlab_blocks.append(draft.matlab_blocks[-1])
        self._scripts.pop()
        del draft.matlab_blocks[depth:]


def _statements(path: Path) -> list[Text]:
    content = read_text(path, limits.MODEL_FILE_BYTES, ModelError)
    blanked = re.sub(
        r"^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}[ \t]*$|\Z)",
        lambda comment: "\n" * comment[0].count("\n"),
        content,
        flags=re.DOTALL | re.MULTILINE,
    )
    return list(Scanner(plain_text(blanked, str(path))).matlab())


def _saved_names(path: Path) -> list[str] | None:
    """The names in a .mat file, or None if they cannot be told."""
    file = path if path.suffix else Path(f"{path}.mat")
    if not isfile(file):
        return None
    from scipy.io import whosmat

    try:
        return [name for name, _, _ in whosmat(file)]
    except Exception:  # SciPy raises a dozen kinds of error for files that it cannot read.
        return None


def calibrated_in(path: Path, draft: Draft) -> None:
    """Parameters that a _steadystate.m file assigns have values that only MATLAB knows."""
    for statement in _statements(path):
        control = _OPENING.match(statement.content) or _BRANCH.match(statement.content)
        content = statement.content[control.end() if control else 0 :].strip()
        match = _ASSIGNMENT.fullmatch(content)
        names = re.findall(NAME, match["target"]) if match else []
        if match and re.match(r"(M_\.)?params\b", match["value"].strip()):
            continue
        if match and match["target"] in ("M_.params", "params") and match["index"]:
            position = re.fullmatch(r"\(\s*(\d{1,9})\s*\)\s*", match["index"])
            names = re.findall(r"'(\w+)'", match["index"])
            names += draft.names(Kind.PARAMETER)[int(position[1]) - 1 :][:1] if position else []
        names += re.findall(r"""set_param_value\s*\(\s*['"](\w+)""", content)
        for name in names:
            if draft.is_a(name, Kind.PARAMETER):
                cause = f"'{name}' is computed in this steady-state file, which hexp does not run"
                draft.forget([name], cause, statement.place())
