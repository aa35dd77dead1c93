"""A running program's variables, and what is known of them after a branch that cannot be told.

Where a condition is lost, every branch is run from the same state. What they agree on is kept, and
whatever differs is lost. A branch that jumps away is held until the place where its jump lands.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from hexp import limits
from hexp.errors import ModelError, Place
from hexp.matlab.syntax import Definition
from hexp.matlab.values import EMPTY, LiveStruct, Lost, PartialStruct, Value, is_numeric, is_text

Table = dict[str, Value]
_Copies = dict[int, tuple[Table, Table]]
_STEPS_TO_FINISH = limits.MATLAB_STEPS // 4


@attrs.define(eq=False)
class Frame:
    """The workspace of a function, or of the model file."""

    variables: Table = attrs.Factory(dict)
    functions: Mapping[str, Definition] = attrs.Factory(dict)
    function: Definition | None = None
    nargin: int = 0
    nargout: int = 0
    shared: set[str] = attrs.Factory(set)
    """The names that are declared global."""
    persistent: set[str] = attrs.Factory(set)
    read: set[str] = attrs.Factory(set)
    held: Mapping[str, float] = attrs.Factory(dict)
    """What the user has set, which no assignment changes."""
    obscured: Lost | None = None
    """Why there may be more variables than are known."""


class JumpError(Exception):
    """`kind` is "break", "continue", "return", "error", or "stop" for the end of the run."""

    def __init__(self, kind: str, message: str = "") -> None:
        self.kind, self.message = kind, message


class _Detour(NamedTuple):
    jump: JumpError
    copies: _Copies
    lost: Lost


class MachineState:
    """`tables` holds all that a statement may change, besides the variables of the `frames`."""

    def __init__(self, folder: Path, base: Frame) -> None:
        self.frames, self.globals = [base], Table()
        self.folders = [folder]
        self.hidden_folder: Lost | None = None
        self.hidden_globals: Lost | None = None
        """Why the global variables are not known, if they are not."""
        self.saved: Table = {}
        """By path, what `save` would have written."""
        self.tables = [self.globals, self.saved]
        self.place = Place(str(folder))
        self.notes: dict[str, None] = {}
        self.doubt: Lost | None = None
        """Once set, a NaN within an array may stand for a lost number."""
        self.exhausted: Lost | None = None
        self.guessing = self.trying = 0
        self.steps_left: float = limits.MATLAB_STEPS
        self._detours: list[_Detour] = []

    def call(self, function: Value, arguments: list[Value], wanted: int) -> list[Value]:
        """The outputs of a function that is given by a handle or a name."""
        raise NotImplementedError

    def run_text(self, text: str, wanted: int) -> list[Value]:
        raise NotImplementedError

    def run_script(self, path: Path) -> None:
        raise NotImplementedError

    def is_at_top(self) -> bool:
        """Whether the model file's own lines are running, and no function or script."""
        raise NotImplementedError

    def knows(self, function: str) -> bool:
        raise NotImplementedError

    def spend(self, steps: float) -> None:
        """Past the limit, loops are taken for unknown, which lets the program come to its end."""
        self.steps_left -= steps
        if self.steps_left < 0:
            cause = f"MATLAB code takes more than the limit of {limits.MATLAB_STEPS:,} steps"
            if self.exhausted or self.steps_left < -_STEPS_TO_FINISH:
                raise ModelError(f"{self.place}: {cause}.")
            self.exhausted, self.steps_left = Lost(f"{self.place}: {cause}"), _STEPS_TO_FINISH
            self.note(f"{cause}. What its loops set is taken as unknown.")

    def note(self, text: str) -> None:
        if len(self.notes) < 20:
            self.notes[f"{self.place}: {text}"] = None

    def lose(self, cause: str) -> Lost:
        """Within `try`, what fails here may fail in MATLAB too, and lead to the `catch`."""
        lost = Lost(f"{self.place}: {cause}")
        if self.trying:
            self._detours.append(_Detour(JumpError("error"), self._copies(), lost))
        return lost

    def find(self, name: str) -> Path | None:
        """A regular file, in the model's folder or one that it has added to the path."""
        paths = (folder / name.replace("\\", "/") for folder in self.folders)
        self.spend(len(self.folders))
        return next((path for path in paths if os.path.isfile(path)), None)

    def find_package(self, name: str) -> bool:
        inner = "/".join(f"+{part}" for part in name.split("."))
        return any(os.path.isdir(folder / inner) for folder in self.folders)

    def table_of(self, name: str) -> Table:
        """A global variable that the model file declares lives in its workspace."""
        frame, base = self.frames[-1], self.frames[0]
        if name not in frame.shared:
            return frame.variables
        return base.variables if name in base.shared else self.globals

    def variable(self, name: str) -> Value:
        """None if there is none."""
        frame = self.frames[-1]
        if name in frame.shared:
            self.frames[0].read.add(name)
            return self.table_of(name).get(name, self.hidden_globals or EMPTY)
        frame.read.add(name)
        return frame.variables.get(name)

    def set_variable(self, name: str, value: Value) -> None:
        table, base = self.table_of(name), self.frames[0]
        if isinstance(live := table.get(name), LiveStruct):
            live.replace(value)
        else:
            table[name] = base.held.get(name, value) if table is base.variables else value

    def obscure(self, lost: Lost, with_model: bool) -> None:
        """Any variable of this workspace may have been set and, `with_model`, any parameter."""
        frame = self.frames[-1]
        frame.obscured = lost
        for name in [*frame.variables, *frame.shared]:
            if not isinstance(self.table_of(name).get(name), LiveStruct) and name != "options_":
                self.set_variable(name, lost)
        if with_model:
            self.lose_parameters(lost)

    def lose_parameters(self, lost: Lost) -> None:
        if isinstance(record := self.frames[0].variables.get("M_"), LiveStruct):
            record.store("params", lost)

    def _copies(self) -> _Copies:
        tables = [*(frame.variables for frame in self.frames), *self.tables]
        self.spend(sum(map(len, tables)) / 50)
        return {id(table): (table, dict(table)) for table in tables}

    def _restore(self, copies: _Copies) -> None:
        for table, copy in copies.values():
            table.clear()
            table.update(copy)

    def _merge(self, others: Iterable[_Copies], lost: Lost) -> bool:
        """Keep of the present state what the others share, and say whether anything was lost."""
        changed = False
        for copies in others:
            for table, copy in copies.values():
                self.spend(len(table) / 50)
                for name in [*table, *(name for name in copy if name not in table)]:
                    mine = table.get(name)
                    table[name] = self._common(mine, copy.get(name), lost)
                    changed |= table[name] is not mine
        return changed

    def _common(self, mine: Value, other: Value, lost: Lost) -> Value:
        if mine is other or isinstance(mine, Lost):
            return mine
        if isinstance(mine, dict) and isinstance(other, dict):
            if mine.keys() != other.keys() and not isinstance(mine, PartialStruct):
                return lost
            self.spend(len(mine))
            both = {k: self._common(mine.get(k), other.get(k), lost) for k in {**mine, **other}}
            same = all(value is mine.get(name) for name, value in both.items())
            return mine if same else type(mine)(both)
        comparable = all(is_numeric(value) or is_text(value) for value in (mine, other))
        if not comparable or is_text(mine) != is_text(other) or np.shape(mine) != np.shape(other):
            return lost
        self.spend(np.size(mine) / 100)
        differs = (mine != other) & (mine == mine)
        if not np.any(differs):
            return mine
        if not isinstance(mine, np.ndarray) or mine.dtype != float:
            return lost
        self.doubt = self.doubt or lost
        return np.where(differs, np.nan, mine)

    def either(self, branches: Sequence[Callable[[], object]], lost: Lost) -> None:
        """One of the branches is run, and it is not known which."""
        before, ends = self._copies(), []
        for branch in branches:
            self._restore(before)
            self.guessing += 1
            try:
                branch()
                ends.append(self._copies())
            except JumpError as jump:
                self._detours.append(_Detour(jump, self._copies(), lost))
            finally:
                self.guessing -= 1
        if not ends:
            errors_first = sorted(self._detours[-len(branches) :], key=lambda d: not d.jump.message)
            self._restore(errors_first[-1].copies)
            raise errors_first[-1].jump
        self._restore(ends.pop())
        self._merge(ends, lost)

    def repeatedly(self, one_pass: Callable[[], object], lost: Lost) -> None:
        """A loop of unknown length, which is run until a further pass loses nothing more."""
        while True:
            before = self._copies()
            self.either([one_pass, lambda: None], lost)
            after = self._copies()
            self._restore(before)
            if not self._merge([after], lost):
                return

    def is_sure(self) -> bool:
        """Whether what is done now will stand, and not be merged with another branch."""
        doubts = self._detours if self.trying else self.may_have_left(0)
        return not (self.guessing or doubts)

    def detour_count(self) -> int:
        return len(self._detours)

    def may_have_left(self, since: int) -> Lost | None:
        """Why it is not known whether a jump has been taken, after so many detours."""
        return next((d.lost for d in self._detours[since:] if d.jump.kind != "error"), None)

    def _arrivals(self, kind: str, since: int) -> list[_Detour]:
        recent = self._detours[since:]
        self.spend(len(recent) / 50)
        self._detours[since:] = [detour for detour in recent if detour.jump.kind != kind]
        return [detour for detour in recent if detour.jump.kind == kind]

    def landing(self, kind: str, body: Callable[[], object]) -> None:
        """Run a body at whose end the jumps of one kind land."""
        since, leaving = len(self._detours), None
        try:
            body()
        except JumpError as jump:
            leaving = None if jump.kind == kind else jump
        arrivals = self._arrivals(kind, since) if len(self._detours) > since else []
        if leaving and not arrivals:
            raise leaving
        if leaving:
            self._detours.append(_Detour(leaving, self._copies(), arrivals[0].lost))
            self._restore(arrivals.pop().copies)
        for arrival in arrivals:
            self._merge([arrival.copies], arrival.lost)

    def attempt(self, body: Callable[[], object], handler: Callable[[], object]) -> None:
        """try and catch."""
        since, leaving = len(self._detours), None
        self.trying += 1
        try:
            body()
        except JumpError as jump:
            leaving = jump
        finally:
            self.trying -= 1
        doubts = self._arrivals("error", since)

        def as_it_went() -> None:
            if leaving and leaving.kind != "error":
                raise leaving
            if leaving:
                handler()

        def after_an_earlier_error() -> None:
            self._restore(doubts[0].copies)
            self._merge((doubt.copies for doubt in doubts[1:]), doubts[0].lost)
            handler()

        if doubts:
            self.either([as_it_went, after_an_earlier_error], doubts[0].lost)
        else:
            as_it_went()
