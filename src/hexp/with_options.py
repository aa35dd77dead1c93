"""What schemes and policy rules share: help that lists their options, and errors that name them."""

import inspect
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import attrs

from hexp.errors import SchemeError, excerpt, listing, suggestion


class OptionError(SchemeError, TypeError):
    """A program may expect the TypeError that Python raises for a wrong argument."""


class WithOptions:
    """The base of attrs classes whose fields are a user's options."""

    __slots__ = ()

    @classmethod
    def __attrs_init_subclass__(cls: Any) -> None:
        """Called by attrs. The docstring gains the help and the default of each option."""
        entries = [
            f"{field.alias}: {text}.{_default(field.default)}"
            for field in sorted(attrs.fields(cls), key=lambda f: (f.kw_only, f.name == "variables"))
            if field.init and (text := field.metadata.get("help", "").rstrip("."))
        ]
        own = inspect.cleandoc(cls.__doc__ or "")
        if own and entries and "\nArgs:" not in own:
            indents: dict[str, Any] = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
            lines = [textwrap.fill(entry, 92, **indents) for entry in entries]
            cls.__doc__ = "\n".join([own, "", "Args:", *lines])

    if not TYPE_CHECKING:  # A type checker should go by __init__ alone.

        def __new__(cls, /, *positional: Any, **named: Any) -> Any:
            _check_once(cls, len(positional), tuple(named))
            return super().__new__(cls)


def scheme_name(cls: type) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()


def _default(value: Any) -> str:
    if isinstance(value, str):
        return f' Default: "{value}".'
    return f" Default: {value}." if isinstance(value, bool | int | float) else ""


@lru_cache(256)
def _check_once(cls: type, positional: int, named: tuple[str, ...]) -> None:
    """Without arguments the call may be that of pickle, which runs no __init__."""
    if positional or named:
        check_call(scheme_name(cls), inspect.signature(cls), positional, named)


def check_names(name: str, named: Iterable[str], options: Sequence[str]) -> None:
    """Refuse the first of the `named` arguments that is none of the `options`."""
    for key in (key for key in named if key not in options):
        raise OptionError(
            f"{name} has no option '{excerpt(key)}'.{suggestion(key, options)} "
            f"Its options are: {listing(options, most=20)}."
        )


def check_call(
    name: str, signature: inspect.Signature, positional: int, named: Collection[str]
) -> None:
    """Refuse a call with so many `positional` arguments and these `named` ones, if it must fail."""
    kinds = {key: parameter.kind for key, parameter in signature.parameters.items()}
    options = [key for key in kinds if kinds[key] is not inspect.Parameter.VAR_POSITIONAL]
    if inspect.Parameter.VAR_KEYWORD not in kinds.values():
        check_names(name, named, options)
    try:
        signature.bind(*range(positional), **dict.fromkeys(named))
    except TypeError as error:
        known = listing(options, 20)
        raise OptionError(f"{error}. The options of {name} are: {known}.") from None
