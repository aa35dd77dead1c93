"""Parsing and evaluating the expressions in `@#` directives and `@{...}`."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from hexp import limits
from hexp.errors import ModelError, Place, counted, suggestion
from hexp.model.grammar import NAME, NUMBER, check_nesting, number_in, syntax_error
from hexp.modfile import macro_values as values
from hexp.modfile.text import Text

_GRAMMAR = rf"""
loop: either ["when" either]
?either: both | either "||" both -> either
?both: equality | both "&&" equality -> both
?equality: order | equality EQUALITY order -> binary
?order: member | order ORDER member -> binary
?member: span | span "in" span -> member
?span: union | union ":" union (":" union)? -> span
?union: common | union UNION common -> binary
?common: sum | common COMMON sum -> binary
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | (SIGN | NOT | CAST) signed -> unary
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number
    | STRING -> string
    | NAME -> name
    | NAME "(" items? ")" -> call
    | atom "[" items "]" -> element
    | "(" items? ")" -> group
    | "[" items? "]" -> array
    | "[" either "when" either "]" -> filtered
    | "[" either "for" loop "]" -> mapped
items: either ("," either)*
EQUALITY.2: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
UNION: "|"
COMMON: "&"
SIGN: "+" | "-"
TIMES: "*" | "/"
POWER: "^"
NOT: "!"
CAST.2: /\(\s*(bool|real|string|tuple|array)\s*\)/
STRING: /"[^"]*"/
NAME: /{NAME}/
NUMBER: /{NUMBER}/
%ignore /\s+/
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start=["either", "loop"], parser="lalr", maybe_placeholders=True)


class Function(NamedTuple):
    arguments: tuple[str, ...]
    body: Any


