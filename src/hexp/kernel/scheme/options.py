"""Fields for a scheme's options, which check their values and carry their help text."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, cast

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import SchemeError, excerpt, listing, suggestion


def option(
    default: Any,
    help: str,
    convert: Callable[[Any], Any],
    positional: bool = False,
    shape: str = "",
    choices: Sequence[str] = (),
) -> Any:
    """A field of a scheme, which checks its value.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        convert: Cleans a value, or raises ValueError with what it must be instead.
        positional: Whether it may be given without its name.
        shape: "shares", "list", "coefficient" or "reversion", for analyses to know it by.
        choices: The words that it may be, if it is one of a few.
    """

    def checked(value: Any, field: Any) -> Any:
        try:
            return None if value is None and default is None else convert(value)
        except ValueError as wanted:
            shown = excerpt(repr(value))
            raise SchemeError(f"'{field.name}' must be {wanted}, not {shown}.") from None

    return attrs.field(
        default=default,
        converter=attrs.Converter(checked, takes_field=True),
        metadata={"help": help, "shape": shape, "choices": tuple(choices)},
        kw_only=not positional,
        hash=False,
    )


def real(
    low: float = -math.inf, high: float = math.inf, above: bool = False
) -> Callable[[Any], float]:
    """A converter to a finite number from `low` (or, with `above`, beyond it) to `high`."""
    limits = [f"{'above' if above else 'of at least'} {low:g}"] if low > -math.inf else []
    limits += [f"at most {high:g}"] if high < math.inf else []
    wanted = f"a number {' and '.join(limits)}" if limits else "a finite number"

    def convert(value: Any) -> float:
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not abs(cast(float, value)) < 1e300
        ):
            raise ValueError(wanted)
        if not low <= float(value) <= high or (above and value == low):
            raise ValueError(wanted)
        return float(value)

    return convert


def number(
    default: float | None,
    help: str,
    low: float = -math.inf,
    high: float = math.inf,
    above: bool = False,
    positional: bool = False,
) -> Any:
    """An option that is a finite number.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        low: The least value.
        high: The greatest value.
        above: Whether `low` itself is refused.
        positional: Whether it may be given without its name.
    """
    return option(default, help, real(low, high, above), positional)


def numbers(
    default: float | None,
    help: str,
    low: float = -math.inf,
    high: float = math.inf,
    above: bool = False,
    positional: bool = False,
) -> Any:
    """One number for all variables, or a dict of them by variable. See `per_variable`.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        low: The least value.
        high: The greatest value.
        above: Whether `low` itself is refused.
        positional: Whether it may be given without its name.
    """
    single = real(low, high, above)

    def convert(value: Any) -> float | dict[str, float]:
        if isinstance(value, Mapping):
            return {str(name): single(entry) for name, entry in value.items()}
        return single(value)

    return option(default, help, convert, positional)


def number_list(help: str, shares: bool = False) -> Any:
    """An option that is a number for each scheme of a hybrid, or None.

    Args:
        help: What the option means, for `hexp plugins` and help().
        shares: Whether they sum to one, and are equal if None.
    """
    single = real(0, 1) if shares else real()

    def convert(value: Any) -> tuple[float, ...]:
        if not isinstance(value, list | tuple | np.ndarray):
            raise ValueError("a list of numbers, such as [0.4, 0.6]")
        try:
            return tuple(map(single, value))
        except ValueError as wanted:
            raise ValueError(f"a list in which each is {wanted}") from None

    return option(None, help, convert, shape="shares" if shares else "list")


def per_variable(
    value: float | Mapping[str, float] | None,
    variables: Sequence[str],
    default: float | Floats,
    name: str,
) -> Floats:
    """The value of an option from `numbers` for each variable.

    Args:
        value: The option.
        variables: The names, in the order of the result.
        default: For those to which it gives no value.
        name: That of the option, for errors.
    """
    result = np.full(len(variables), default, dtype=float)
    if isinstance(value, Mapping):
        result[positions(value, variables, name)] = list(value.values())
    elif value is not None:
        result[:] = value
    return result


def positions(given: Iterable[str], known: Sequence[str], name: str) -> list[int]:
    """The index of each entry of an option among some names.

    Args:
        given: The entries.
        known: The names.
        name: That of the option, for errors.
    """
    for entry in given:
        if entry not in known:
            raise SchemeError(
                f"'{name}' names '{excerpt(entry)}', which is not one of: {listing(known)}."
                + suggestion(entry, known)
            )
    return [known.index(entry) for entry in given]


def count(default: int | None, help: str, low: int, high: int, positional: bool = False) -> Any:
    """An option that is a whole number.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        low: The least value.
        high: The greatest value.
        positional: Whether it may be given without its name.
    """

    def convert(value: Any) -> int:
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not whole or not low <= value <= high:
            raise ValueError(f"a whole number from {low:,} to {high:,}")
        return int(value)

    return option(default, help, convert, positional)


def flag(default: bool | None, help: str) -> Any:
    """An option that is True or False.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
    """

    def convert(value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise ValueError("True or False")
        return bool(value)

    return option(default, help, convert)


def choice(default: str, help: str, *others: str) -> Any:
    """An option that is one of a few words.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        others: The words besides the default.
    """

    def convert(value: Any) -> str:
        if not isinstance(value, str) or value not in (default, *others):
            raise ValueError(" or ".join(f'"{entry}"' for entry in (default, *others)))
        return value

    return option(default, help, convert, choices=(default, *others))


def _names(value: Any) -> tuple[str, ...]:
    entries = [value] if isinstance(value, str) else value
    if not isinstance(entries, list | tuple) or not all(isinstance(e, str) for e in entries):
        raise ValueError('a list of names, such as ["pi", "y"]')
    return tuple(dict.fromkeys(entries))


def names(default: tuple[str, ...] | None, help: str, positional: bool = False) -> Any:
    """An option that is a list of names, or one name.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        positional: Whether it may be given without its name.
    """
    return option(default, help, _names, positional)


def observes() -> Any:
    return names((), 'the variables whose value today agents see when they forecast, or "all"')
