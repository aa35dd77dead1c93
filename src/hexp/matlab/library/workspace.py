"""Functions that act on the running program: eval, load, clear, error and their like."""

import os
import re
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from hexp.errors import excerpt
from hexp.matlab import storage
from hexp.matlab.library.entry import Builtin, Functions, Request
from hexp.matlab.library.strings import sprintf
from hexp.matlab.state import JumpError, MachineState
from hexp.matlab.values import (
    Handle,
    LiveStruct,
    Lost,
    LostError,
    UnsupportedError,
    Value,
    array_of,
    first_lost,
    text_of,
    truth_of,
)

_MOST_FOLDERS = 200


def _eval(request: Request, text: Value, fallback: Value = None) -> list[Value]:
    machine = request.machine
    if not isinstance(text, str) or not isinstance(fallback, str | None):
        lost = first_lost((text, fallback)) or machine.lose("eval is given no string")
        if not request.wanted:
            machine.obscure(lost, with_model=True)
        return [lost]
    if fallback is None:
        return machine.run_text(text, request.wanted)
    machine.attempt(partial(machine.run_text, text, 0), partial(machine.run_text, fallback, 0))
    return []


def _evalc(request: Request, text: Value) -> Value:
    _eval(request._replace(wanted=0), text)
    raise UnsupportedError("hexp keeps no printed output")


def _elsewhere(request: Request, where: Value, work: partial[list[Value]]) -> list[Value]:
    frames = request.machine.frames
    frames.append(frames[{"base": 0, "caller": max(len(frames) - 2, 0)}[text_of(where)]])
    try:
        return work()
    finally:
        frames.pop()


def _assign(machine: MachineState, name: Value, value: Value) -> list[Value]:
    if isinstance(name, Lost):
        machine.obscure(name, with_model=False)
    else:
        machine.set_variable(text_of(name), value)
    return []


def _feval(request: Request, function: Value, *arguments: Value) -> list[Value]:
    if isinstance(function, Lost) and not request.wanted:
        request.machine.lose_parameters(function)
    return request.machine.call(function, list(arguments), request.wanted)


def _str2func(request: Request, text: Value) -> Value:
    if text_of(text).startswith("@"):
        return request.machine.run_text(text, 1)
    return Handle(text, {}, request.machine.frames[-1].functions)


def _run(request: Request, name: Value) -> list[Value]:
    machine = request.machine
    path = machine.find(name.removesuffix(".m") + ".m") if isinstance(name, str) else None
    if path is None:
        lost = first_lost((name,)) or machine.lose(f"the script '{excerpt(str(name))}' is missing")
        machine.obscure(lost, with_model=True)
        return []
    machine.folders.insert(0, path.parent)
    try:
        machine.run_script(path)
    finally:
        machine.folders.remove(path.parent)
    return []


def _saved_as(machine: MachineState, name: str) -> str:
    return os.path.normpath(machine.folders[0] / (name if Path(name).suffix else f"{name}.mat"))


def _words(given: tuple[Value, ...]) -> tuple[str, list[str], list[str]]:
    """The file, the names of variables, and the options."""
    words = list(map(text_of, given))
    file, *names = [word for word in words if not word.startswith("-")] or ["matlab"]
    return file, names, [word for word in words if word.startswith("-")]


def _chosen(machine: MachineState, names: list[str], patterns: list[str]) -> list[str]:
    machine.spend(len(names) * len(patterns) / 20)
    return [name for name in names if not patterns or any(fnmatchcase(name, p) for p in patterns)]


def _save(request: Request, *given: Value) -> list[Value]:
    """Nothing is written, but a later `load` must not find an older file in its place."""
    machine = request.machine
    if lost := first_lost(given):
        machine.saved["*"] = lost
        return []
    file, patterns, options = _words(given)
    frame, kept = machine.frames[-1], dict[str, Value]()
    for name in _chosen(machine, [*frame.variables, *frame.shared], patterns):
        value = machine.variable(name)
        kept[name] = value.whole() if isinstance(value, LiveStruct) else value
    plain = all(re.fullmatch(r"-(v[\d.]+|mat)", option) for option in options)
    unknown = frame.obscured if plain else machine.lose("hexp does not have this option of save")
    machine.saved[_saved_as(machine, file)] = unknown or kept
    return []


def _contents(machine: MachineState, file: str, options: list[str]) -> Value:
    """A dict of variables, or one matrix. None if there is no such file."""
    saved = machine.saved.get(_saved_as(machine, file), machine.saved.get("*"))
    if isinstance(saved, Lost):
        raise LostError(saved)
    if saved is not None:
        return saved
    if (path := machine.find(f"{file}.mat") or machine.find(file)) is None:
        return None
    if "-mat" in options or ("-ascii" not in options and storage.is_mat_file(path)):
        return storage.variables_in(path)
    return storage.matrix_in(path)


def _load(request: Request, *given: Value) -> list[Value]:
    machine, patterns, missing = request.machine, list[str](), False
    try:
        file, patterns, options = _words(given)
        contents = _contents(machine, file, options)
        if missing := contents is None:
            if machine.trying:
                raise JumpError("error")
            raise UnsupportedError(f"the file '{excerpt(file)}' is missing")
    except (LostError, UnsupportedError) as error:
        lost = error.lost if isinstance(error, LostError) else machine.lose(str(error))
        if not request.wanted and patterns and "*" not in "".join(patterns):
            for name in patterns:
                machine.set_variable(name, lost)
        elif not request.wanted:
            machine.obscure(lost, with_model=not missing)
        return [lost]
    if isinstance(contents, dict):
        contents = {name: contents[name] for name in _chosen(machine, list(contents), patterns)}
    if request.wanted:
        return [contents]
    if not isinstance(contents, dict):
        contents = {re.sub(r"\W", "_", re.sub(r"^(?=\d)", "X", Path(file).stem)): contents}
    for name, value in contents.items():
        machine.set_variable(name, value)
    return []


