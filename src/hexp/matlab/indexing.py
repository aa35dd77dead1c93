"""Reading and replacing parts of arrays, cells and structs."""

from collections.abc import Sequence

import numpy as np

from hexp.matlab.operators import structs_of
from hexp.matlab.values import (
    EMPTY,
    Array,
    Lost,
    LostError,
    PartialStruct,
    Structs,
    Traced,
    UnsupportedError,
    Value,
    array_of,
    cell_of,
    check_shape,
    is_cell,
    is_numeric,
    is_text,
    items_of,
    narrow,
    numbers_of,
    reals_of,
    text_of,
)

Subscript = tuple[str, list[Value]]
"""A step of an `Access`, with its arguments evaluated. A lone colon is the string ":"."""

DELETE = object()


def _is_colon(index: Value) -> bool:
    return isinstance(index, str) and index == ":"


def _positions(index: Value, extent: int) -> Array:
    """Counted from zero, in the shape of the index."""
    if _is_colon(index):
        return np.arange(extent)[:, None]
    if (array := array_of(index)).dtype == bool:
        found = np.flatnonzero(array.ravel(order="F"))
        if array.size == 1:
            return found.reshape(len(found), len(found))
        return found[None, :] if len(array) == 1 else found[:, None]
    array = reals_of(index)
    if not ((array >= 1) & (array % 1 == 0)).all():
        raise UnsupportedError("an index is not a whole number from 1 up")
    check_shape(array.max(initial=0))
    return array.astype(int) - 1


def _plane(indices: list[Value]) -> list[Value]:
    if not all(_positions(index, 1).tolist() == [[0]] for index in indices[2:]):
        raise UnsupportedError("arrays have at most two dimensions in hexp")
    return indices[:2]


def _selected(array: Array, indices: list[Value]) -> Array:
    if not indices:
        return array
    extents = array.shape if len(indices) > 1 else (array.size,)
    where = [_positions(*pair) for pair in zip(_plane(indices), extents, strict=True)]
    if any(at.max(initial=-1) >= extent for at, extent in zip(where, extents, strict=True)):
        raise UnsupportedError("an index lies beyond the end of the array")
    if len(where) == 2:
        check_shape(where[0].size, where[1].size)
        return array[np.ix_(*(at.ravel(order="F") for at in where))]
    found = array.ravel(order="F")[where[0]]
    if 1 in found.shape and 1 in array.shape and array.size != 1 and not _is_colon(indices[0]):
        return found.reshape((1, -1) if len(array) == 1 else (-1, 1))
    return found


def parts(value: Value, step: Subscript) -> list[Value]:
    """What one step selects. Braces and the fields of a struct array may give several values."""
    kind, indices = step
    if isinstance(value, Lost):
        return [value]
    if kind == ".":
        (name,) = map(text_of, indices)
        if not isinstance(value, dict | Structs):
            raise UnsupportedError(f"the field '{name}' is asked of what is no struct")
        structs = [value] if isinstance(value, dict) else items_of(value.cells)
        if any(name in struct for struct in structs) or not structs:
            return [struct.get(name, EMPTY) for struct in structs]
        if isinstance(value, PartialStruct):
            raise UnsupportedError(f"hexp does not have Dynare's field '{name}'")
        raise UnsupportedError(f"there is no field '{name}'")
    if kind == "{" and not is_cell(value):
        raise UnsupportedError("braces index what is no cell array")
    if len(indices) == 1 and type(at := indices[0]) is float and isinstance(value, np.ndarray):
        one = kind == "{" or value.dtype == float
        if one and 1 <= at <= value.size and at.is_integer():
            column, row = divmod(int(at) - 1, len(value))
            return [value.item(row, column)]
    found = _selected(array_of(value), indices)
    if kind == "{":
        return items_of(found)
    return [structs_of(found) if isinstance(value, dict | Structs | Traced) else narrow(found)]


