"""The model's numbers while its file runs, with a record of each change."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from hexp.errors import Place
from hexp.matlab.machine import Machine
from hexp.matlab.values import Lost, Value, is_numeric, narrow
from hexp.model.calibration import Assignment, Unknown, Values
from hexp.model.expression import Expression, number
from hexp.model.specification import Specification


def as_number(value: Value, target: str, place: Place) -> float | Unknown:
    """A MATLAB value as the number of `target`."""
    if isinstance(value, Unknown):
        return value
    if isinstance(value, Lost):
        return Unknown(target, value.cause)
    if not is_numeric(value) or np.size(value) != 1:
        return Unknown(target, f"{place}: '{target}' is given a value that is no single number")
    if isinstance(value, complex) or math.isnan(value):
        return Unknown(target, f"{place}: '{target}' evaluates to NaN or a complex number")
    return float(value)


class Ledger:
    """`settle` is called before a value is used or changed, to finish a `steady` that waits."""

    def __init__(
        self,
        model: Specification,
        fixed: Mapping[str, float],
        machine: Machine,
        settle: Callable[[Iterable[str], bool], None],
    ) -> None:
        self.model, self.fixed, self.machine, self.settle = model, fixed, machine, settle
        self._unset = model.first_values()
        self.values: dict[str, Value] = {**self._unset, **fixed}
        self.rows: list[Assignment] = []
        self.consulted: set[str] = set()
        self.has_guessed = False
        """Whether some of the rows belong to a branch that may not have been taken."""
        self.hidden: dict[str, Unknown] = {}
        """Variables that keep their starting values, because a `steady` on the way has failed."""
        machine.tables.append(self.values)

    def get(self, name: str) -> float | Unknown:
        """A pair of shocks is uncorrelated until it is set."""
        value = self.hidden.get(name) or self.values.get(name, 0.0)
        return Unknown(name, value.cause) if isinstance(value, Lost) else value

    def known(self) -> Values:
        return {
            k: Unknown(k, v.cause) if isinstance(v, Lost) else v for k, v in self.values.items()
        }

    def is_unset(self, name: str) -> bool:
        return isinstance(self.values[name], Unknown) and self.values[name] is self._unset[name]

    def write(self, target: str, value: Value, formula: Expression | None = None) -> None:
        """With the `formula` that gave it, the value can follow other parameters."""
        place = self.machine.place
        self.machine.spend(2)
        self.has_guessed = self.has_guessed or not self.machine.is_sure()
        result = as_number(value, target, place)
        if isinstance(result, Unknown) and result.name not in self._unset:
            result = result._replace(name=target)
        recorded = result if isinstance(result, Unknown) else number(result)
        self.rows.append(Assignment(target, formula or recorded, place))
        self.hidden.pop(target, None)
        if target not in self.fixed:
            self.values[target] = result

    def read(self, names: Sequence[str]) -> Value:
        """A column for MATLAB. As in Dynare, a parameter that was never set is NaN."""
        self.settle(names, False)
        self.consulted.update(names)
        self.machine.spend(len(names) / 20)
        column = np.full((len(names), 1), np.nan)
        for at, name in enumerate(names):
            if not isinstance(value := self.get(name), Unknown):
                column[at] = value
            elif not (name in self._unset and self.is_unset(name)):
                if len(names) == 1:
                    return Lost(value.cause)
                self.machine.doubt = self.machine.doubt or Lost(value.cause)
        return narrow(column)

    def store(self, names: Sequence[str], column: Value, every: bool = False) -> None:
        """The entries of a column that differ from the present values, or `every` one."""
        self.settle(names, True)
        self.consulted.update(names)
        self.machine.spend(len(names) / 20)
        if not isinstance(column, Lost) and not (
            is_numeric(column) and np.size(column) >= len(names)
        ):
            column = self.machine.lose(f"a vector of {len(names)} numbers is needed here")
        lost = isinstance(column, Lost)
        entries = [column] * len(names) if lost else np.ravel(column, order="F").tolist()
        for name, entry in zip(names, entries, strict=False):
            old, new = self.get(name), entry if lost or entry.imag else entry.real
            if not lost and new != new:
                if isinstance(old, Unknown) and not every:
                    continue
                new = self.machine.doubt or new
            if every or new != old:
                self.write(name, new)
