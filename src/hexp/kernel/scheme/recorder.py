"""What a scheme asks of the kernel while it starts: to show, to track, and to tell."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SchemeError
from hexp.kernel.scheme.records import Individuals, Record


class Tracked(NamedTuple):
    """`compute` gives new values for `target`, from a setting with the terms in `columns`."""

    target: Any
    compute: Callable[[Any], Any]
    columns: Integers


@attrs.define
class Requests:
    records: list[Record] = attrs.Factory(list)
    tracked: list[Tracked] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    individuals: list[Individuals] = attrs.Factory(list)
    choices: dict[str, Any] = attrs.Factory(dict)

    def told_alike(self) -> "Requests":
        """For other beliefs, about which the user is told in the same place."""
        return Requests(notes=self.notes, choices=self.choices)


@attrs.frozen
class Recorder:
    """Adds to `requests` for one group of agents, whose `label` precedes each name."""

    requests: Requests = attrs.Factory(Requests)
    label: str = ""

    def record(
        self,
        kind: str,
        names: Sequence[str],
        values: Floats,
        offset: Floats | float,
        units: Sequence[str] | None,
    ) -> None:
        if values.shape[:1] != (len(names),) or values.ndim > 2 or values.dtype != np.float64:
            raise SchemeError(f"The {kind} record needs a float vector with a value for each name.")
        labels = tuple(self.label + name for name in names)
        of = [*(units or names)] if units or kind == "disagreement" else [None] * len(names)
        offsets = np.zeros(len(names)) + offset
        self.requests.records.append(Record(kind, labels, values, offsets, tuple(of)))

    def note(self, text: str) -> None:
        if text not in self.requests.notes:
            self.requests.notes.append(text)
