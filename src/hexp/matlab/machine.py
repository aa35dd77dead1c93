"""Running statements and calling functions."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from hexp import limits
from hexp.errors import ModelError, excerpt
from hexp.matlab import indexing, storage, syntax
from hexp.matlab.evaluator import Evaluation
from hexp.matlab.expression_parser import WORD
from hexp.matlab.inert import is_inert, is_refused, sets_parameters
from hexp.matlab.library.catalogue import BUILT_IN
from hexp.matlab.library.entry import Builtin, Request
from hexp.matlab.parser import parse_text
from hexp.matlab.state import Frame, JumpError
from hexp.matlab.syntax import Body, Definition, Node
from hexp.matlab.values import (
    EMPTY,
    Handle,
    Lost,
    Value,
    array_of,
    cell_of,
    first_lost,
    is_cell,
    is_text,
    items_of,
    scalar_of,
)

_FUNCTION = re.compile(rf"{WORD.pattern}(\.{WORD.pattern})*", re.ASCII)
_CHANGES_THE_MODEL = re.compile(r"\b(set_param_value|eval\w*|assignin|load|run)\b")
_ASSIGNED = re.compile(r"(?<![\w.])(\w++|\[[^][=]*+\])[^=;\n]{0,200}+(?<![<>~!])=(?!=)")


class Machine(Evaluation):
    """`built_in` may be added to. `host` runs the model file's own statements."""

    def __init__(
        self,
        folder: Path,
        base: Frame | None = None,
        host: Callable[[int], None] | None = None,
    ) -> None:
        super().__init__(folder, base or Frame())
        self.built_in, self._host = dict(BUILT_IN), host
        self.keeping: set[str] = set()
        """Functions that hand the model file's global variables back as they are."""
        self.skipped: set[str] = set()
        """The missing functions that were called for what they do, not for a result."""
        self._depth = 0

    def run(self, work: Callable[[], object]) -> None:
        """The one way in from outside. A program's own `error` is an error of the model."""
        try:
            with np.errstate(all="ignore"):
                self.landing("stop", lambda: self.landing("return", work))
        except JumpError as jump:
            cause = jump.message or f"{self.place}: '{jump.kind}' stands outside a loop."
            raise ModelError(cause) from None
        except RecursionError:
            raise ModelError(f"{self.place}: this MATLAB code is nested too deeply.") from None

    def execute(self, body: Body) -> None:
        for statement, place in body:
            self.place = place or self.place
            self.spend(1)
            match statement:
                case syntax.Assign():
                    self._assignment(statement)
                case syntax.HostStep(number) if self._host:
                    self._host(number)
                case syntax.If():
                    self._choose(statement, self.truth)
                case syntax.For():
                    self.landing("break", partial(self._for, statement))
                case syntax.While():
                    self.landing("break", partial(self._while, statement))
                case syntax.Switch(subject, choices):
                    self._choose(choices, partial(self._is_case, self.value(subject)))
                case syntax.Try(tried, handler):
                    self.attempt(partial(self.execute, tried), partial(self.execute, handler))
                case syntax.Jump(keyword):
                    raise JumpError(keyword)
                case syntax.Global(names):
                    self._share(names)
                case syntax.Persistent(names):
                    self._recall(names)
                case syntax.Unreadable(text):
                    self._unreadable(text, self.value(statement))

    def _assignment(self, statement: syntax.Assign) -> None:
        targets, node = statement
        if len(targets) == 1:
            by_index = type(targets[0]) is syntax.Access and targets[0].steps[-1][0] == "("
            deletes = by_index and type(node) is syntax.Brackets and node == ((), False)
            self.assign(targets[0], indexing.DELETE if deletes else self.value(node))
            return
        found = self.values(node, len(targets))
        keeps = getattr(getattr(node, "base", node), "name", "") in self.keeping
        for at, target in enumerate(targets):
            if keeps and getattr(target, "name", "") in self.frames[0].shared:
                continue
            if at < len(found):
                self.assign(target, found[at])
            else:
                self.assign(target, self.doubted(*found) or self.lose("there are too few outputs"))

    def _share(self, names: tuple[str, ...]) -> None:
        frame = self.frames[-1]
        for name in names:
            if frame is self.frames[0] and name not in frame.shared:
                frame.variables.setdefault(name, self.globals.get(name, EMPTY))
            frame.shared.add(name)

    def _recall(self, names: tuple[str, ...]) -> None:
        frame = self.frames[-1]
        for name in names if frame.function else ():
            frame.persistent.add(name)
            frame.variables[name] = self.globals.get(_lasting(frame, name), EMPTY)

    def _unreadable(self, text: str, lost: Lost) -> None:
        if text.lstrip().startswith("!"):
            self.note("hexp starts no other program, so this line is skipped.")
            return
        self.spend(len(text) / 20)
        calls = any(self.find(f"{name}.m") for name in dict.fromkeys(WORD.findall(text)))
        if calls or _CHANGES_THE_MODEL.search(text):
            self.obscure(lost, with_model=True)
        targets = [name for left in _ASSIGNED.findall(text) for name in WORD.findall(left)]
        for name in targets:
            self.set_variable(name, lost)
        if not targets:
            self.note(f"'{excerpt(text)}' is skipped, as hexp cannot read it.")

    def _choose(self, choices: syntax.If, test: Callable[[Value], bool | Lost]) -> None:
        for at, (condition, place, body) in enumerate(choices.branches):
            self.place = place or self.place
            if isinstance(holds := test(self.value(condition)), Lost):
                rest = choices._replace(branches=choices.branches[at + 1 :])
                self.either([partial(self.execute, body), partial(self._choose, rest, test)], holds)
                return
            if holds:
                self.execute(body)
                return
        self.execute(choices.otherwise)

    def _is_case(self, subject: Value, label: Value) -> bool | Lost:
        labels = items_of(label) if is_cell(label) else [label]

        def matches(each: Value) -> bool:
            if is_text(subject) or is_text(each):
                return isinstance(each, str) and isinstance(subject, str) and each == subject
            return scalar_of(each) == scalar_of(subject)

        return self.doubted(subject, *labels) or self.guarded(lambda: any(map(matches, labels)))

    def _pass(self, body: Body) -> None:
        self.spend(1)
        self.landing("continue", partial(self.execute, body))

    def _for(self, loop: syntax.For) -> None:
        values = self.value(loop.values)
        lost = values if isinstance(values, Lost) else None
        array = EMPTY if lost else array_of(values)
        if not array.size:
            self.set_variable(loop.name, values)
        is_row = len(array) == 1 and array.dtype == float
        for at in range(array.shape[1] if array.size else 0):
            if lost := self.exhausted:
                break
            (column,) = (
                [array.item(at)] if is_row else indexing.parts(values, ("(", [":", at + 1.0]))
            )
            self.set_variable(loop.name, column)
            self._pass(loop.body)

        def any_pass() -> None:
            self.set_variable(loop.name, lost)
            self._pass(loop.body)

        if lost:
            self.repeatedly(any_pass, lost)

    def _while(self, loop: syntax.While) -> None:
        left: Lost | None = None
        while (holds := left or self.truth(self.value(loop.condition))) is True:
            since = self.detour_count()
            self._pass(loop.body)
            left = self.exhausted or self.may_have_left(since)

        def any_pass() -> None:
            self._pass(loop.body)
            self.value(loop.condition)

        if isinstance(holds, Lost):
            self.repeatedly(any_pass, holds)

    @contextmanager
    def _deeper(self, frame: Frame | None) -> Iterator[None]:
        if self._depth >= limits.MATLAB_DEPTH:
            raise ModelError(
                f"{self.place}: MATLAB calls are nested deeper than the limit of "
                f"{limits.MATLAB_DEPTH}."
            )
        place, count = self.place, len(self.frames)
        self._depth += 1
        self.spend(2)
        if frame:
            self.frames.append(frame)
        try:
            yield
        finally:
            self._depth -= 1
            self.place = place
            del self.frames[count:]

    def run_text(self, text: str, wanted: int) -> list[Value]:
        self.spend(len(text) / 20)
        body = parse_text(text)
        with self._deeper(None):
            if not wanted:
                self.execute(body)
                return []
            if len(body) != 1 or type(body[0][0]) is not syntax.Assign or body[0][0].targets:
                return [self.lose(f"'{excerpt(text)}' is not an expression that hexp can read")]
            return self.values(body[0][0].value, wanted)

    def run_script(self, path: Path) -> None:
        unit, frame = storage.program_in(path), self.frames[-1]
        frame.functions = {**frame.functions, **unit.functions}
        with self._deeper(None):
            self.landing("return", partial(self.execute, unit.script))

    def is_at_top(self) -> bool:
        return not self._depth

    def knows(self, function: str) -> bool:
        return function in self.built_in

    def call(self, function: Value, arguments: list[Value], wanted: int) -> list[Value]:
        functions = self.frames[-1].functions
        if isinstance(function, Handle):
            function, captured, functions = function
            if isinstance(function, syntax.Anonymous):
                bound = _bound(function.inputs, arguments)
                with self._deeper(Frame({**captured, **bound}, functions)):
                    return self._outputs_of(function.body, wanted)
        if not (isinstance(function, str) and _FUNCTION.fullmatch(function)):
            return [self.doubted(function) or self.lose("a function is needed here")]
        if function in functions:
            return self.invoke(functions[function], functions, arguments, wanted)
        if path := self._file_of(function):
            unit = storage.program_in(path)
            if unit.functions and not unit.script:
                first = next(iter(unit.functions.values()))
                return self.invoke(first, unit.functions, arguments, wanted)
            self.run_script(path)
            return []
        if built_in := self.built_in.get(function):
            return self._apply(function, built_in, arguments, wanted)
        return [self._missing(function, arguments, wanted)]

    def _file_of(self, name: str) -> Path | None:
        """Models often carry a copy of csolve, or of another function that is built in here."""
        built_in = self.built_in.get(name)
        *packages, last = name.split(".")
        file = "/".join([*(f"+{package}" for package in packages), f"{last}.m"])
        return None if built_in and built_in.prevails else self.find(file)

    def _outputs_of(self, body: Node, wanted: int) -> list[Value]:
        is_call = type(body) is syntax.Access
        return self.values(body, wanted) if is_call else [self.value(body)]

    def _apply(self, name: str, built_in: Builtin, given: list[Value], wanted: int) -> list[Value]:
        if built_in.takes != "anything":
            lost = first_lost(given)
            if lost := lost or (self.doubted(*given) if built_in.takes == "numbers" else None):
                self._offer_to_the_unknown(given, lost, named=False)
                return [lost]
        first = [Request(self, wanted)] if built_in.asks else []
        result = self.guarded(built_in.function, *first, *given, name=name)
        found = result if isinstance(result, list) else [result]
        if 0 < len(found) < wanted and not isinstance(found[0], Lost):
            # With more outputs the first may mean something else, as that of eig does.
            return [self.lose(f"hexp does not have '{name}' with {wanted} outputs")]
        return found

    def _missing(self, name: str, arguments: list[Value], wanted: int) -> Lost:
        frame = self.frames[-1]
        if is_inert(name) or is_refused(name):
            if is_refused(name):
                self.note(f"'{name}' is skipped: hexp starts no program and changes no file.")
            return Lost(f"{self.place}: hexp does not run '{name}'")
        if frame.obscured and wanted:
            return Lost(f"{frame.obscured.cause}, and '{name}' may come from there")
        lost = self.lose(f"'{name}' has no value here, and is no function that hexp has")
        self._offer_to_the_unknown(arguments, lost, named=True)
        if sets_parameters(name):
            self.lose_parameters(lost)
        elif self.hidden_folder:
            self.obscure(self.hidden_folder, with_model=True)
        elif not wanted:
            self.skipped.add(name)
            if not arguments:
                self.obscure(Lost(f"{self.place}: the script '{name}' is missing"), False)
            self.note(
                f"'{name}' is skipped, as it is not beside the model and hexp does not have it. "
                "Any parameter that it would set keeps the value from this file."
            )
        return lost

    def _offer_to_the_unknown(self, arguments: list[Value], lost: Lost, named: bool) -> None:
        """A solver that is not run may have called the functions that it is given."""
        for given in arguments:
            is_name = named and isinstance(given, str) and WORD.fullmatch(given)
            if isinstance(given, Handle) or (is_name and self.find(f"{given}.m")):
                unknowns = [lost] * len(arguments)
                self.either([partial(self.call, given, unknowns, 1), lambda: None], lost)

    def invoke(
        self,
        function: Definition,
        siblings: Mapping[str, Definition],
        arguments: list[Value],
        wanted: int,
    ) -> list[Value]:
        frame = Frame(_bound(function.inputs, arguments), siblings, function)
        frame.nargin, frame.nargout = len(arguments), wanted
        callers = reversed(self.frames if function.parent else ())
        parent = next(
            (f for f in callers if f.function and f.function.name == function.parent), None
        )
        own = {*function.inputs, *function.outputs}
        inherited = [name for name in parent.variables if name not in own] if parent else []
        if parent:
            frame.variables.update({name: parent.variables[name] for name in inherited})
            frame.shared = parent.shared - own
        with self._deeper(frame):
            self.landing("return", partial(self.execute, function.body))
            for name in frame.persistent:
                self.globals[_lasting(frame, name)] = frame.variables.get(name, EMPTY)
            found = [self.variable(name) for name in function.outputs[: max(wanted, 1)]]
            if function.outputs[: len(found)][-1:] == ("varargout",) and is_cell(found[-1]):
                found += items_of(found.pop())
        if parent:
            parent.variables.update(
                {k: frame.variables[k] for k in inherited if k in frame.variables}
            )
        unset = frame.obscured or Lost(f"{self.place}: '{function.name}' leaves an output unset")
        return [unset if value is None else value for value in found[: max(wanted, 1)]]


def _lasting(frame: Frame, name: str) -> str:
    """A persistent variable is kept among the global ones, under a name that none can have."""
    return f"{frame.function and frame.function.name}: {name}"


def _bound(inputs: tuple[str, ...], arguments: list[Value]) -> dict[str, Value]:
    bound = dict(zip(inputs, arguments, strict=False))
    if inputs[-1:] == ("varargin",):
        bound["varargin"] = cell_of(arguments[len(inputs) - 1 :])
    return bound
