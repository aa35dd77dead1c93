"""The classes of `lanes.py` as numba types, whose values are LLVM vectors."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from inspect import Parameter, Signature
from itertools import accumulate
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from hexp.kernel.compiled.lanes import LANE_COUNT, Lanes, lane_room
from hexp.kernel.compiled.vector_code import Value, call_intrinsic, spread

_INDEX, _LANE = ir.IntType(64), ir.IntType(32)
_NUMBERS, _FLAGS = (ir.VectorType(kind, LANE_COUNT) for kind in (ir.DoubleType(), ir.IntType(1)))
_MOST_ON_THE_STACK = 256
_SINGLE = (types.Float, types.Integer, types.Boolean)
_spread = partial(spread, count=LANE_COUNT)


class NumbersType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        """A name that starts as one number may go on as a number for each lane."""
        return self if isinstance(other, _SINGLE) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """As safely as a small integer becomes a float. numba has no public name for that."""
        safe = context.can_convert(types.int32, types.float64)
        return safe if isinstance(other, _SINGLE) else None


class FlagsType(types.Type):
    pass


class LanesType(types.Type):
    """Its `axes` do not count that of the agents, who may run out unless it is `full`."""

    def __init__(self, axes: int, full: bool) -> None:
        super().__init__(f"Lanes({axes}, {full})")
        self.axes, self.full = axes, full


_numbers, _flags = NumbersType("lane numbers"), FlagsType("lane flags")
register_model(NumbersType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _NUMBERS))
register_model(FlagsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


@register_model(LanesType)
def _lanes_model(manager: Any, kind: LanesType) -> Any:
    """The first entry, the agents that are left, and the entries between rows."""
    parts = [ir.DoubleType().as_pointer(), *[_INDEX] * (1 + kind.axes)]
    return models.PrimitiveModel(manager, kind, ir.LiteralStructType(parts))


def _as_numbers(context: Any, code: Any, kind: Any, wanted: Any, value: Value) -> Value:
    return _spread(code, context.cast(code, value, kind, types.float64))


for _kind in _SINGLE:
    lower_cast(_kind, NumbersType)(_as_numbers)


def _positional(count: int) -> Signature:
    """numba needs a name for each argument. Any may be left out."""
    kind = Parameter.POSITIONAL_ONLY
    return Signature([Parameter(f"x{at}", kind, default=None) for at in range(count)])


def _define(function: Any, result: Any, write: Callable[..., Value], *expected: Any) -> None:
    """Single numbers may stand for all but one of the `expected` types."""

    def typed(*kinds: Any) -> Any:
        fit = len(kinds) == len(expected) and all(
            kind == wanted or (wanted == _numbers and isinstance(kind, _SINGLE))
            for kind, wanted in zip(kinds, expected, strict=True)
        )
        return result(*expected) if fit and {*kinds} & {*expected} else None

    typed.__signature__ = _positional(len(expected))  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typed)
    lower_builtin(function, *expected)(lambda _, code, signature, values: write(code, *values))


def _arithmetic(name: str) -> Callable[..., Value]:
    """A product and a sum may become one instruction."""
    return lambda code, a, b: getattr(code, name)(a, b, flags=["contract"])


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_function, _numbers, _arithmetic(_instruction), _numbers, _numbers)
_define(operator.lt, _flags, lambda code, a, b: code.fcmp_ordered("<", a, b), _numbers, _numbers)
_define(operator.gt, _flags, lambda code, a, b: code.fcmp_ordered(">", a, b), _numbers, _numbers)
_define(operator.neg, _numbers, ir.IRBuilder.fneg, _numbers)
_define(
    abs,
    _numbers,
    lambda code, a: call_intrinsic(code, f"llvm.fabs.v{LANE_COUNT}f64", a.type, a),
    _numbers,
)
_define(operator.and_, _flags, ir.IRBuilder.and_, _flags, _flags)
_define(operator.invert, _flags, ir.IRBuilder.not_, _flags)
_define(np.where, _numbers, ir.IRBuilder.select, _flags, _numbers, _numbers)
_define(
    np.any,
    types.boolean,
    lambda code, a: call_intrinsic(
        code, f"llvm.vector.reduce.or.v{LANE_COUNT}i1", _FLAGS.element, a
    ),
    _flags,
)


def holds_agents(array: Any) -> bool:
    fits = isinstance(array, types.Array) and array.ndim > 1 and array.layout == "C"
    return fits and array.dtype == types.float64


@type_callable(Lanes)
def _type_lanes(context: Any) -> Any:
    def typed(array: Any, first: Any) -> Any:
        fits = holds_agents(array) and isinstance(first, types.Integer)
        return LanesType(array.ndim - 1, False)(array, types.int64) if fits else None

    return typed


@type_callable(lane_room)
def _type_room(context: Any) -> Any:
    def typed(*kinds: Any) -> Any:
        fits = holds_agents(kinds[0]) and all(isinstance(x, types.BaseTuple) for x in kinds[1:])
        return LanesType(len(kinds) - 1, True) if fits and kinds[0].ndim == len(kinds) else None

    typed.pysig = _positional(4)  # type: ignore[attr-defined]
    return typed


def _joined(context: Any, code: Any, kind: Any, data: Value, left: Value, sizes: Any) -> Value:
    """Lanes at `data`, in an array whose axes after the first have these `sizes`."""
    steps = [*accumulate(reversed(sizes), code.mul)][::-1]
    made = ir.Constant(context.get_value_type(kind), ir.Undefined)
    for at, part in enumerate([data, left, *steps]):
        made = code.insert_value(made, part, at)
    return made


@lower_builtin(Lanes, types.Array, types.int64)
def _make_lanes(context: Any, code: Any, signature: Any, values: Sequence[Value]) -> Value:
    kind, array = (
        signature.return_type,
        context.make_array(signature.args[0])(context, code, values[0]),
    )
    sizes = [code.extract_value(array.shape, at + 1) for at in range(kind.axes)]
    data, left = code.gep(array.data, [values[1]]), code.sub(sizes[-1], values[1])
    return _joined(context, code, kind, data, left, sizes)


@lower_builtin(lane_room, types.Array, types.VarArg(types.Any))
def _make_room(context: Any, code: Any, signature: Any, values: Sequence[Value]) -> Value:
    sizes = [len(axis) for axis in signature.args[1:]]
    data = context.make_array(signature.args[0])(context, code, values[0]).data
    if math.prod(sizes) <= _MOST_ON_THE_STACK:
        with code.goto_entry_block():
            room = code.alloca(_NUMBERS, _INDEX(math.prod(sizes)))
        data = code.bitcast(room, data.type)
    later = [_INDEX(size) for size in (*sizes[1:], LANE_COUNT)]
    return _joined(context, code, signature.return_type, data, later[-1], later)


def _index_type(lanes: Any, index: Any) -> Any:
    """None unless these are lanes and an index for each of their axes."""
    kinds = list(index) if isinstance(index, types.BaseTuple) else [index]
    if not (isinstance(lanes, LanesType) and len(kinds) == lanes.axes):
        return None
    if not all(isinstance(kind, types.Integer) for kind in kinds):
        return None
    return (
        types.int64 if isinstance(index, types.Integer) else types.UniTuple(types.int64, len(kinds))
    )


@type_callable(operator.getitem)
def _type_read(context: Any) -> Any:
    def typed(lanes: Any, index: Any) -> Any:
        wanted = _index_type(lanes, index)
        return None if wanted is None else _numbers(lanes, wanted)

    return typed


@type_callable(operator.setitem)
def _type_write(context: Any) -> Any:
    def typed(lanes: Any, index: Any, value: Any) -> Any:
        wanted, fits = _index_type(lanes, index), isinstance(value, (NumbersType, *_SINGLE))
        return types.none(lanes, wanted, _numbers) if fits and wanted is not None else None

    return typed


def _entry(code: Any, kind: LanesType, lanes: Value, index: Value) -> tuple[Value, Value, Value]:
    """Its address, whether all lanes have an agent, and which do."""
    place, left = code.extract_value(lanes, 0), code.extract_value(lanes, 1)
    for axis in range(kind.axes):
        at = index if index.type == _INDEX else code.extract_value(index, axis)
        place = code.gep(place, [code.mul(at, code.extract_value(lanes, 2 + axis))])
    full = _FLAGS.element(1) if kind.full else code.icmp_signed(">=", left, _INDEX(LANE_COUNT))
    lane_numbers = ir.Constant(ir.VectorType(_INDEX, LANE_COUNT), list(range(LANE_COUNT)))
    return place, full, code.icmp_signed("<", lane_numbers, _spread(code, left))


@lower_builtin(operator.getitem, LanesType, types.Any)
def _read(context: Any, code: Any, signature: Any, values: Sequence[Value]) -> Value:
    first, full, filled = _entry(code, signature.args[0], *values)
    place, found = code.bitcast(first, _NUMBERS.as_pointer()), []
    if signature.args[0].full:
        return code.load(place, align=8)
    with code.if_else(full, likely=True) as (whole, partly):
        with whole:
            found.append((code.load(place, align=8), code.block))
        with partly:
            name, spare = f"llvm.masked.load.v{LANE_COUNT}f64.p0", _spread(code, code.load(first))
            found.append(
                (call_intrinsic(code, name, _NUMBERS, place, _LANE(8), filled, spare), code.block)
            )
    either = code.phi(_NUMBERS)
    for value, block in found:
        either.add_incoming(value, block)
    return either


@lower_builtin(operator.setitem, LanesType, types.Any, NumbersType)
def _write(context: Any, code: Any, signature: Any, values: Sequence[Value]) -> Value:
    first, full, filled = _entry(code, signature.args[0], *values[:2])
    place = code.bitcast(first, _NUMBERS.as_pointer())
    with code.if_else(full, likely=True) as (whole, partly):
        with whole:
            code.store(values[2], place, align=8)
        with partly:
            name = f"llvm.masked.store.v{LANE_COUNT}f64.p0"
            call_intrinsic(code, name, ir.VoidType(), values[2], place, _LANE(8), filled)
    return context.get_dummy_value()
