"""Building, comparing and searching strings."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from hexp.matlab.library.entry import Builtin, Request
from hexp.matlab.values import (
    EMPTY,
    Array,
    LostError,
    UnsupportedError,
    Value,
    cell_of,
    characters_of,
    check_shape,
    first_lost,
    is_cell,
    is_numeric,
    is_text,
    items_of,
    narrow,
    padded,
    reals_of,
    scalar_of,
    text_of,
    texts_of,
    unescaped,
    whole_of,
)

_FIELD = re.compile(r"(%[-+ 0#]*\d{0,3}(?:\.\d{1,3})?[diufeEgGsc]|%%)")
_DECIMAL = re.compile(r"[-+]?((\d++\.?\d*+|\.\d++)([ed][-+]?\d++)?|inf|nan)", re.IGNORECASE)


def _formatted(field: str, item: str | float) -> str:
    head, kind = field[:-1], field[-1]
    if isinstance(item, str):
        return f"{head}s" % item
    if not math.isfinite(item):
        word = "NaN" if math.isnan(item) else "Inf" if item > 0 else "-Inf"
        return f"{head.partition('.')[0]}s" % word
    if kind in "diusc" and not item.is_integer():
        raise UnsupportedError(f"MATLAB and Octave differ on a fraction under {field}")
    return f"{head}s" % chr(int(item)) if kind in "sc" else field % item


def sprintf(request: Request, template: Value, *values: Value) -> str:
    """The template is used again until the values run out."""
    pieces = _FIELD.split(unescaped(text_of(template)))
    if any("%" in piece for piece in pieces[::2]):
        raise UnsupportedError("hexp does not have this format")
    items: list[str | float] = []
    for value in reversed(values):
        numbers = [value] if isinstance(value, str) else reals_of(value).ravel(order="F").tolist()
        items += numbers[::-1] or [""]
    fields = sum(piece != "%%" for piece in pieces[1::2])
    request.machine.spend(len(pieces) * (1 + sum(len(str(x)) for x in items) / (fields or 1)) / 20)
    out, given, length = [], bool(items), 0
    while True:
        for at, piece in enumerate(pieces):
            if at % 2 == 0 or piece == "%%":
                out.append("%" if at % 2 else piece)
            elif items:
                if isinstance(items[-1], str) and items[-1] and piece[-1] != "s":
                    items += [float(ord(c)) for c in reversed(str(items.pop()))]
                out.append(_formatted(piece, items.pop()))
            elif given:
                return "".join(out)
            check_shape(length := length + len(out[-1] if out else ""))
        if not (items and fields):
            return "".join(out)


def _num2str(request: Request, value: Value, form: Value = None) -> Value:
    if is_text(value):
        return value
    if isinstance(form, str):
        return sprintf(request, form, scalar_of(value)).strip()
    number = scalar_of(value)
    if form is None and (number.is_integer() or not math.isfinite(number)):
        return _formatted("%d" if abs(number) < 1e15 else "%.16g", number)
    digits = whole_of(form) if form else min(max(math.floor(math.log10(abs(number))) + 5, 5), 16)
    return _formatted(f"%.{min(digits, 99)}g", number)


def _int2str(value: Value) -> str:
    number = scalar_of(value)
    return str(int(math.copysign(math.floor(abs(number) + 0.5), number)))


def _str2double(value: Value) -> Value:
    def one(text: str) -> float:
        plain = text.strip().replace(",", "")
        return float(plain.lower().replace("d", "e")) if _DECIMAL.fullmatch(plain) else math.nan

    numbers = np.array([one(text) for text in texts_of(value)])
    return narrow(numbers.reshape(value.shape if is_cell(value) else (-1, 1), order="F"))


def _each(change: Callable[[str], str], value: Value) -> Value:
    texts = [change(text) for text in texts_of(value)]
    return cell_of(texts, value.shape) if is_cell(value) else padded(texts)


def _strtrim(value: Value) -> Value:
    """The rows of a matrix lose only the margin that they share."""
    rows = [] if is_cell(value) else [row for row in texts_of(value) if row.strip()]
    margin = min((len(row) - len(row.lstrip()) for row in rows), default=0)
    return _each(str.strip if is_cell(value) else lambda row: row[margin:].rstrip(), value)


def _replace(value: Value, old: Value, new: Value) -> Value:
    before, after = text_of(old), text_of(new)
    check_shape(sum(len(text) + text.count(before) * len(after) for text in texts_of(value)))
    return _each(lambda text: text.replace(before, after) if before else text, value)


def _compare(key: Callable[[str], object], left: Value, right: Value) -> Value:
    def keys(value: Value) -> Array:
        if is_text(value) and not isinstance(value, str):
            if not (is_cell(left) or is_cell(right)):
                return cell_of(["\n".join(texts_of(value))])
            raise UnsupportedError("a matrix of characters is compared with a cell array")
        items = items_of(value) if is_cell(value) else [value]
        if lost := first_lost(items):
            raise LostError(lost)
        found = [key(item) if isinstance(item, str) else object() for item in items]
        return cell_of(found, value.shape if is_cell(value) else None)

    if any(map(is_cell, (left, right))) and any(map(is_numeric, (left, right))):
        raise UnsupportedError("a cell array is compared with numbers")
    a, b = keys(left), keys(right)
    if a.shape != b.shape and 1 not in (a.size, b.size):
        raise UnsupportedError("the cell arrays differ in size")
    return narrow(a == b)


def _compare_start(left: Value, right: Value, count: Value) -> Value:
    n = whole_of(count)
    return _compare(lambda text: text[:n] if len(text) >= n else object(), left, right)


def _strmatch(pattern: Value, among: Value, exact: Value = None) -> Value:
    (wanted,), texts = texts_of(pattern), texts_of(among)
    hits = [t.rstrip() == wanted.rstrip() if exact else t.startswith(wanted) for t in texts]
    return narrow(np.flatnonzero(hits)[:, None] + 1)


def _strfind(request: Request, within: Value, pattern: Value) -> Value:
    if is_cell(within):
        return cell_of(
            [_strfind(request, text, pattern) for text in texts_of(within)], within.shape
        )
    text, wanted = text_of(within), text_of(pattern)
    request.machine.spend(len(text) * (1 + len(wanted) / 100) / 20)
    found = [at + 1.0 for at in range(len(text)) if wanted and text.startswith(wanted, at)]
    return narrow(np.array(found)) if found else EMPTY


def _test(holds: Callable[[str, str], bool], value: Value, pattern: Value) -> Value:
    found = np.array([holds(text, text_of(pattern)) for text in texts_of(value)], dtype=bool)
    return narrow(found.reshape(value.shape if is_cell(value) else (1, 1), order="F"))


def _strcat(*parts: Value) -> Value:
    columns = [texts_of(p) if is_cell(p) else [t.rstrip() for t in texts_of(p)] for p in parts]
    count = max(map(len, columns))
    columns = [texts * count if len(texts) == 1 else texts for texts in columns]
    check_shape(sum(len(text) for texts in columns for text in texts))
    rows = ["".join(row) for row in zip(*columns, strict=True)]
    shapes = [part.shape for part in parts if is_cell(part)]
    if not shapes:
        return padded(rows)
    return cell_of(rows, next((s for s in shapes if s[0] * s[1] == count), (count, 1)))


def _char(*parts: Value) -> Value:
    given = [part if is_cell(part) else narrow(characters_of(part)) for part in parts]
    return padded([text for part in given for text in texts_of(part)])


def _cellstr(value: Value) -> Array:
    texts = [text.rstrip() for text in texts_of(value)]
    return value if is_cell(value) else cell_of(texts, (len(texts), 1))


def _strsplit(text: Value, separator: Value = " ") -> Array:
    return cell_of(re.split(f"(?:{re.escape(unescaped(text_of(separator)))})+", text_of(text)))


def _strjoin(cells: Value, separator: Value = " ") -> str:
    texts, between = texts_of(cells), unescaped(text_of(separator))
    check_shape(sum(len(text) + len(between) for text in texts))
    return between.join(texts)


def _fullfile(*parts: Value) -> str:
    check_shape(sum(len(text_of(part)) for part in parts))
    return re.sub("/+", "/", "/".join(text for part in parts if (text := text_of(part))))


FUNCTIONS = {
    "sprintf": Builtin(sprintf, asks=True),
    "num2str": Builtin(_num2str, asks=True),
    "int2str": Builtin(_int2str),
    "str2double": Builtin(_str2double),
    "deblank": Builtin(partial(_each, str.rstrip)),
    "strtrim": Builtin(_strtrim),
    "lower": Builtin(partial(_each, str.lower)),
    "upper": Builtin(partial(_each, str.upper)),
    "strrep": Builtin(_replace),
    "strcmp": Builtin(partial(_compare, str)),
    "strcmpi": Builtin(partial(_compare, str.lower)),
    "strncmp": Builtin(_compare_start),
    "strmatch": Builtin(_strmatch),
    "strfind": Builtin(_strfind, asks=True),
    "contains": Builtin(partial(_test, str.__contains__)),
    "startsWith": Builtin(partial(_test, str.startswith)),
    "endsWith": Builtin(partial(_test, str.endswith)),
    "strcat": Builtin(_strcat),
    "char": Builtin(_char),
    "strvcat": Builtin(lambda *parts: padded([t for p in parts for t in texts_of(p) if t])),
    "cellstr": Builtin(_cellstr),
    "strsplit": Builtin(_strsplit),
    "strjoin": Builtin(_strjoin),
    "fullfile": Builtin(_fullfile),
    "filesep": Builtin(lambda: "/"),
}