class Evaluator:
    """Holds the macro variables, and counts the work done against the limit."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {"true": True, "false": False}
        self.functions: dict[str, Function] = {}
        self.variables |= {"inf": math.inf, "Inf": math.inf, "nan": math.nan, "NaN": math.nan}
        self.consulted: set[str] = set()
        self.notes: dict[str, str] = {}
        self.place = Place("")
        self._trees: dict[tuple[str, str], Any] = {}
        self._steps = 0.0
        self._depth = 0

    def spend(self, steps: float = 1) -> None:
        self._steps += steps
        if not self._steps <= limits.MACRO_STEPS:
            most = f"{limits.MACRO_STEPS:,}"
            raise ModelError(f"{self.place}: the macros take more than the limit of {most} steps.")

    def parse(self, text: Text, start: str = "either") -> Any:
        key = (text.content, start)
        if key not in self._trees:
            self.spend(len(text.content) / 2)
            check_nesting(text.content, text.place, limits.MACRO_DEPTH)
            try:
                self._trees[key] = _parser().parse(text.content, start=start)
            except (UnexpectedCharacters, UnexpectedToken) as error:
                raise syntax_error(error, text.content, text.place) from None
        return self._trees[key]

    def defined(self, name: str) -> bool:
        self.consulted.add(name)
        return name in self.variables or name in self.functions

    def value(self, text: Text) -> Any:
        self.place = text.place()
        return self._guarded(self._evaluate, self.parse(text), {})

    def holds(self, text: Text) -> bool:
        return bool(self._guarded(values.truth, self.value(text)))

    def bindings(self, text: Text) -> list[dict[str, Any]]:
        """The loop variables at each pass of `i in array [when condition]`."""
        self.place = text.place()
        header, condition = self.parse(text, "loop").children
        passes = self._passes(header, condition, {})
        return [bound for _, bound in self._guarded(list, passes)]

    def _guarded(self, work: Any, *arguments: Any) -> Any:
        try:
            return work(*arguments)
        except (ValueError, ArithmeticError) as cause:
            raise ModelError(f"{self.place}: {cause}") from None
        except RecursionError:
            raise ModelError(f"{self.place}: this macro expression is nested too deeply.") from None

    def _passes(
        self, header: Any, condition: Any, local: Mapping[str, Any]
    ) -> Iterator[tuple[Any, dict[str, Any]]]:
        if header.data != "member":
            raise ValueError("a loop needs the form 'NAME in ARRAY'")
        pattern, source = header.children
        parts = _items(pattern) if pattern.data == "group" else [pattern]
        items = self._evaluate(source, local)
        if not isinstance(items, list) or any(part.data != "name" for part in parts):
            raise ValueError("a loop needs the form 'NAME in ARRAY' or '(A, B) in ARRAY'")
        names = [str(part.children[0]) for part in parts]
        for item in items:
            self.spend()
            if len(names) != 1 and not (isinstance(item, tuple) and len(item) == len(names)):
                raise ValueError(f"each element must be a tuple of {len(names)}")
            bound = dict(zip(names, [item] if len(names) == 1 else item, strict=True))
            if condition is None or values.truth(self._evaluate(condition, {**local, **bound})):
                yield item, bound

    def _evaluate(self, tree: Any, local: Mapping[str, Any]) -> Any:
        self.spend()

        def of(child: Any) -> Any:
            return self._evaluate(child, local)

        def substituted(match: re.Match[str]) -> str:
            place = self.place
            inner = self.parse(Text(match[1], 0, lambda at: place))
            return values.show(self._charged(of(inner)))

        match tree.data, tree.children:
            case "number", [token]:
                return number_in(token)
            case "string", [token]:
                return self._charged(re.sub(r"@\{([^}]*)\}", substituted, token[1:-1]))
            case "name", [token]:
                return self._look_up(token, local)
            case "either", [left, right]:
                return values.truth(of(left)) or values.truth(of(right))
            case "both", [left, right]:
                return values.truth(of(left)) and values.truth(of(right))
            case "binary", [left, sign, right]:
                return self._binary(str(sign), of(left), of(right))
            case "member", [left, right]:
                return values.binary("in", of(left), of(right), self.spend)
            case "unary", [Token(type="SIGN") as sign, operand]:
                return values.binary(str(sign), 0.0, of(operand), self.spend)
            case "unary", [Token(type="NOT"), operand]:
                return not values.truth(of(operand))
            case "unary", [target, operand]:
                return self._charged(values.cast(target[1:-1].strip(), self._charged(of(operand))))
            case "span", bounds:
                return values.progression([of(bound) for bound in bounds], self.spend)
            case "call", [token, *_]:
                return self._call(str(token), _items(tree), local)
            case "element", [whole, positions]:
                return self._charged(values.element(of(whole), [of(p) for p in positions.children]))
            case "filtered", [header, condition]:
                return self._charged([item for item, _ in self._passes(header, condition, local)])
            case "mapped", [body, loop]:
                passes = self._passes(loop.children[0], loop.children[1], local)
                return [self._charged(self._evaluate(body, {**local, **b})) for _, b in passes]
        items = [self._charged(of(item)) for item in _items(tree)]
        if tree.data == "array":
            # Before version 4.6, [1:N] was the range itself, and files still write it so.
            return items[0] if [item.data for item in _items(tree)] == ["span"] else items
        return items[0] if len(items) == 1 else tuple(items)

    def _binary(self, sign: str, a: Any, b: Any) -> Any:
        if sign in ("==", "!=") and type(a) is not type(b) and a == b:
            self.notes.setdefault(
                "==",
                f"{self.place}: as in Dynare, {values.show(a)} is not equal to {values.show(b)} "
                "for the macro processor. Compare a boolean with true or false.",
            )
        return values.binary(sign, a, b, self.spend)

    def _charged(self, value: Any) -> Any:
        self.spend(values.weight(value) - 1)
        return value

    def _look_up(self, token: Token, local: Mapping[str, Any]) -> Any:
        name = str(token)
        if name in local:
            return local[name]
        self.consulted.add(name)
        if name not in self.variables:
            hint = (
                suggestion(name, [*self.variables, *local]) or f" Define it with -D {name}=VALUE."
            )
            raise ValueError(f"the macro variable '{name}' is not defined.{hint}")
        return self.variables[name]

    def _call(self, name: str, trees: list[Any], local: Mapping[str, Any]) -> Any:
        if name == "defined" and [tree.data for tree in trees] == ["name"]:
            return self.defined(str(trees[0].children[0]))
        arguments = [self._evaluate(tree, local) for tree in trees]
        if name in self.functions:
            return self._apply(name, self.functions[name], arguments)
        if name not in values.BUILT_IN:
            hint = suggestion(name, [*self.functions, *values.BUILT_IN])
            raise ValueError(f"the macro function '{name}' is not defined.{hint}")
        try:
            self.spend(values.weight(arguments) if name == "sum" else 0)
            if name in values.FUNCTIONS and not all(isinstance(a, float) for a in arguments):
                raise TypeError
            result = values.BUILT_IN[name](*arguments)
            return result if isinstance(result, bool) else float(result)
        except TypeError:
            kinds = ", ".join(values.kind(argument) for argument in arguments)
            raise ValueError(f"'{name}' cannot be applied to ({kinds})") from None

    def _apply(self, name: str, function: Function, arguments: list[Any]) -> Any:
        if len(arguments) != len(function.arguments):
            raise ValueError(f"'{name}' takes {counted(len(function.arguments), 'argument')}")
        if self._depth >= limits.MACRO_DEPTH:
            raise ValueError(
                f"macro calls are nested deeper than the limit of {limits.MACRO_DEPTH}"
            )
        self._depth += 1
        result = self._evaluate(
            function.body, dict(zip(function.arguments, arguments, strict=True))
        )
        self._depth -= 1
        return result


def _items(tree: Any) -> list[Any]:
    lists = [child for child in tree.children if isinstance(child, Tree) and child.data == "items"]
    return list(lists[0].children) if lists else []
