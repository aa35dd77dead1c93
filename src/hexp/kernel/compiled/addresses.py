"""Calling compiled code by its address, on a tuple that lies in memory as that code expects it.

Both rest on numba's own conventions, and so serve only where `linking.is_tried`.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

_WORD = np.dtype(np.intp).itemsize


def can_lay_out(node: Any) -> bool:
    if isinstance(node, tuple):
        return all(map(can_lay_out, node))
    return isinstance(node, np.ndarray | np.number | np.bool_ | int | float | None)


def laid_out(node: Any) -> tuple[bytes, int]:
    """The bytes of a C structure like `node`, and its alignment. Arrays stay where they are."""
    if isinstance(node, np.ndarray):
        # Nothing owns the array, so code that counts references leaves it alone.
        address = node.__array_interface__["data"][0]
        words = (0, 0, node.size, node.itemsize, address, *node.shape, *node.strides)
        return np.array(words, np.intp).tobytes(), _WORD
    if not isinstance(node, tuple):
        number = np.asarray(0 if node is None else node)
        return number.tobytes(), number.dtype.alignment
    whole, widest = b"", 1
    for item, alignment in map(laid_out, node):
        whole += bytes(-len(whole) % alignment) + item
        widest = max(widest, alignment)
    return whole + bytes(-len(whole) % widest), widest


@intrinsic
def held_at(context: Any, table: Any) -> Any:
    """In compiled code, the tuple that was `laid_out` there.

    A call begins by copying all the words that it may need. Of a C-ordered array it therefore
    reads only the address and the shape, from which the other words follow.
    """

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def lean(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                items = [lean(own, builder.extract_value(value, at)) for at, own in enumerate(kind)]
                return context.make_tuple(builder, kind, items)
            if isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim:
                words = _narrowed(context, builder, kind, value)
                return _widened(context, builder, kind, iter(words))
            return value

        return lean(table.dtype, context.unpack_value(builder, table.dtype, values[0]))

    return table.dtype(table), write


class Convention:
    """Arguments of these types, as few words: of a C-ordered array only its address and shape.

    In compiled code, `call(code, table, arguments, more)` calls a function of the table, the
    words and each of `more`. That gets the `arguments` back from `widen(words)`.
    """

    def __init__(self, kinds: tuple[Any, ...], more: tuple[Any, ...] = ()) -> None:
        whole = types.Tuple(kinds)
        words = types.UniTuple(types.intp, _count(whole))
        self.types = (words, *more)

        def call(context: Any, code: Any, table: Any, arguments: Any, rest: Any) -> Any:
            if (tuple(arguments), tuple(rest)) != (kinds, more):
                return None
            return types.none(code, table, arguments, rest), write_call

        def write_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            code, table, arguments, rest = values
            taken, convention = (types.voidptr, *self.types), context.call_conv
            kind = convention.get_function_type(types.none, taken)
            given = [
                builder.inttoptr(table, context.get_value_type(types.voidptr)),
                context.make_tuple(builder, words, _narrowed(context, builder, whole, arguments)),
                *(builder.extract_value(rest, at) for at in range(len(more))),
            ]
            function = builder.inttoptr(code, kind.as_pointer())
            status, _ = convention.call_function(builder, function, types.none, taken, given)
            with builder.if_then(status.is_error, likely=False):
                convention.return_status_propagate(builder, status)
            return context.get_dummy_value()

        def write_widen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            each = (builder.extract_value(values[0], at) for at in range(len(words)))
            return _widened(context, builder, whole, each)

        self.call = intrinsic(call)
        self.widen = intrinsic(lambda context, given: (whole(words), write_widen))


def _count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_count, kind))
    return 1 + getattr(kind, "ndim", 0)


def _narrowed(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    if isinstance(kind, types.BaseTuple):
        items = [(own, builder.extract_value(value, at)) for at, own in enumerate(kind)]
        return [word for item in items for word in _narrowed(context, builder, *item)]
    if not isinstance(kind, types.Array):
        return [value]
    array = context.make_array(kind)(context, builder, value)
    shape = [builder.extract_value(array.shape, at) for at in range(kind.ndim)]
    return [builder.ptrtoint(array.data, context.get_value_type(types.intp)), *shape]


def _widened(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        items = [_widened(context, builder, own, words) for own in kind]
        return context.make_tuple(builder, kind, items)
    if not isinstance(kind, types.Array):
        return next(words)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    width = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [context.get_constant(types.intp, width)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    parts = {"data": data, "shape": shape, "strides": strides, "itemsize": strides[-1]}
    context.populate_array(array, meminfo=None, **parts)
    return array._getvalue()
