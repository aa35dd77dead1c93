"""Dicts that models and results hand out, where a change would have no effect."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, NoReturn, TypeVar

from hexp.errors import HexpError

Key = TypeVar("Key")
Value = TypeVar("Value")


class ReadOnlyError(HexpError, TypeError):
    """Also a TypeError, which is what Python's own read-only containers raise."""


class ReadOnlyDict(dict[Key, Value]):
    """A dict for every reader, which refuses each change. Its copies are ordinary dicts."""

    def __init__(self, values: Any = (), name: str = "This mapping", advice: str = "") -> None:
        super().__init__(values)
        self._name, self._advice = name, advice

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        sentences = (
            f"{self._name} cannot be changed.",
            self._advice,
            "Its .copy() is a dict of your own.",
        )
        raise ReadOnlyError(" ".join(filter(None, sentences)))

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnlyDict, (dict(self), self._name, self._advice)

    def __copy__(self) -> dict[Key, Value]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[Key, Value]:
        return deepcopy(dict(self), memo)


def read_only(values: Mapping[Key, Any], name: str, advice: str = "") -> dict[Key, Any]:
    """`values` and the dicts inside it, read-only. `name` and `advice` make up the error."""
    entries = {
        key: read_only(value, name, advice) if isinstance(value, dict) else value
        for key, value in values.items()
    }
    return ReadOnlyDict(entries, name, advice)
