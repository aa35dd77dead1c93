"""Dynare's macro processor: includes, definitions, conditions, loops and substitution."""

from __future__ import annotations

import re
from collections.abc import Mapping
from os.path import isfile
from pathlib import Path
from typing import Any, NamedTuple

from hexp import limits
from hexp.errors import ModelError, Place, excerpt, suggestion
from hexp.files import read_text
from hexp.model.grammar import NAME
from hexp.modfile.macro_expressions import Evaluator, Function
from hexp.modfile.macro_values import show, weight
from hexp.modfile.text import Text, TextBuilder, plain_text

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)")
_SUBSTITUTION = re.compile(r'@\{((?:"[^"]*"|[^}"])*+)(\}?)')
_DEFINITION = re.compile(rf"({NAME})\s*(?:\(([\w\s,]*)\)\s*)?(?:=(.*))?", re.DOTALL)
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SIMPLE = ("define", "include", "includepath", "echo", "echomacrovars", "error", "line")


class Line(NamedTuple):
    """A directive with its argument or, with an empty `directive`, a line of the model."""

    directive: str
    text: Text


Branches = list[tuple[Line, list["Line | Branches"]]]
"""A loop or a condition: each opening line, with the lines under it."""


def expand(
    content: str, file: str, folder: Path, defines: Mapping[str, object]
) -> tuple[Text, list[str]]:
    """The text after macro processing, and notes on `defines` that had no effect."""
    processor = _Processor(file, folder)
    header = re.match(r"\s*(?://|%)\s*--\+\s*options:(.*)\+--", content)
    for flag, name, value in re.findall(r"-([DI])([^\s,=]+)=?(\S*)", header[1] if header else ""):
        if flag == "I":
            processor.folders.append(folder / name)
        elif name not in defines:
            processor.predefine(name, value.rstrip(",") or "1")
    for name, given in defines.items():
        processor.predefine(name, given)
    processor.given = set(defines)
    processor.run(_structure(content, file), [])
    notes = [*processor.notes.values(), *processor.evaluator.notes.values()]
    for name in defines:
        if name not in processor.evaluator.consulted:
            hint = suggestion(name, processor.evaluator.consulted)
            notes.append(f"{file}: the macro variable '{name}' that you define is not used.{hint}")
    return processor.output.text(), notes


def _lines(content: str, file: str) -> list[Line]:
    whole = plain_text(content, file)
    lines = []
    for row in re.finditer(r"[ \t]*@#(?:.*\\\\[ \t]*(?://.*)?\n)*.*\n?|.*\n", whole.content):
        if match := _DIRECTIVE.match(row[0]):
            blanked = re.sub(
                r'("[^"\n]*")|//.*|%.*|/\*.*?\*/|\\\\', lambda m: m[1] or " " * len(m[0]), row[0]
            )
            argument = Text(blanked.rstrip("; \t\n"), row.start(), whole.locate).cut(match.end())
            lines.append(Line(match[1].lower() or "?", argument))
        else:
            lines.append(Line("", Text(row[0], row.start(), whole.locate)))
    return lines


def _structure(content: str, file: str) -> list[Line | Branches]:
    top: list[Line | Branches] = []
    open_blocks: list[Branches] = []
    for line in _lines(content, file):
        name, body = line.directive, open_blocks[-1][-1][1] if open_blocks else top
        if not name or name in _SIMPLE:
            body.append(line)
        elif name in _CLOSERS:
            open_blocks.append([(line, [])])
            body.append(open_blocks[-1])
        elif name in ("else", "elseif", "endif", "endfor"):
            closer = _CLOSERS[open_blocks[-1][0][0].directive] if open_blocks else None
            if closer != ("endfor" if name == "endfor" else "endif"):
                opener = "@#for" if name == "endfor" else "@#if"
                raise line.text.error(f"this @#{name} has no {opener} before it.")
            if name == closer:
                open_blocks.pop()
            elif open_blocks[-1][-1][0].directive == "else":
                raise line.text.error(f"this @#{name} follows an @#else.")
            elif name == "else" and line.text.content.startswith("if"):
                raise line.text.error("write @#elseif as one word.")
            else:
                open_blocks[-1].append((line, []))
        else:
            hint = suggestion(name, [*_SIMPLE, *_CLOSERS, *_CLOSERS.values(), "else", "elseif"])
            raise line.text.error(f"'@#{excerpt(name)}' is not a macro directive.{hint}")
    if open_blocks:
        opening = open_blocks[-1][0][0]
        raise opening.text.error(
            f"this @#{opening.directive} has no @#{_CLOSERS[opening.directive]}."
        )
    return top


