"""The state at which a path ended, from which others can go on, and its file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.files import read_archive, write_archive

FORMAT, _KIND = 1, "hexp snapshot"
_ABOUT = ("scheme", "states", "period", "seed", "streams", "layout")
_ARRAYS = ("state", "steady_state", "forecasts")


@attrs.frozen(eq=False, repr=False)
class Snapshot:
    """Beliefs and the economy after `period` - 1 periods. `save` writes it, and `load` reads it."""

    scheme: str
    period: int
    _states: list[str]
    _seed: int
    _streams: list[dict[str, Any]]
    _layout: dict[str, list[int]]
    """The shape of each array of beliefs."""
    _state: Floats
    _steady_state: Floats
    _forecasts: Floats
    """The last few, whose targets are still to come."""
    _changed: dict[str, np.ndarray]
    """The arrays that differ from those with which the run began."""

    def __repr__(self) -> str:
        return f"<Snapshot of {self.scheme} after {self.period - 1:,} periods>"

    def save(self, path: str | os.PathLike[str]) -> None:
        fields = {
            key.lstrip("_"): value for key, value in attrs.asdict(self, recurse=False).items()
        }
        entries = {f"changed/{name}": array for name, array in self._changed.items()}
        entries |= {key: fields[key] for key in _ARRAYS}
        write_archive(path, _KIND, FORMAT, {key: fields[key] for key in _ABOUT}, entries)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Snapshot:
        about, entries = read_archive(Path(path), _KIND, FORMAT)
        try:
            fields = {key: about[key] for key in _ABOUT} | {
                key: entries.pop(key) for key in _ARRAYS
            }
            for stream in fields["streams"]:
                np.random.PCG64().state = stream
            if (
                not 1 <= fields["period"] == int(fields["period"]) < 2**62
                or len(fields["streams"]) != 3
            ):
                raise ValueError
        except (KeyError, TypeError, ValueError, OverflowError):
            raise HexpError(f"{path}: this snapshot is damaged.") from None
        return cls(**fields, changed={k.removeprefix("changed/"): v for k, v in entries.items()})
