"""From the end of a path to a snapshot, and from a snapshot to an engine's first memory."""

from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError, excerpt
from hexp.kernel.compiled.packing import arrays, remembering
from hexp.kernel.run.blueprint import Blueprint
from hexp.kernel.run.snapshot import Contents, Snapshot, contents
from hexp.kernel.run.stored_names import present_names, same_kind


class End(NamedTuple):
    """`streams` are those for learning, for single agents' luck, and for shocks.

    `named_streams` are those of further layers, and of the shocks that stand apart.
    """

    memory: Floats
    state: Floats
    period: int
    streams: list[Any]
    named_streams: dict[str, Any]
    forecasts: Floats


def _named(engine: Blueprint) -> dict[str, np.ndarray]:
    beliefs, *_, economies = engine.packing.tree
    return remembering(beliefs, "beliefs") | remembering(economies[0], "economy")


def _layout(engine: Blueprint) -> dict[str, list[int]]:
    named = _named(engine).items()
    return {name: list(array.shape) for name, array in named if name.startswith("beliefs")}


def snapshot_of(engine: Blueprint, scheme: str, seed: int, end: End) -> Snapshot:
    model = engine.setting.model
    now = {
        name: (array, engine.packing.view(array, end.memory))
        for name, array in _named(engine).items()
    }
    changed = {
        name: new
        for name, (old, new) in now.items()
        if not np.array_equal(old, new, equal_nan=True)
    }
    saved = Contents(
        states=list(model.states),
        seed=seed,
        streams=end.streams,
        named_streams=end.named_streams,
        layout=_layout(engine),
        state=end.state,
        steady_state=model.steady_state,
        forecasts=end.forecasts,
        changed=changed,
        first_format=engine.first_format,
    )
    return Snapshot(scheme, end.period, saved)


def _stored_arrays(engine: Blueprint, snapshot: Snapshot) -> dict[str, np.ndarray] | None:
    """The arrays that the first run changed, by their present names. None if they do not fit."""
    saved, named = contents(snapshot), _named(engine)
    if saved.layout != _layout(engine) and not same_kind(engine.scheme, str(snapshot.scheme)):
        return None
    homes = present_names([*saved.layout, *saved.changed], named)
    if any(list(named[homes[x]].shape) != saved.layout[x] for x in homes if x in saved.layout):
        return None
    if any(name not in homes for name in saved.changed if name in saved.layout):
        return None
    kept = {homes[name]: array for name, array in saved.changed.items() if name in homes}
    alike = all((a.shape, a.dtype) == (named[n].shape, named[n].dtype) for n, a in kept.items())
    return kept if alike else None


def resume(engine: Blueprint, snapshot: Snapshot) -> None:
    """Arrays that the first run never changed, or that follow the model, stay as they are."""
    model, packing, named = engine.setting.model, engine.packing, _named(engine)
    saved = contents(snapshot)
    made = f"The snapshot, made under {excerpt(str(snapshot.scheme))},"
    if saved.states != list(model.states) or saved.state.shape != (len(model.states),):
        raise HexpError(f"{made} has other variables than this model and scheme.")
    if saved.steady_state.shape != model.steady_state.shape or not np.allclose(
        saved.steady_state, model.steady_state, rtol=1e-8, atol=1e-10
    ):
        raise HexpError(
            f"{made} is in deviations from another steady state. Start with the same parameters, "
            "and change them in period 1."
        )
    if (kept := _stored_arrays(engine, snapshot)) is None:
        raise HexpError(
            f"{made} holds beliefs of another form. Options such as the gain may change, but not "
            "the kind of scheme, its regressors or the number of agents."
        )
    for name, array in kept.items():
        order = np.arange(array.size)
        # Compiled code trusts indices.
        if (
            array.dtype.kind in "iu"
            and np.array_equal(named[name], order)
            and set(array) != set(order)
        ):
            raise HexpError(f"{made} is damaged.")
        packing.view(named[name], packing.initial)[...] = array
    tracked = [array for each in engine.requests.tracked for array in arrays(each.target)]
    packing.apply(((array, array) for array in tracked), packing.initial)
    engine.first_period, engine.first_state = snapshot.period, saved.state