class _Processor:
    def __init__(self, file: str, folder: Path) -> None:
        self.evaluator = Evaluator()
        self.output = TextBuilder(file)
        self.folders = [folder]
        self.given: set[str] = set()
        self.notes: dict[str, str] = {}
        self._included: dict[Path, list[Line | Branches]] = {}
        self._depth = 0

    def predefine(self, name: str, given: object) -> None:
        """Text is a macro expression, or a bare word: shells strip the quotes of a string."""
        if not re.fullmatch(NAME, name):
            raise ModelError(f"'{excerpt(name)}' cannot be the name of a macro variable.")
        if not isinstance(given, str):
            self.evaluator.variables[name] = _from_python(name, given)
        elif re.fullmatch(rf"{NAME}[\w./-]*", given) and given not in self.evaluator.variables:
            self.evaluator.variables[name] = given
        else:
            text = Text(given, 0, lambda _: Place(f"-D {name}"))
            self.evaluator.variables[name] = self.evaluator.value(text)

    def run(self, body: list[Line | Branches], includes: list[Path]) -> None:
        self._depth += 1
        if self._depth > 2 * limits.MACRO_DEPTH:
            raise ModelError(
                f"{self.evaluator.place}: macro blocks are nested deeper than the limit of "
                f"{2 * limits.MACRO_DEPTH}."
            )
        for entry in body:
            self.evaluator.spend()
            if isinstance(entry, Line):
                self._line(entry, includes)
            elif entry[0][0].directive == "for":
                for bound in self.evaluator.bindings(entry[0][0].text):
                    self.evaluator.variables.update(bound)
                    self.run(entry[0][1], includes)
            else:
                self.run(next((lines for head, lines in entry if self._taken(head)), []), includes)
        self._depth -= 1

    def _taken(self, head: Line) -> bool:
        self.evaluator.place = head.text.place()
        if head.directive in ("ifdef", "ifndef"):
            if not re.fullmatch(NAME, head.text.content):
                raise head.text.error(f"@#{head.directive} takes one name.")
            return self.evaluator.defined(head.text.content) == (head.directive == "ifdef")
        return head.directive == "else" or self.evaluator.holds(head.text)

    def _line(self, line: Line, includes: list[Path]) -> None:
        match line.directive:
            case "":
                self._substitute(line.text)
            case "define":
                self._define(line.text)
            case "include":
                self._include(line.text, includes)
            case "includepath":
                self.folders.append(self.folders[0] / self._path(line.text))
            case "error":
                message = excerpt(show(self.evaluator.value(line.text)), 300)
                raise line.text.error(f"the file stops itself with @#error: {message}")

    def _substitute(self, text: Text) -> None:
        done = 0
        for match in _SUBSTITUTION.finditer(text.content):
            self.output.add(text.content[done : match.start()], text.place(done))
            if not match[2]:
                raise text.error("this '@{' is not closed on its line.", match.start())
            value = self.evaluator.value(text.group(match, 1))
            self.evaluator.spend(weight(value))
            self.output.add(show(value), text.place(match.start()), literal=False)
            done = match.end()
        self.output.add(text.content[done:], text.place(done))

    def _define(self, text: Text) -> None:
        match = _DEFINITION.fullmatch(text.content)
        if not match or (match[2] is not None and match[3] is None):
            raise text.error("@#define needs the form NAME = VALUE or NAME(ARGUMENTS) = VALUE.")
        name, variables = match[1], self.evaluator.variables
        if match[2] is not None:
            body = self.evaluator.parse(text.group(match, 3))
            self.evaluator.functions[name] = Function(tuple(re.findall(NAME, match[2])), body)
            return
        value = 1.0 if match[3] is None else self.evaluator.value(text.group(match, 3))
        if name in self.given and value != variables[name]:
            self.notes[name] = (
                f"{text.place()}: this @#define replaces your value of '{name}', as in Dynare. "
                f"To let yours stand, put it under @#ifndef {name}."
            )
        variables[name] = value

    def _path(self, text: Text) -> str:
        value = self.evaluator.value(text)
        if not isinstance(value, str) or len(value) > 1000:
            raise text.error('a path must be a string, as in "file.mod".')
        return value.replace("\\", "/")

    def _include(self, text: Text, includes: list[Path]) -> None:
        name = self._path(text)
        folders = [self.folders[0], *(path.parent for path in includes[-1:]), *self.folders[1:]]
        self.evaluator.spend(10 * len(folders))
        path = next((folder / name for folder in folders if isfile(folder / name)), None)
        if path is None:
            raise text.error(f"the included file '{excerpt(name)}' is not in {self.folders[0]}.")
        if len(includes) >= limits.INCLUDE_DEPTH:
            cause = "includes itself" if path in includes else "is included too deep"
            raise text.error(f"'{name}' {cause}: the limit is {limits.INCLUDE_DEPTH} levels.")
        if path not in self._included:
            content = read_text(path, limits.MODEL_FILE_BYTES, ModelError)
            self.evaluator.spend(len(content) / 50)
            self._included[path] = _structure(content, str(path))
        self.run(self._included[path], [*includes, path])


def _from_python(name: str, value: Any) -> Any:
    if isinstance(value, bool | str):
        return value
    if isinstance(value, list | tuple):
        return type(value)(_from_python(name, item) for item in value)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ModelError(f"The macro variable '{name}' cannot be {value!r}.") from None
