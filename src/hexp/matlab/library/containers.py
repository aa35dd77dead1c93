"""Structs, cell arrays, and the kinds of values."""

import numpy as np

from hexp.matlab.library.entry import Builtin, Functions, Request
from hexp.matlab.operators import joined, structs_of
from hexp.matlab.values import (
    Handle,
    Lost,
    LostError,
    PartialStruct,
    Structs,
    Traced,
    UnsupportedError,
    Value,
    array_of,
    cell_of,
    has_nan,
    is_cell,
    is_numeric,
    is_text,
    items_of,
    narrow,
    numbers_of,
    reals_of,
    text_of,
    texts_of,
    truth_of,
)


def _struct(request: Request, *pairs: Value) -> Value:
    """A cell array among the values makes an array of structs."""
    fields = dict(zip(map(text_of, pairs[::2]), pairs[1::2], strict=True))
    if "" in fields:
        raise UnsupportedError("a field has no name")
    shapes = {value.shape for value in fields.values() if is_cell(value) and value.size != 1}
    (shape,) = shapes or {(1, 1)}
    count = shape[0] * shape[1]
    request.machine.spend(count * (1 + len(fields)) / 5)
    columns = {name: items_of(v) if is_cell(v) else [v] for name, v in fields.items()}
    structs = [{name: v[at % len(v)] for name, v in columns.items()} for at in range(count)]
    return structs_of(cell_of(structs, shape))


def _names(value: Value) -> list[str]:
    if isinstance(value, PartialStruct):
        raise UnsupportedError("hexp has only some fields of Dynare's structs")
    return list({name: None for struct in items_of(array_of(value)) for name in struct.keys()})  # noqa: SIM118


def _isfield(value: Value, names: Value) -> Value:
    if not isinstance(value, dict | Structs):
        return False
    present = value if isinstance(value, dict) else {}
    found = [name in present or name in _names(value) for name in texts_of(names)]
    return narrow(np.array(found).reshape(names.shape if is_cell(names) else 1, order="F"))


def _rmfield(struct: Value, names: Value) -> Value:
    return type(struct)({k: v for k, v in struct.items() if k not in texts_of(names)})


def _column(items: list[Value]) -> Value:
    return cell_of(items, (len(items), 1))


def _is_equal(request: Request, first: Value, *others: Value) -> bool:
    def same(a: Value, b: Value) -> bool:
        request.machine.spend(1)
        for side in (a, b):
            if isinstance(side, Lost):
                raise LostError(side)
            if request.machine.doubt and has_nan(side):
                raise LostError(request.machine.doubt)
        if isinstance(a, dict) and isinstance(b, dict):
            return set(_names(a)) == set(_names(b)) and all(same(a[name], b[name]) for name in a)
        if array_of(a).shape != array_of(b).shape or is_cell(a) != is_cell(b):
            return False
        if is_cell(a):
            return all(map(same, items_of(a), items_of(b)))
        return bool((numbers_of(a) == numbers_of(b)).all())

    return all(same(first, other) for other in others)


def _ismember(request: Request, wanted: Value, among: Value) -> list[Value]:
    as_texts = is_cell(wanted) or is_cell(among)
    items, pool = (
        texts_of(value) if as_texts else reals_of(value).ravel(order="F").tolist()
        for value in (wanted, among)
    )
    request.machine.spend((len(items) + len(pool)) / 20)
    first = {item: at for at, item in reversed(list(enumerate(pool, start=1)))}
    shape = (len(items), 1) if as_texts and not is_cell(wanted) else array_of(wanted).shape
    where = np.array([first.get(item, 0) for item in items], dtype=float).reshape(shape, order="F")
    return [narrow(where > 0), narrow(where)]


def _elements(request: Request, value: Value) -> list[Value]:
    request.machine.spend((array := array_of(value)).size / 5)
    if isinstance(value, dict | Structs):
        return items_of(array)
    return [narrow(array[at % len(array), at // len(array), None]) for at in range(array.size)]


def _mapped(request: Request, function: Value, given: tuple[Value, ...], of_cells: bool) -> Value:
    uniform = True
    if len(given) > 2 and isinstance(given[-2], str):
        if not "uniformoutput".startswith(given[-2].lower()):
            raise UnsupportedError(f"hexp does not have the option '{given[-2]}'")
        given, uniform = given[:-2], truth_of(given[-1])
    (shape,) = {array_of(value).shape for value in given}
    lists = [items_of(value) if of_cells else _elements(request, value) for value in given]
    calls = [request.machine.call(function, list(row), 1) for row in zip(*lists, strict=True)]
    results = [outputs[0] for outputs in calls if outputs or request.wanted]
    if not request.wanted:
        return []
    if not uniform:
        return cell_of(results, shape)
    return narrow(array_of(joined(results, 1)).reshape(shape, order="F"))


def _cell2mat(cells: Value) -> Value:
    return joined([joined(list(row), 1) for row in cells], 0)


def _is_number(value: Value) -> bool:
    return isinstance(value, Traced) or (is_numeric(value) and array_of(value).dtype != bool)


_OF_ANY_VALUES: Functions = {
    "fieldnames": lambda struct: _column(_names(struct)),
    "struct2cell": lambda struct: _column([struct[name] for name in _names(struct)]),
    "isfield": _isfield,
    "rmfield": _rmfield,
    "getfield": lambda struct, name: struct[text_of(name)],
    "setfield": lambda struct, name, value: type(struct)({**struct, text_of(name): value}),
    "cell2mat": _cell2mat,
    "isstruct": lambda x: isinstance(x, dict | Structs),
    "iscell": is_cell,
    "ischar": is_text,
    "isnumeric": _is_number,
    "islogical": lambda x: is_numeric(x) and not _is_number(x),
    "iscellstr": lambda x: is_cell(x) and all(map(is_text, items_of(x))),
    "is_function_handle": lambda x: isinstance(x, Handle),
}

FUNCTIONS = {
    **{name: Builtin(function, "gaps") for name, function in _OF_ANY_VALUES.items()},
    "isreal": Builtin(lambda x: array_of(x).dtype.kind in "fbU"),
    "struct": Builtin(_struct, "anything", asks=True),
    "isequal": Builtin(_is_equal, asks=True),
    "ismember": Builtin(_ismember, asks=True),
    "deal": Builtin(
        lambda request, *given: list(given * max(request.wanted, 1) if len(given) == 1 else given),
        "anything",
        asks=True,
    ),
    "num2cell": Builtin(
        lambda request, x: cell_of(_elements(request, x), array_of(x).shape), "gaps", asks=True
    ),
    "cellfun": Builtin(lambda request, f, *given: _mapped(request, f, given, True), asks=True),
    "arrayfun": Builtin(lambda request, f, *given: _mapped(request, f, given, False), asks=True),
}
