"""Every installed scheme, by name: `from hexp.schemes import rational, social`."""

from typing import Any as _Any

from hexp.errors import SchemeError as _SchemeError
from hexp.registry import registry as _registry


def __getattr__(name: str) -> _Any:
    if name == "__all__":
        return __dir__()
    if name.startswith("_"):
        raise AttributeError(name)
    try:
        return _registry().scheme(name)
    except _SchemeError as error:
        raise AttributeError(str(error)) from None


def __dir__() -> list[str]:
    return sorted(_registry().schemes)
