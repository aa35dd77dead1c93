"""What the names in an equation mean, and the date that each refers to."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from enum import Enum
from functools import partial
from typing import NamedTuple

import attrs

from hexp import limits
from hexp.errors import ModelError, Place, counted, suggestion
from hexp.model.expression import ONE, ZERO, Expression, Symbol, call, fold, number, symbol, symbols
from hexp.model.grammar import text_of
from hexp.model.operations import FUNCTIONS, SPELLINGS

CONSTANTS = {"inf": math.inf, "nan": math.nan}
# Dynare needs these declared as external functions; hexp has them built in.
_MATLAB_S_OWN = ("logncdf", "norminv")


class Kind(Enum):
    VARIABLE = "variable"
    SHOCK = "shock"
    PARAMETER = "parameter"
    DETERMINISTIC = "deterministic exogenous variable"
    TREND = "trend"


class TrendVariable(NamedTuple):
    """A growth factor or a deflator, unresolved; `additive` if it is in logarithms."""

    expression: Expression
    additive: bool


class UnknownFunctionError(ModelError):
    """A call that only MATLAB could make."""


def apply_function(node: Expression, arguments: list[Expression]) -> Expression:
    """The built-in function that an unresolved call names, applied to `arguments`."""
    name = node.value.lower()
    if name in FUNCTIONS and len(arguments) == FUNCTIONS[name].arity:
        return Expression(name, tuple(arguments), place=node.place)
    if len(arguments) in SPELLINGS.get(name, {}):
        return SPELLINGS[name][len(arguments)](*arguments)
    if name in FUNCTIONS or name in SPELLINGS:
        given = counted(len(arguments), "argument")
        raise UnknownFunctionError(f"{node.place}: '{node.value}' does not take {given}.")
    raise UnknownFunctionError(
        f"{node.place}: '{node.value}' is not a function that hexp can evaluate."
        + suggestion(name, [*FUNCTIONS, *SPELLINGS])
    )


def resolve_plain(root: Expression) -> Expression:
    """An expression without dates, in which every name stands for its current value."""

    def combine(node: Expression, arguments: list[Expression]) -> Expression:
        if node.operation == "name":
            return symbol(Symbol(node.value), node.place)
        if node.operation in ("call", "dated"):
            return apply_function(node, arguments)
        return Expression(node.operation, tuple(arguments), node.value)

    return fold(root, combine)


@attrs.define
class Scope:
    """Resolves model equations. Undeclared names gather in `problems`, to be reported together."""

    kinds: dict[str, Kind] = attrs.Factory(dict)
    locals: dict[str, Expression] = attrs.Factory(dict)
    predetermined: set[str] = attrs.Factory(set)
    growth: dict[str, TrendVariable] = attrs.Factory(dict)
    deflators: dict[str, TrendVariable] = attrs.Factory(dict)
    external: Mapping[str, Callable[..., Expression]] = attrs.Factory(dict)
    """For each external function, what writes a call out, given its arguments and place."""
    discounts: dict[str, Expression] = attrs.Factory(dict)
    problems: dict[str, str] = attrs.Factory(dict)
    notes: dict[str, str] = attrs.Factory(dict)
    _nodes: int = 0
    _deflating: list[str] = attrs.Factory(list)

    def resolve(self, root: Expression, offset: int = 0) -> Expression:
        """`root` with its locals written out and every variable dated, `offset` periods later."""

        def combine(node: Expression, arguments: list[Expression]) -> Expression:
            self._spend(root.place or node.place)
            if node.operation == "name":
                return self._name(node, 0, offset)
            if node.operation == "dated":
                return self._expectation(node, arguments[1])
            if node.operation == "-" and all(part.operation == "log" for part in arguments):
                # Dynare's complex logarithms cancel, so a negative level can have a growth rate.
                return call("log", arguments[0].arguments[0] / arguments[1].arguments[0])
            if node.operation in ("*", "/") and _is_zero(arguments[: 1 + (node.operation == "*")]):
                return self._vanishing(arguments)
            if node.operation != "call":
                return Expression(node.operation, tuple(arguments), node.value)
            if node.value in self.kinds or node.value in self.locals:
                return self._name(node, _periods(node), offset)
            return self._call(node, arguments)

        return fold(root, combine)

    def _vanishing(self, factors: list[Expression]) -> Expression:
        """As in Dynare, what is multiplied by a written 0 needs no value. Its variables stay."""
        total = ZERO
        for leaf in symbols(factors):
            self._spend(leaf.place)
            total = total + ZERO * leaf if self._is_dated(leaf.value) else total
        return total

    def _spend(self, place: Place | None) -> None:
        self._nodes += 1
        if self._nodes > limits.EXPRESSION_NODES and place:
            most = f"{limits.EXPRESSION_NODES:,}"
            raise ModelError(f"{place}: the equations grow past the limit of {most} operations.")

    def _name(self, node: Expression, shift: int, offset: int) -> Expression:
        name, kind = node.value, self.kinds.get(node.value)
        if name in self.locals:
            if shift:
                raise ModelError(f"{node.place}: the local '{name}' cannot have a lead or a lag.")
            return self.locals[name]
        if kind is None:
            if name.lower() in CONSTANTS:
                return number(CONSTANTS[name.lower()])
            return self._undeclared(node)
        if kind is Kind.PARAMETER and shift:
            self.notes[name] = f"{node.place}: '{name}' is a parameter; its lead or lag is ignored."
        if kind in (Kind.PARAMETER, Kind.DETERMINISTIC):
            return symbol(Symbol(name), node.place)
        shift += offset - (name in self.predetermined)
        if kind is Kind.TREND:
            return self._trend(node, shift)
        dated = symbol(Symbol(name, shift), node.place)
        if name not in self.deflators:
            return dated
        deflator = self._resolve_trend(node, self.deflators[name], shift)
        return dated + deflator if self.deflators[name].additive else dated * deflator

    def _undeclared(self, node: Expression) -> Expression:
        if node.value not in self.problems:
            # Only the first few are shown, and a suggestion costs a pass over all names.
            known = [*self.kinds, *self.locals, *(FUNCTIONS if node.arguments else ())]
            hint = suggestion(node.value, known) if len(self.problems) < 30 else ""
            self.problems[node.value] = f"{node.place}: '{node.value}' is not declared.{hint}"
        return ONE

    def _trend(self, node: Expression, shift: int) -> Expression:
        """A trend relative to its level today."""
        trend = self.growth[node.value]
        level = ZERO if trend.additive else ONE
        for date in range(1, shift + 1) if shift > 0 else range(shift + 1, 1):
            factor = self._resolve_trend(node, trend, date)
            operators = "+-" if trend.additive else "*/"
            level = Expression(operators[shift < 0], (level, factor))
        return level

    def _resolve_trend(self, node: Expression, trend: TrendVariable, shift: int) -> Expression:
        if node.value in self._deflating or len(self._deflating) > limits.MACRO_DEPTH:
            raise ModelError(f"{node.place}: the trend of '{node.value}' depends on itself.")
        self._deflating.append(node.value)
        resolved = self.resolve(trend.expression, shift)
        self._deflating.pop()
        return resolved

    def _call(self, node: Expression, arguments: list[Expression]) -> Expression:
        name = node.value.lower()
        if node.value in self.external and node.value not in _MATLAB_S_OWN:
            return self.external[node.value](arguments, node.place)
        if (
            name == "adl"
            and len(arguments) % 2
            and all(a.operation == "number" for a in arguments[1::2])
        ):
            return self._distributed_lag(*arguments)
        if (name, len(arguments)) == ("steady_state", 1):
            return self._redate(arguments[0], lambda s: symbol(Symbol(s.name, steady=True)))
        if (name, len(arguments)) == ("diff", 1):
            return arguments[0] - self._redate(arguments[0], partial(_earlier, 1))
        if (name, len(arguments)) == ("pv", 2):
            return self._present_value(node, *arguments)
        if name in FUNCTIONS or name in SPELLINGS:
            return apply_function(node, arguments)
        return self._undeclared(node)

    def _distributed_lag(self, argument: Expression, *pairs: Expression) -> Expression:
        total = ZERO
        for lag, weight in zip(pairs[::2], pairs[1::2], strict=True):
            total = total + weight * self._redate(argument, partial(_earlier, int(lag.value)))
        return total

    def _expectation(self, node: Expression, argument: Expression) -> Expression:
        if node.value.lower() != "expectation":
            raise ModelError(f"{node.place}: an operator is missing after '{node.value}(...)'.")
        date = _periods(node)

        def as_of(s: Symbol) -> Expression:
            already_known = s.shift <= date and not s.discount
            return symbol(s if already_known else s._replace(known_at=min(s.known_at, date)))

        return self._redate(argument, as_of)

    def _present_value(self, node: Expression, d: Expression, argument: Expression) -> Expression:
        """To first order, the sum of d^k f(x) is f(the discounted average of x) / (1 - d)."""
        if any(self._is_dated(leaf.value) for leaf in symbols([d])):
            raise ModelError(f"{node.place}: the discount of PV may hold parameters only.")
        label = text_of(node.arguments[0])
        self.discounts.setdefault(label, d)

        def average(s: Symbol) -> Expression:
            if s.discount or s.known_at:
                raise ModelError(f"{node.place}: PV cannot hold another PV or an EXPECTATION.")
            total = symbol(Symbol(s.name, max(s.shift, 0), discount=label))
            for known in range(-1, s.shift - 1, -1):
                self._spend(node.place)
                total = (ONE - d) * symbol(Symbol(s.name, known)) + d * total
            return total

        return self._redate(argument, average) / (ONE - d)

    def _is_dated(self, s: Symbol) -> bool:
        return self.kinds.get(s.name) in (Kind.VARIABLE, Kind.SHOCK) and not s.steady

    def _redate(self, root: Expression, change: Callable[[Symbol], Expression]) -> Expression:
        def combine(node: Expression, arguments: list[Expression]) -> Expression:
            self._spend(node.place)
            if node.operation == "symbol" and self._is_dated(node.value):
                changed = change(node.value)
                changed.place = node.place
                return changed
            if tuple(arguments) == node.arguments:
                return node
            return Expression(node.operation, tuple(arguments), place=node.place)

        return fold(root, combine)


def _earlier(periods: int, s: Symbol) -> Expression:
    return symbol(s._replace(shift=s.shift - periods, known_at=s.known_at and s.known_at - periods))


def _is_zero(factors: list[Expression]) -> bool:
    return any(factor.operation == "number" and factor.value == 0 for factor in factors)


def _periods(node: Expression) -> int:
    """The whole number in x(-1) or EXPECTATION(-1)."""
    argument, sign = node.arguments[0], 1
    if argument.operation == "negate":
        argument, sign = argument.arguments[0], -1
    several = node.operation == "call" and len(node.arguments) > 1
    if several or argument.operation != "number" or not argument.value.is_integer():
        raise ModelError(
            f"{node.place}: '{node.value}(' must hold a whole number of periods, as in "
            f"{node.value}(-1). For a product, write {node.value}*(...)."
        )
    if argument.value > limits.LEAD_OR_LAG:
        raise ModelError(f"{node.place}: leads and lags are limited to {limits.LEAD_OR_LAG:,}.")
    return sign * int(argument.value)
