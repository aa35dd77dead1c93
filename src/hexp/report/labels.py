"""Which series are shown, and what they are called."""

import re
from collections.abc import Iterable, Sequence

from hexp.errors import HexpError, excerpt, listing, suggestion
from hexp.model.linear import incidence
from hexp.modelling import Model

_MOST_FEATURED = 12
_MOST_OTHERWISE = 8


def chosen(given: Iterable[str], known: Sequence[str], noun: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys([given] if isinstance(given, str) else map(str, given)))
    for name in names:
        if name not in known:
            raise HexpError(
                f"There is no {noun} '{excerpt(name)}'.{suggestion(name, known)} "
                f"The {noun}s are: {listing(known) or 'none'}."
            )
    return names


def shown_variables(model: Model, given: Iterable[str] | None) -> tuple[str, ...]:
    """Those given; else the ones that the file features; else the first that forecasts can move."""
    if given is not None and (names := chosen(given, model.variables, "variable")):
        return names
    moved = [x for x, fixed in zip(model.variables, model.linearize().exogenous) if not fixed]  # noqa: B905
    return model.featured[:_MOST_FEATURED] or tuple(moved or model.variables)[:_MOST_OTHERWISE]


def distances(model: Model, shown: Sequence[str]) -> dict[str, float]:
    """For each state: the fewest equations that link it to a shown variable, forecasts apart."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    linear = model.linearize()
    holds, starts = csr_array(incidence(linear)[0]), [linear.position[name] for name in shown]
    steps = shortest_path(holds.T @ holds, "D", unweighted=True, indices=starts).min(axis=0)
    return dict(zip(linear.states, steps.tolist(), strict=True))


def series_name(kind: str, name: str) -> str:
    return name if kind in ("variable", "shock") else f"{kind} {name}"


def subject_of(record: str) -> str:
    """The variable that a record is about, such as pi in "sac/pi: beta" or "disagreement pi"."""
    return re.split("[ /]", record.partition(":")[0])[-1]
