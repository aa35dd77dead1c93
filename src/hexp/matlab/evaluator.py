"""The values of expressions. What cannot be computed gives a `Lost`, and the program goes on."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hexp.errors import excerpt
from hexp.matlab import indexing, operators, syntax
from hexp.matlab.indexing import Subscript
from hexp.matlab.state import Frame, MachineState
from hexp.matlab.syntax import Node
from hexp.matlab.values import (
    EMPTY,
    Handle,
    LiveStruct,
    Lost,
    LostError,
    UnsupportedError,
    Value,
    array_of,
    cell_of,
    has_nan,
    is_text,
    size_of,
    text_of,
    truth_of,
)

_ELEMENTS_A_STEP = 50
"""So the limit on steps also limits the memory that a program can fill."""
_TESTS = frozenset(operators.COMPARISONS)


class Evaluation(MachineState):
    def __init__(self, folder: Path, base: Frame) -> None:
        super().__init__(folder, base)
        self._indexed: list[tuple[Value, int, int]] = []
        """For `end`: each value that is being indexed, the index's position, and their number."""

    def guarded(self, work: Callable[..., Any], *arguments: Any, name: str = "") -> Any:
        """The result of an operation on arrays, or why there is none."""
        try:
            result = work(*arguments)
        except LostError as error:
            return error.lost
        except UnsupportedError as error:
            return self.lose(f"in '{name}', {error}" if name else str(error))
        except (ValueError, TypeError, IndexError, KeyError, AttributeError, ArithmeticError):
            what = f"'{name}'" if name else "this operation"
            return self.lose(f"hexp cannot apply {what} to these values")
        made = (
            sum(map(size_of, result)) + 20 * len(result)
            if type(result) is list
            else size_of(result)
        )
        self.spend(1 + (made + sum(map(size_of, arguments)) / 20) / _ELEMENTS_A_STEP)
        return result

    def doubted(self, *values: Value) -> Lost | None:
        """The first lost value, counting the NaNs that may stand for one."""
        for value in values:
            if isinstance(value, Lost):
                return value
        return self.doubt if self.doubt and any(map(has_nan, values)) else None

    def truth(self, value: Value) -> bool | Lost:
        if type(value) is bool:
            return value
        return self.doubted(value) or self.guarded(truth_of, value)

    def value(self, node: Node) -> Value:
        self.steps_left -= 0.1
        kind = type(node)
        if kind is syntax.Literal:
            return node.value
        if kind is syntax.Operations:
            return self._operations(node)
        if kind is syntax.Identifier and type(found := self.variable(node.name)) is float:
            return found
        if kind is syntax.Identifier or kind is syntax.Access:
            values = self.values(node, 1)
            return values[0] if values else self.lose("this expression has no value")
        if kind is syntax.Unary:
            return self._unary(node.operator, self.value(node.operand))
        if kind is syntax.Brackets:
            return self.guarded(
                _bracketed, [self.arguments(row) for row in node.rows], node.is_cell
            )
        if kind is syntax.Progression:
            return self.guarded(operators.progression, [self.value(x) for x in node.bounds])
        if kind is syntax.NamedHandle:
            return Handle(node.name, {}, self.frames[-1].functions)
        if kind is syntax.Anonymous:
            names = node.mentioned.difference(node.inputs)
            seen = {name: found for name in names if (found := self.variable(name)) is not None}
            self.spend(len(names) / 10)
            seen = {k: v.whole() if isinstance(v, LiveStruct) else v for k, v in seen.items()}
            return Handle(node, seen, self.frames[-1].functions)
        return self.lose(f"'{excerpt(node.text)}' is not MATLAB that hexp can read")

    def _unary(self, sign: str, operand: Value) -> Value:
        if sign == "-" and type(operand) is float:
            return -operand
        lost = self.doubted(operand) if sign == "~" else None
        return lost or self.guarded(operators.unary, sign, operand)

    def _operations(self, node: syntax.Operations) -> Value:
        left = self.value(node.first)
        for sign, operand in node.rest:
            if sign == "&&" or sign == "||":
                left = self._shortcut(left, operand, decisive=sign == "||")
                continue
            right = self.value(operand)
            if type(left) is float and type(right) is float:
                if sign in operators.ON_FLOATS:
                    try:
                        left = operators.ON_FLOATS[sign](left, right)
                        continue
                    except (ArithmeticError, ValueError):
                        pass
                elif sign in _TESTS and not self.doubt:
                    left = operators.COMPARISONS[sign](left, right)
                    continue
            lost = self.doubted(left, right) if sign in _TESTS else None
            left = lost or self.guarded(operators.binary, sign, left, right, self.spend)
        return left

    def _shortcut(self, left: Value, operand: Node, decisive: bool) -> Value:
        if (first := self.truth(left)) is decisive:
            return decisive
        if not isinstance(first, Lost):
            return self.truth(self.value(operand))
        self.either([lambda: self.value(operand), lambda: None], first)
        return first

    def arguments(self, nodes: Sequence[Node], indexed: Value = None) -> list[Value]:
        """The values of a list, in which c{:} stands for several."""
        found = []
        for at, node in enumerate(nodes):
            if indexed is not None:
                self._indexed.append((indexed, at, len(nodes)))
            try:
                several = type(node) is syntax.Access and node.steps[-1][0] != "("
                found += self.values(node, 1) if several else [self.value(node)]
            finally:
                if indexed is not None:
                    self._indexed.pop()
        return found

    def _end(self) -> Value:
        whole, at, count = self._indexed[-1]
        array = array_of(whole)
        return float(array.size if count == 1 else (*array.shape, 1)[min(at, 2)])

    def values(self, node: Node, wanted: int) -> list[Value]:
        """The outputs of a call, or what an index selects."""
        base, steps = node if type(node) is syntax.Access else (node, ())
        if type(base) is not syntax.Identifier:
            found = [self.value(base)]
        elif base.name in ("end", ":"):
            found = [self.guarded(self._end) if base.name == "end" else ":"]
        elif isinstance(known := self.variable(base.name), LiveStruct):
            if steps and steps[0][0] == ".":
                names, steps = self.arguments(steps[0][1]), steps[1:]
                found = [self.guarded(lambda: known.field(text_of(*names)))]
            else:
                found = [known.whole()]
        elif known is not None:
            found = [known]
        else:
            name = base.name
            while steps and steps[0][0] == "." and type(steps[0][1][0]) is syntax.Literal:
                if not self.find_package(name):
                    break
                name, steps = f"{name}.{steps[0][1][0].value}", steps[1:]
            called = bool(steps) and steps[0][0] == "("
            given, steps = (self.arguments(steps[0][1]), steps[1:]) if called else ([], steps)
            found = self.call(name, given, 1 if steps else wanted)
        for at, (kind, nodes) in enumerate(steps, start=1):
            if len(found) != 1:
                return [self.lose("several values, or none, are indexed at once")]
            if kind == "(" and isinstance(found[0], Handle):
                found = self.call(
                    found[0], self.arguments(nodes), wanted if at == len(steps) else 1
                )
                continue
            step = (kind, self.arguments(nodes, found[0]))
            selected = self.guarded(indexing.parts, found[0], step)
            found = [selected] if isinstance(selected, Lost) else selected
            if self.doubt:
                found = [self.doubt if type(x) is float and math.isnan(x) else x for x in found]
        return found

    def assign(self, target: Node, value: Value) -> None:
        if type(target) is syntax.Identifier:
            if target.name != "~":
                self.set_variable(target.name, value)
            return
        name, steps = target.base.name, target.steps
        if isinstance(old := self.variable(name), LiveStruct):
            live, (kind, first) = old, steps[0]
            if kind == "." and isinstance(field := self.value(first[0]), str):
                inner = self.guarded(live.field, field) if steps[1:] else None
                live.store(field, self._updated(inner, steps[1:], value, ""))
                return
            old = live.whole()
        elif old is None and steps[0][0] != ".":
            old = self.frames[-1].obscured
        self.set_variable(name, self._updated(old, steps, value, name))

    def _updated(self, old: Value, nodes: Sequence[Any], new: Value, path: str) -> Value:
        steps: list[Subscript] = []
        inner = old
        for kind, arguments in nodes:
            steps.append((kind, self.arguments(arguments, EMPTY if inner is None else inner)))
            inner = _inner(inner, steps[-1]) if len(steps) < len(nodes) else None
        held = self.frames[-1].held
        if held and all(kind == "." and isinstance(names[0], str) for kind, names in steps):
            new = held.get(".".join([path, *(names[0] for _, names in steps)]), new)
        by_index = bool(steps) and steps[-1][0] == "("
        if isinstance(new, Lost) and by_index and not any(map(is_text, steps[-1][1])):
            # One lost entry leaves the rest of a vector of parameters known.
            self.doubt, new = self.doubt or new, math.nan
        return self._narrowest_loss(old, steps, new)

    def _narrowest_loss(self, old: Value, steps: list[Subscript], new: Value) -> Value:
        """If a field cannot be updated, the rest of its struct stays known."""
        result = self.guarded(indexing.replaced, old, steps, new)
        for kept in range(len(steps) - 1, 0, -1) if isinstance(result, Lost) else ():
            if all(kind == "." for kind, _ in steps[:kept]):
                partly = self.guarded(indexing.replaced, old, steps[:kept], result)
                if not isinstance(partly, Lost):
                    return partly
        return result


def _inner(value: Value, step: Subscript) -> Value:
    """What a step of an assignment leads to, if that exists."""
    try:
        (inner,) = indexing.parts(value, step)
    except (UnsupportedError, LostError, ValueError):
        return None
    return inner


def _bracketed(rows: list[list[Value]], in_braces: bool) -> Value:
    if in_braces:
        if not rows:
            return cell_of([], (0, 0))
        rows = [[cell_of([item]) for item in row] or [cell_of([], (0, 0))] for row in rows]
    for item in (item for row in rows for item in row):
        if isinstance(item, Lost):
            raise LostError(item)
    is_matrix = len(set(map(len, rows))) == 1 and len(rows) * len(rows[0]) > 1
    if is_matrix and all(type(item) is float for row in rows for item in row):
        return np.array(rows)
    return operators.joined([operators.joined(row, 1) for row in rows], 0)
