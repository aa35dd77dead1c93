"""From the end of a path to a snapshot, and from a snapshot to an engine's first memory."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError, excerpt
from hexp.kernel.compiled.packing import arrays, remembering
from hexp.kernel.run.snapshot import Snapshot

if TYPE_CHECKING:
    from hexp.kernel.run.engine import Engine


class End(NamedTuple):
    """`streams` are those for learning, for single agents' luck, and for shocks."""

    memory: Floats
    state: Floats
    period: int
    streams: list[Any]
    forecasts: Floats


def _named(engine: Engine) -> dict[str, np.ndarray]:
    beliefs, *_, economies = engine.packing.tree
    return remembering(beliefs, "beliefs") | remembering(economies[0], "economy")


def _layout(engine: Engine) -> dict[str, list[int]]:
    named = _named(engine).items()
    return {name: list(array.shape) for name, array in named if name.startswith("beliefs")}


def snapshot_of(engine: Engine, scheme: str, seed: int, end: End) -> Snapshot:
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
    return Snapshot(
        scheme=scheme,
        period=end.period,
        states=list(model.states),
        seed=seed,
        streams=end.streams,
        layout=_layout(engine),
        state=end.state,
        steady_state=model.steady_state,
        forecasts=end.forecasts,
        changed=changed,
    )


def resume(engine: Engine, snapshot: Snapshot) -> None:
    """Arrays that the first run never changed, or that follow the model, stay as they are."""
    model, packing, named = engine.setting.model, engine.packing, _named(engine)
    made = f"The snapshot, made under {excerpt(str(snapshot.scheme))},"
    if snapshot._states != list(model.states) or snapshot._state.shape != (len(model.states),):
        raise HexpError(f"{made} has other variables than this model and scheme.")
    if snapshot._steady_state.shape != model.steady_state.shape or not np.allclose(
        snapshot._steady_state, model.steady_state, rtol=1e-8, atol=1e-10
    ):
        raise HexpError(
            f"{made} is in deviations from another steady state. Start with the same parameters, "
            "and change them in period 1."
        )
    kept = {name: array for name, array in snapshot._changed.items() if name in named}
    alike = all((a.shape, a.dtype) == (named[n].shape, named[n].dtype) for n, a in kept.items())
    if snapshot._layout != _layout(engine) or not alike:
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
    engine.first_period, engine.first_state = snapshot.period, snapshot._state
