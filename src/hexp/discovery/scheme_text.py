"""Scheme strings such as "mix(rational, adaptive(0.3))". They are parsed, never evaluated."""

import ast
import inspect
import math
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import attrs

from hexp import limits
from hexp.discovery.registry import registry
from hexp.errors import SchemeError, excerpt, ignoring_warnings, suggestion
from hexp.kernel.scheme.scheme import Scheme
from hexp.with_options import check_call

_WORDS = {"true": True, "false": False, "none": None, "null": None, "inf": math.inf}
_UNBUILT_FIELD: type = type(attrs.field())
_PLAIN_QUOTES = str.maketrans("\u201c\u201d\u2018\u2019\u2212\u00a0\n\r", "\"\"''-   ")


def parse_scheme(text: str) -> Scheme:
    """The scheme that `text` spells, as on the command line."""
    if not isinstance(text, str):
        raise SchemeError(f"{excerpt(repr(text))} is not the text of a scheme.")
    _refuse_several(text)
    return parse_call(text, registry().scheme)


def _refuse_several(text: str) -> None:
    try:
        tree = _tree(written := text.translate(_PLAIN_QUOTES).strip())
    except SchemeError:
        return
    if isinstance(tree, ast.Tuple | ast.List) and len(tree.elts) > 1:
        parts = [excerpt(ast.get_source_segment(written, item) or "") for item in tree.elts[:4]]
        parts = [part.strip("\"'") for part in parts]
        raise SchemeError(
            f"{excerpt(text)}: these are several schemes in one text. To compare them, give a list "
            f"such as {parts}, or in the shell one -e for each. For agents of these kinds in one "
            f"economy, write mix({', '.join(parts)})."
        )


def parse_call(text: str, look_up: Callable[[str], Any]) -> Any:
    """The object that `text` spells, whose class `look_up` finds by name."""
    try:
        return _scheme(_tree(text.translate(_PLAIN_QUOTES).strip()), look_up)
    except SchemeError as error:
        raise SchemeError(f"{excerpt(text) or 'An empty scheme'}: {error}") from None


def as_scheme(given: object) -> Scheme:
    """A scheme from itself, its class or its text."""
    if isinstance(given, str):
        return parse_scheme(given)
    scheme = given() if isinstance(given, type) and issubclass(given, Scheme) else given
    if not isinstance(scheme, Scheme):
        raise SchemeError(f"{excerpt(repr(given))} is not a scheme, nor the text of one.")
    if any(isinstance(value, _UNBUILT_FIELD) for value in vars(type(scheme)).values()):
        raise SchemeError(f"{type(scheme).__name__} needs the decorator @attrs.frozen.")
    return scheme


def _tree(text: str) -> ast.expr:
    if len(text) > limits.SCHEME_CHARACTERS:
        raise SchemeError(f"a scheme may have at most {limits.SCHEME_CHARACTERS:,} characters.")
    too_deep = SchemeError(f"a scheme may nest at most {limits.SCHEME_DEPTH} levels deep.")
    if max(accumulate((c in "([{") - (c in ")]}") for c in text), default=0) > limits.SCHEME_DEPTH:
        raise too_deep
    try:
        with ignoring_warnings():
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    except (SyntaxError, ValueError) as error:
        column = getattr(error, "offset", 0)
        raise SchemeError(
            f"cannot be read{f' at column {column}' if column else ''} "
            f"({getattr(error, 'msg', error)}). Write it as in adaptive(gain=0.3)."
        ) from None


def _scheme(node: ast.expr, look_up: Callable[[str], Any] | None = None) -> Scheme:
    call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
    if not isinstance(call.func, ast.Name):
        joined = ""
        if isinstance(node, ast.BinOp) and isinstance(node.left, ast.Name):
            joined = suggestion(node.left.id, registry().schemes)
        raise SchemeError(f"this is not a name with options in brackets.{joined}")
    name = call.func.id
    cls: Any = (look_up or registry().scheme)(name)
    positional = [
        _scheme(item) if isinstance(item, ast.Name) and not _is_word(item) else _argument(item)
        for item in call.args
    ]
    named: dict[str, Any] = {}
    for keyword in call.keywords:
        if keyword.arg is None or keyword.arg in named:
            raise SchemeError(f"each option of {name} must be named, and only once.")
        named[keyword.arg] = _argument(keyword.value)
    check_call(name, inspect.signature(cls), len(positional), named)
    return cls(*positional, **named)


def _is_word(node: ast.Name) -> bool:
    return node.id.lower() in _WORDS


def _argument(node: ast.expr) -> Any:
    if isinstance(node, ast.Call) or (isinstance(node, ast.Name) and node.id in registry().schemes):
        return _scheme(node)
    return _literal(node)


def _literal(node: ast.expr) -> Any:
    """A name needs no quotes, which a shell would strip: [pi, y(-1)] is ["pi", "y(-1)"]."""
    match node:
        case ast.Constant(value=None | bool() | str() as value):
            return value
        case ast.Name(id=name):
            return _WORDS.get(name.lower(), name)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_entry(item) for item in items]
        case ast.Dict(keys=keys, values=values):
            names = [None if key is None else _entry(key) for key in keys]
            if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
                raise SchemeError(
                    f"the keys at column {node.col_offset + 1} must be distinct names."
                )
            return dict(zip(names, map(_argument, values), strict=True))
        case ast.BinOp(left=top, op=ast.Div(), right=bottom) if _number(bottom):
            return _number(top) / _number(bottom)
    return _number(node)


def _entry(node: ast.expr) -> Any:
    match node:
        case ast.Name(id=name):
            return name
        case ast.Call(func=ast.Name(id=name), args=[lag], keywords=[]):
            return f"{name}({_number(lag)})"
    return _literal(node)


def _number(node: ast.expr) -> float:
    sign = -1 if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub) else 1
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        node = node.operand
    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return sign * value
        case ast.Name(id="inf"):
            return sign * math.inf
    raise SchemeError(
        f"what stands at column {node.col_offset + 1} is no number, name, list, dict or scheme."
    )
