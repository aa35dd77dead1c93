"""M_, oo_ and Dynare's helper functions, as MATLAB code sees them."""

import math
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from hexp.errors import excerpt, suggestion
from hexp.matlab.indexing import parts
from hexp.matlab.library.entry import Builtin
from hexp.matlab.state import JumpError
from hexp.matlab.values import (
    EMPTY,
    LiveStruct,
    Lost,
    PartialStruct,
    UnsupportedError,
    Value,
    array_of,
    cell_of,
    is_numeric,
    narrow,
    padded,
    texts_of,
)
from hexp.model.scope import Kind
from hexp.model.script.ledger import Ledger

_KINDS = {"param": Kind.PARAMETER, "endo": Kind.VARIABLE, "exo": Kind.SHOCK}
_KINDS |= {"exo_det": Kind.DETERMINISTIC}


class _Record(LiveStruct):
    """`columns` gives the model's names behind each live field. Other fields are merely kept."""

    def __init__(self, ledger: Ledger, columns: dict[str, tuple[str, ...]]) -> None:
        self.ledger, self.columns = ledger, columns
        self.kept: dict[str, Value] = {}
        ledger.machine.tables.append(self.kept)

    def live_fields(self) -> list[str]:
        return list(self.columns)

    def field(self, name: str) -> Value:
        if name in self.columns:
            return self.ledger.read(self.columns[name])
        if name not in self.kept:
            raise UnsupportedError(f"hexp does not have Dynare's field '{name}'")
        return self.kept[name]

    def store(self, name: str, value: Value) -> None:
        if name in self.columns:
            self.ledger.store(self.columns[name], value)
        else:
            self.kept[name] = value

    def whole(self) -> Value:
        return PartialStruct({**self.kept, **{x: self.field(x) for x in self.live_fields()}})

    def replace(self, value: Value) -> None:
        for name in self.live_fields():
            found = self.ledger.machine.guarded(parts, value, (".", [name]))
            self.store(name, found if isinstance(found, Lost) else found[0])


class ModelRecord(_Record):
    """M_."""

    def __init__(self, ledger: Ledger, stem: str) -> None:
        model = ledger.model
        super().__init__(ledger, {"params": model.names(Kind.PARAMETER)})
        self.kept.update(fname=stem, dname=stem, aux_vars=EMPTY, set_auxiliary_variables=False)
        self.kept.update({f"{x}_nbr": float(len(model.names(kind))) for x, kind in _KINDS.items()})
        self.kept["orig_endo_nbr"] = self.kept["endo_nbr"]
        self._noises = {"Sigma_e": model.names(Kind.SHOCK), "H": model.observed}
        self.spell_names(as_cells=True)

    def spell_names(self, as_cells: bool) -> None:
        """Until Dynare 4.6 the names were matrices of characters."""
        for prefix, kind in _KINDS.items():
            names = list(self.ledger.model.names(kind))
            spelled = cell_of(names, (len(names), 1)) if as_cells else padded(names)
            self.kept[f"{prefix}_names"] = spelled

    @cached_property
    def _pairs(self) -> dict[str, list[tuple[int, int, str]]]:
        return {
            field: [
                (i, j, ", ".join(sorted((names[i], names[j]))))
                for i, j in combinations(range(len(names)), 2)
            ]
            for field, names in self._noises.items()
        }

    def live_fields(self) -> list[str]:
        return ["params", "Sigma_e"]

    def field(self, name: str) -> Value:
        if name not in self._noises:
            return super().field(name)
        names, ledger = self._noises[name], self.ledger
        ledger.machine.spend(len(names) ** 2 / 20)
        if isinstance(sizes := ledger.read([f"stderr {x}" for x in names]), Lost):
            return sizes
        sizes = np.abs(np.ravel(sizes))
        matrix = np.diag(sizes**2)
        for i, j, pair in self._pairs[name]:
            keys = [f"cov {pair}", f"corr {pair}"]
            ledger.consulted.update(keys)
            if any(key in ledger.values for key in keys):
                covariance, correlation = np.ravel(ledger.read(keys))
                matrix[i, j] = matrix[j, i] = covariance + correlation * sizes[i] * sizes[j]
        return narrow(matrix)

    def store(self, name: str, value: Value) -> None:
        if name not in self._noises:
            super().store(name, value)
            return
        names, ledger, old = self._noises[name], self.ledger, self.field(name)
        if name == "H" and is_numeric(value) and not np.any(value):
            value = np.zeros((len(names), len(names)))
        if not is_numeric(value) or array_of(value).shape != (len(names), len(names)):
            lost = ledger.machine.doubted(value) or ledger.machine.lose(
                f"M_.{name} has a wrong size"
            )
            ledger.store([f"stderr {x}" for x in names], lost)
            return
        new = array_of(value) + 0.0
        before = np.full(new.shape, np.nan) if isinstance(old, Lost) else array_of(old)
        changed = np.flatnonzero(np.diag(new) != np.diag(before)).tolist()
        sizes = np.emath.sqrt(np.diag(new)[changed])
        ledger.store([f"stderr {names[at]}" for at in changed], sizes)
        for i, j, pair in self._pairs[name]:
            # MATLAB code may be halfway through setting the two sides of the matrix.
            entry = new[i, j] if new[i, j] != before[i, j] else new[j, i]
            if entry != before[i, j] or (entry and (i in changed or j in changed)):
                ledger.store([f"cov {pair}", f"corr {pair}"], np.array([entry, 0.0]))