def _clear(request: Request, *given: Value) -> list[Value]:
    """Dynare's own variables stay, since it could not go on without them."""
    machine, words = request.machine, list(map(text_of, given))
    frame, names = machine.frames[-1], [word for word in words if word not in ("all", "global")]
    if any(name.startswith("-") for name in names) or "global" in words:
        return []
    for name in _chosen(machine, list(frame.variables), names):
        if name not in frame.shared and name not in frame.held:
            del frame.variables[name]
    return []


def _exist(request: Request, name: Value, kind: Value = "any") -> Value:
    machine, name, kind = request.machine, text_of(name), text_of(kind)
    if kind in ("any", "var"):
        if isinstance(value := machine.variable(name), Lost):
            return value
        if value is not None:
            return 1.0
        if obscured := machine.frames[-1].obscured:
            return obscured
    if kind == "var" or name == "OCTAVE_VERSION":
        return 0.0
    if _saved_as(machine, name) in machine.saved and Path(name).suffix:
        return 2.0
    if kind != "dir" and (machine.find(name) or machine.find(f"{name}.m") or machine.knows(name)):
        return 2.0
    if os.path.isdir(machine.folders[0] / name):
        return 7.0
    # A bare name may be one of the many functions of MATLAB or Dynare, but is mostly a variable's.
    if kind in ("file", "builtin") and Path(name).suffix in ("", ".m"):
        raise UnsupportedError(f"hexp cannot tell whether MATLAB has '{excerpt(name)}'")
    return 0.0


def _genpath(request: Request, name: Value) -> str:
    found = []
    for folder, _, _ in os.walk(request.machine.folders[0] / text_of(name)):
        found.append(os.path.abspath(folder))
        if len(found) > _MOST_FOLDERS:
            raise UnsupportedError(f"there are more than {_MOST_FOLDERS} folders")
    return ";".join(found)


def _addpath(request: Request, *given: Value) -> list[Value]:
    machine = request.machine
    if lost := first_lost(given):
        machine.hidden_folder = lost
        return []
    names = [name for text in given for name in re.split(r";|:(?![\\/])|:(?=/)", text_of(text))]
    added = [machine.folders[0] / name.replace("\\", "/") for name in names if name[:1] != "-"]
    new = [folder for folder in added[:_MOST_FOLDERS] if folder not in machine.folders]
    at = len(machine.folders) if "-end" in names else 1
    machine.folders[at:at] = new
    return []


def _cd(request: Request, name: Value = None) -> list[Value]:
    machine = request.machine
    if name is None:
        return [os.path.abspath(machine.folders[0])]
    if isinstance(name, Lost):
        machine.hidden_folder = machine.saved["*"] = name
    elif os.path.isdir(folder := machine.folders[0] / text_of(name).replace("\\", "/")):
        machine.folders[0] = Path(os.path.normpath(folder))
    else:
        machine.note(f"there is no folder '{excerpt(name)}', so 'cd' is skipped.")
    return []


def _error(request: Request, *given: Value) -> list[Value]:
    if given and not isinstance(given[0], Lost) and not array_of(given[0]).size:
        return []
    if len(given) > 1 and re.fullmatch(r"[\w:]+:\w+", str(given[0])):
        given = given[1:]
    try:
        message = sprintf(request, *given)
    except (UnsupportedError, LostError, TypeError, ValueError):
        message = given[0] if given and isinstance(given[0], str) else ""
    place = request.machine.place
    if request.machine.is_at_top() and not (request.machine.trying or request.machine.guessing):
        # Such lines mostly check how Dynare was started, and no value is left half computed.
        request.machine.note(f"hexp reads on, where Dynare would stop: {excerpt(message, 200)}")
        return []
    raise JumpError(
        "error", f"{place}: the code stops itself with an error: {excerpt(message, 200)}"
    )


def _assert(request: Request, holds: Value, *message: Value) -> list[Value]:
    """Octave's assert(observed, expected) is passed over."""
    if (message and not isinstance(message[0], str)) or truth_of(holds):
        return []
    return _error(request, *(message or ("an assertion fails",)))


_OF_ANYTHING: Functions = {
    "eval": _eval,
    "evalc": _evalc,
    "evalin": lambda r, where, text: _elsewhere(r, where, partial(_eval, r, text)),
    "assignin": lambda r, where, *pair: _elsewhere(r, where, partial(_assign, r.machine, *pair)),
    "feval": _feval,
    "run": _run,
    "load": _load,
    "save": _save,
    "addpath": _addpath,
    "cd": _cd,
    "error": _error,
}
_OF_KNOWN_VALUES: Functions = {
    "str2func": _str2func,
    "str2num": lambda request, text: request.machine.run_text(f"[{text_of(text)}]", 1),
    "clear": _clear,
    "clearvars": _clear,
    "exist": _exist,
    "genpath": _genpath,
    "pwd": lambda request: _cd(request),
    "assert": _assert,
    "nargin": lambda request: float(request.machine.frames[-1].nargin),
    "nargout": lambda request: float(request.machine.frames[-1].nargout),
}

FUNCTIONS = {
    **{name: Builtin(function, "anything", asks=True) for name, function in _OF_ANYTHING.items()},
    **{name: Builtin(function, asks=True) for name, function in _OF_KNOWN_VALUES.items()},
    "isoctave": Builtin(lambda: False),
    "user_has_matlab_license": Builtin(lambda toolbox: True, prevails=True),
}
