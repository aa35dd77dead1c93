"""Expressions from text and back.

The result is unresolved: a "name" may be anything, and a "call" may be a function or a lead.
"""

import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from hexp import limits
from hexp.errors import ModelError, Place, excerpt
from hexp.model.expression import Expression, fold, number, walk

Locate = Callable[[int], Place]
"""From an offset in a text to the place where the user wrote it."""

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"

_GRAMMAR = rf"""
?equation: either | either "=" either -> equals
?either: both | either OR both -> binary
?both: equality | both AND equality -> binary
?equality: order | equality EQUALITY order -> binary
?order: sum | order ORDER sum -> binary
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | SIGN signed -> unary
?power: atom | power POWER exponent -> binary
?exponent: atom | SIGN exponent -> unary
?atom: NUMBER -> number
    | NAME -> name
    | NAME "(" either ("," either)* ")" -> call
    | NAME "(" either ")" "(" either ")" -> dated
    | NAME "(" either "," LAGS ")" -> distributed
    | "(" either ")"
OR: "||"
AND: "&&"
EQUALITY: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
SIGN: "+" | "-"
TIMES: "*" | "/"
POWER: "^"
LAGS: /'\w+'(\s*,\s*([0-9]{{1,3}}|\[[\s,]*([0-9]{{1,3}}(?![0-9])[\s,]*)+\]))?/
NAME: /{NAME}(\.{NAME})*/
NUMBER: /{NUMBER}/
%ignore /\s+/
"""


def number_in(text: str) -> float:
    """The value of a NUMBER, whose exponent may follow a d."""
    return float(text.lower().replace("d", "e"))


@v_args(inline=True)
class _Build(Transformer[Token, Expression]):
    def number(self, token: Token) -> Expression:
        return number(number_in(token))

    def name(self, token: Token) -> Expression:
        return Expression("name", value=token)

    def call(self, token: Token, *arguments: Expression) -> Expression:
        return Expression("call", arguments, token)

    def dated(self, token: Token, date: Expression, argument: Expression) -> Expression:
        return Expression("dated", (date, argument), token)

    def distributed(self, token: Token, argument: Expression, lags: Token) -> Expression:
        """adl(x, 'w', 2) becomes adl(x, 1, w_lag_1, 2, w_lag_2)."""
        _, stem, rest = lags.split("'")
        given = [int(lag) for lag in re.findall("[0-9]+", rest)] or [1]
        arguments = [argument]
        for lag in given if "[" in rest else range(1, given[0] + 1):
            arguments += [number(lag), self.name(lags.update(value=f"{stem}_lag_{lag}"))]
        return self.call(token, *arguments)

    def unary(self, sign: Token, argument: Expression) -> Expression:
        return -argument if sign == "-" else argument

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return Expression(str(operator), (left, right))

    def equals(self, left: Expression, right: Expression) -> Expression:
        return left - right


@cache
def _parser() -> Any:
    # Building the tables takes longer than reading a model, so they are kept beside the bytecode.
    kept, starts = Path(__file__).with_name("__pycache__") / "grammar.lark", ["equation", "either"]
    cache = os.access(kept if kept.exists() else kept.parent, os.W_OK) and str(kept)
    return Lark(_GRAMMAR, start=starts, parser="lalr", transformer=_Build(), cache=cache)


def parse(text: str, locate: Locate, equation: bool = False) -> Expression:
    """An expression, or for an equation its left side less its right."""
    check_nesting(text, locate, limits.NESTING)
    try:
        root: Expression = _parser().parse(text, start="equation" if equation else "either")
    except (UnexpectedCharacters, UnexpectedToken) as error:
        raise syntax_error(error, text, locate) from None
    for node in walk([root]):
        if isinstance(node.value, Token):
            node.place, node.value = locate(node.value.start_pos or 0), str(node.value)
    return root


def check_nesting(text: str, locate: Locate, most: int) -> None:
    depth = 0
    for bracket in re.finditer(r"[][()]", text):
        depth += 1 if bracket[0] in "([" else -1
        if depth > most:
            place = locate(bracket.start())
            raise ModelError(f"{place}: brackets are nested deeper than the limit of {most}.")


def syntax_error(
    error: UnexpectedCharacters | UnexpectedToken, text: str, locate: Locate
) -> ModelError:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        cause = "a ')' is missing" if text.count("(") > text.count(")") else "something is missing"
        return ModelError(f"{locate(len(text.rstrip()))}: {cause} at the end of this expression.")
    at = error.pos_in_stream or 0
    found = text[at] if isinstance(error, UnexpectedCharacters) else str(error.token)
    hint = ""
    if re.match(r"[\w#[(]", found):
        on_new_line = "\n" in text[len(text[:at].rstrip()) : at]
        hint = f" Is {'a semicolon' if on_new_line else 'an operator'} missing before it?"
    elif text[at - 1 : at + 1] == "**":
        hint = " A power is written a^b."
    return ModelError(f"{locate(at)}: '{excerpt(found)}' is not expected here.{hint}")


_LEVELS = (("||",), ("&&",), ("==", "!="), ("<", ">", "<=", ">="), ("+", "-"), ("*", "/"))
_BINDING = {operator: level for level, row in enumerate(_LEVELS) for operator in row}
_BINDING |= {"negate": 6, "^": 7}
_ATOM = 8


def text_of(root: Expression) -> str:
    """An unresolved expression as text that parses to the same expression."""

    def combine(node: Expression, parts: list[tuple[str, int]]) -> tuple[str, int]:
        binding = _BINDING.get(node.operation, _ATOM)

        def part(at: int, least: int) -> str:
            return parts[at][0] if parts[at][1] >= least else f"({parts[at][0]})"

        match node.operation:
            case "number":
                return repr(node.value).removesuffix(".0"), binding
            case "name":
                return node.value, binding
            case "call":
                return f"{node.value}({', '.join(text for text, _ in parts)})", binding
            case "dated":
                return f"{node.value}({parts[0][0]})({parts[1][0]})", binding
            case "negate":
                return f"-{part(0, binding)}", binding
        return f"{part(0, binding)}{node.operation}{part(1, binding + 1)}", binding

    return fold(root, combine)[0]