def results_record(ledger: Ledger) -> LiveStruct:
    """oo_."""
    kinds = {"": Kind.VARIABLE, "exo_": Kind.SHOCK, "exo_det_": Kind.DETERMINISTIC}
    return _Record(ledger, {f"{x}steady_state": ledger.model.names(k) for x, k in kinds.items()})


def default_options() -> PartialStruct:
    """The fields of options_ that steady-state files are wont to read."""
    flags = ("ramsey_policy", "discretionary_policy", "loglinear", "debug", "block", "bytecode")
    tolerance = math.cbrt(2.0**-52)
    return PartialStruct(dict.fromkeys(flags, False), solve_tolf=tolerance, solve_tolx=tolerance**2)


def helpers(ledger: Ledger) -> dict[str, Builtin]:
    def target(kind: Kind, name: Value) -> str:
        (text,), names = map(str.strip, texts_of(name)), ledger.model.names(kind)
        if text not in names:
            cause = f"'{excerpt(text)}' is not a {kind.value}.{suggestion(text, names)}"
            raise JumpError("error", f"{ledger.machine.place}: {cause}")
        return text if kind is Kind.PARAMETER else f"stderr {text}"

    def put(kind: Kind, name: Value, value: Value) -> list[Value]:
        prefix = "" if kind is Kind.PARAMETER else "stderr "
        if isinstance(found := ledger.machine.guarded(target, kind, name), Lost):
            ledger.store([prefix + each for each in ledger.model.names(kind)], found)
        else:
            ledger.settle([found], True)
            ledger.write(found, ledger.machine.doubted(value) or value)
        return []

    def get(kind: Kind, name: Value) -> Value:
        return ledger.read([target(kind, name)])

    return {
        "set_param_value": Builtin(partial(put, Kind.PARAMETER), "anything", prevails=True),
        "set_shock_stderr_value": Builtin(partial(put, Kind.SHOCK), "anything", prevails=True),
        "get_param_by_name": Builtin(partial(get, Kind.PARAMETER), prevails=True),
        "get_shock_stderr_by_name": Builtin(partial(get, Kind.SHOCK), prevails=True),
        "add_auxiliary_variables_to_steadystate": Builtin(lambda ys, *rest: ys, "anything"),
    }