def replaced(old: Value, steps: Sequence[Subscript], new: Value) -> Value:
    """`old` with `new` at the end of the steps. What does not exist yet is None."""
    if not steps:
        return new
    if isinstance(old, Lost):
        raise LostError(old)
    (kind, indices), rest = steps[0], steps[1:]
    if old is not None and is_numeric(old) and array_of(old).shape == (0, 0):
        old = None
    if kind == ".":
        if not isinstance(old, dict | None):
            raise UnsupportedError("a field is given to what is no single struct")
        (name,) = map(text_of, indices)
        struct = type(old)(old) if old is not None else {}
        inner = struct.get(name, PartialStruct() if isinstance(old, PartialStruct) else None)
        struct[name] = replaced(inner, rest, new)
        return struct
    if kind == "{" or rest:
        return _with_element(old, kind, indices, rest, new)
    if new is DELETE:
        kept = _without(array_of(old), indices)
        return structs_of(kept) if isinstance(old, dict | Structs) else narrow(kept)
    if isinstance(new, dict | Structs) and isinstance(old, dict | Structs | None):
        cells = cell_of([], (0, 0)) if old is None else array_of(old)
        return structs_of(_written(cells, indices, array_of(new), {}))
    if is_cell(old) or (old is None and is_cell(new)):
        cells = cell_of([], (0, 0)) if old is None else old
        return _written(cells, indices, new if is_cell(new) else cell_of([new]), EMPTY)
    part = array_of(new)
    whole = np.zeros((0, 0), part.dtype) if old is None else array_of(old)
    if whole.dtype != part.dtype or part.dtype == object:
        if is_text(old) or is_text(new):
            raise UnsupportedError("characters and numbers are mixed in one array")
        whole, part = numbers_of(whole), numbers_of(new)
    kind_of_both = np.result_type(whole, part)
    return narrow(_written(whole.astype(kind_of_both), indices, part, " " if is_text(new) else 0))


def _with_element(
    old: Value, kind: str, indices: list[Value], rest: Sequence[Subscript], new: Value
) -> Value:
    """One element of a cell array, or of an array of structs."""
    fits = is_cell(old) if kind == "{" else isinstance(old, dict | Structs)
    if not (fits or old is None) or (kind == "(" and rest[0][0] != "."):
        raise UnsupportedError("this kind of index does not fit the value")
    cells = cell_of([], (0, 0)) if old is None else array_of(old)
    if any(_positions(index, 2).size != 1 for index in indices):
        raise UnsupportedError("several elements are assigned at once")
    try:
        inner = _selected(cells, indices).item()
    except UnsupportedError:
        inner = None
    element = cell_of([replaced(inner, rest, new)])
    cells = _written(cells, indices, element, EMPTY if kind == "{" else {})
    return cells if kind == "{" else structs_of(cells)


def _written(array: Array, indices: list[Value], part: Array, filler: Value) -> Array:
    rows, columns = array.shape
    if len(indices) == 1:
        at = _positions(indices[0], array.size).ravel(order="F")
        if (needed := at.max(initial=-1) + 1) > array.size:
            if rows > 1 and columns != 1:
                raise UnsupportedError("a matrix cannot grow by a single index")
            rows, columns = (1, needed) if rows <= 1 else (needed, 1)
        where: tuple[Array, ...] = (at % max(rows, 1), at // max(rows, 1))
        shape: tuple[int, ...] = at.shape
        fits = part.size == len(at)
    else:
        first, second = _plane(indices)
        extents = array.shape
        if array.shape == (0, 0):
            both = _is_colon(first) and _is_colon(second)
            lone = 1 in part.shape and not both
            others = [_positions(index, 1).size for index in (second, first)]
            extents = tuple(
                part.size if lone and other == 1 else n
                for n, other in zip(part.shape, others, strict=True)
            )
        down, across = _positions(first, extents[0]), _positions(second, extents[1])
        rows = max(rows, down.max(initial=-1) + 1)
        columns = max(columns, across.max(initial=-1) + 1)
        check_shape(*(shape := (down.size, across.size)))
        where = np.ix_(down.ravel(order="F"), across.ravel(order="F"))
        fits = [n for n in shape if n != 1] == [n for n in part.shape if n != 1]
    if not (fits or part.size == 1):
        raise UnsupportedError("the two sides of this assignment differ in size")
    check_shape(rows, columns)
    result = np.empty((rows, columns), array.dtype)
    result.fill(filler)
    if array.size:
        result[: len(array), : array.shape[1]] = array
    result[where] = part.ravel() if part.size == 1 else part.reshape(shape, order="F")
    return result


def _without(array: Array, indices: list[Value]) -> Array:
    if len(indices) == 1:
        at = _positions(indices[0], array.size).ravel()
        kept = np.delete(array.ravel(order="F"), at)
        if not len(at) or _is_colon(indices[0]):
            return array[:0, :0] if len(at) else array
        return kept[:, None] if array.shape[1] == 1 and len(array) > 1 else kept[None, :]
    rows, columns = _plane(indices)
    if not (_is_colon(rows) or _is_colon(columns)):
        raise UnsupportedError("only whole rows or columns can be deleted")
    axis = 0 if _is_colon(columns) else 1
    return np.delete(array, _positions(indices[axis], array.shape[axis]).ravel(), axis=axis)
