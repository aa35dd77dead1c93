"""The state at which a path ended, from which others can go on, and its file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.files import read_archive, write_archive

FORMAT, _KIND = 2, "hexp snapshot"
_ABOUT = ("scheme", "states", "period", "seed", "streams", "named_streams", "layout")
_ARRAYS = ("state", "steady_state", "forecasts")


class Contents(NamedTuple):
    """`layout` has the shape of each array of beliefs, and `changed` those arrays that differ from
    the ones with which the run began. `forecasts` are the last few, whose targets are yet to come.

    In the `first_format`, beliefs have no layers and no joined groups, and shocks and genes stand
    in the file's order. A run from such a snapshot keeps to that, and so saves that format again.
    """

    states: list[str]
    seed: int
    streams: list[dict[str, Any]]
    named_streams: dict[str, dict[str, Any]]
    layout: dict[str, list[int]]
    state: Floats
    steady_state: Floats
    forecasts: Floats
    changed: dict[str, np.ndarray]
    first_format: bool


@attrs.frozen(eq=False, repr=False)
class Snapshot:
    """Beliefs and the economy after `period` - 1 periods. `save` writes it, and `load` reads it."""

    scheme: str
    period: int
    _contents: Contents

    def __repr__(self) -> str:
        return f"<Snapshot of {self.scheme} after {self.period - 1:,} periods>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the snapshot, for `load` or another run's `start`.

        Args:
            path: The file, whose name usually ends in .npz.
        """
        fields = {"scheme": self.scheme, "period": self.period, **self._contents._asdict()}
        entries = {f"changed/{name}": array for name, array in self._contents.changed.items()}
        entries |= {key: fields[key] for key in _ARRAYS}
        version = 1 if self._contents.first_format else FORMAT
        write_archive(path, _KIND, version, {key: fields[key] for key in _ABOUT}, entries)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Snapshot:
        """The snapshot that `save` has written.

        Args:
            path: Its file.
        """
        about, entries = read_archive(Path(path), _KIND, FORMAT)
        if first_format := about["format"] == 1:
            about["named_streams"] = {}
        try:
            fields = {key: about[key] for key in _ABOUT}
            fields |= {key: entries.pop(key) for key in _ARRAYS}
            scheme, period = fields.pop("scheme"), fields.pop("period")
            for stream in (*fields["streams"], *fields["named_streams"].values()):
                np.random.PCG64().state = stream
            if not 1 <= period == int(period) < 2**62 or len(fields["streams"]) != 3:
                raise ValueError
            fields["layout"] = {name: list(shape) for name, shape in dict(fields["layout"]).items()}
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise HexpError(f"{path}: this snapshot is damaged.") from None
        changed = {name.removeprefix("changed/"): array for name, array in entries.items()}
        return cls(scheme, period, Contents(**fields, changed=changed, first_format=first_format))


def contents(snapshot: Snapshot) -> Contents:
    """For the rest of hexp. They are no part of the public interface."""
    return snapshot._contents
