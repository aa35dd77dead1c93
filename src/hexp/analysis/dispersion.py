"""How far agents' decisions differ, because their forecasts do."""

import re
from collections.abc import Sequence

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError, listing
from hexp.kernel.scheme.records import Individuals
from hexp.model.linear import LinearModel


def decision(model: LinearModel, name: str) -> Floats:
    """How each forecast moves a variable, by the equation that has it on the left."""
    at = model.position.get(name, 0)
    rows = [
        row
        for row, left in enumerate(model.left_sides)
        if name in re.findall(r"\w+", left) and model.on_today[row, at]
        if model.on_forecasts[row].any()
    ]
    if len(rows) != 1:
        found = listing((model.equations[row] for row in rows), 4) or "none"
        raise HexpError(
            f"dispersion({name}) needs one equation with {name} on its left and a forecast in it. "
            f"The model has {found}."
        )
    return -model.on_forecasts[rows[0]] / model.on_today[rows[0], at]


class Dispersion:
    """The variance across agents of a decision, summed over each agent's last `periods`.

    It is fed one path's blocks in order. Within a hybrid, the variance between the groups adds to
    those within them.
    """

    def __init__(self, entries: Sequence[Individuals], weights: Floats, periods: int) -> None:
        self._entries, self._weights, self._periods = entries, weights, periods
        self._earlier: dict[tuple[int, str], Floats] = {}

    def _with_earlier(self, key: tuple[int, str], rows: Floats, count: int) -> Floats:
        whole = np.concatenate([self._earlier.get(key, rows[[0] * count]), rows]) if count else rows
        self._earlier[key] = whole[len(whole) - count :].copy()
        return whole

    def variances(self, recorded: Floats) -> Floats:
        """`recorded` holds each entry's arrays side by side, and a row for each period."""
        length, start, parts = len(recorded), 0, []
        for entry in self._entries:
            shaped = []
            for array in (entry.loading, entry.traits, entry.shares):
                if array is not None:
                    shaped.append(
                        recorded[:, start : start + array.size].reshape(length, *array.shape)
                    )
                    start += array.size
            parts.append(shaped)

        total = np.zeros(length)
        weights = {"": np.tile(self._weights, (length, 1))}
        # A hybrid is listed after its members.
        for at, entry in reversed(list(enumerate(self._entries))):
            loading, traits, *shares = parts[at]
            own = weights[entry.group][:, entry.columns]
            if shares:
                # Shares are recorded once they have been revised for the next period.
                held = self._with_earlier((at, "shares"), shares[0], 1)[:-1] * np.isfinite(traits)
                gaps = np.nan_to_num(traits)
                gaps = (gaps - (held * gaps).sum(axis=2, keepdims=True)) * np.sqrt(held)
                deviations = (own[:, None] @ gaps)[:, 0]
                for group, label in enumerate(entry.members):
                    weights[label] = np.zeros_like(weights[""])
                    weights[label][:, entry.columns] = own * np.sqrt(held[:, :, group])
            else:
                deviations = (own[:, None] @ loading @ traits)[:, 0]
                deviations -= deviations.mean(axis=1, keepdims=True)
                deviations /= np.sqrt(traits.shape[2])
            history = self._with_earlier((at, "deviations"), deviations, self._periods - 1)
            for lag in range(self._periods - 1):
                deviations = deviations + history[lag : lag + length]
            total += np.vecdot(deviations, deviations)
        return total
