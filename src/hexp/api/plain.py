"""Results as JSON's own types, and the index of their frames."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pandas import MultiIndex


def plain(value: Any) -> Any:
    """`value` in dicts, lists, strings and numbers, with None for a number that is not finite.

    A complex number becomes its real and imaginary part.
    """
    if isinstance(value, np.ndarray) and value.dtype.kind != "c" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, complex):
        return plain([value.real, value.imag])
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def ordered_index(**levels: Iterable[Any]) -> MultiIndex:
    """Every combination. Levels keep their order, so `.loc[first, second]` gives no warning."""
    from pandas import MultiIndex

    labels = [list(level) for level in levels.values()]
    codes = np.indices([len(level) for level in labels]).reshape(len(labels), -1)
    return MultiIndex(labels, list(codes), names=list(levels))
