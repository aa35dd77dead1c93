"""A loop in parts, each compiled once and called by its address.

The economy is a part, and so are the beliefs, and whatever they only `delegate` to. A part serves
every run that has one of its type, so a new hybrid of known schemes compiles nothing. A call costs
some tens of nanoseconds. Where parts cannot be had, the loop is compiled whole.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numba
import numpy as np

from hexp.kernel.compiled import compiler, linking
from hexp.kernel.compiled.addresses import Convention, can_lay_out, held_at, laid_out
from hexp.kernel.compiled.compiler import Job, Loop
from hexp.kernel.compiled.packing import nodes
from hexp.kernel.compiled.protocol import Forecast, Information, clear, forecast, update

_ROW, _RNG = numba.float64[::1], numba.typeof(np.random.default_rng(0))
_INFORMATION = numba.typeof(Information(0, *np.zeros((4, 2))))
_FORECAST = numba.typeof(Forecast(np.zeros(2), np.zeros((2, 2)), np.zeros(2)))
_FORECASTING = Convention((_INFORMATION, _FORECAST))
_UPDATING = Convention((_INFORMATION,), (_RNG,))
_CLEARING = Convention((_INFORMATION, _FORECAST, _ROW), (_RNG,))
_call_forecast, _for_forecast = _FORECASTING.call, _FORECASTING.widen
_call_update, _for_update = _UPDATING.call, _UPDATING.widen
_call_clear, _for_clear = _CLEARING.call, _CLEARING.widen


class Proxy(NamedTuple):
    """Stands for beliefs or an economy: where that tuple lies, and where each of its steps does."""

    table: int = 0
    forecast_at: int = 0
    update_at: int = 0
    clear_at: int = 0

    def forecast(self, information: Information, out: Forecast) -> None:
        _call_forecast(self.forecast_at, self.table, (information, out), ())

    def update(self, information: Information, rng: np.random.Generator) -> None:
        _call_update(self.update_at, self.table, (information,), (rng,))

    def clear(self, information: Information, out: Forecast, forecasts: Any, rng: Any) -> None:
        _call_clear(self.clear_at, self.table, (information, out, forecasts), (rng,))


def _forecast(table: Any, words: Any) -> None:
    information, out = _for_forecast(words)
    forecast(held_at(table), information, out)


def _update(table: Any, words: Any, rng: np.random.Generator) -> None:
    update(held_at(table), _for_update(words)[0], rng)


def _clear(table: Any, words: Any, rng: np.random.Generator) -> None:
    information, out, forecasts = _for_clear(words)
    clear(held_at(table), information, out, forecasts, rng)


_ENTRIES: dict[str, tuple[Callable[..., None], tuple[Any, ...]]] = {
    "forecast": (_forecast, _FORECASTING.types),
    "update": (_update, _UPDATING.types),
    "clear": (_clear, _CLEARING.types),
}


def _divided(node: Any, proxy_for: Callable[[Any], Proxy], is_part: bool = True) -> Any:
    """With a `Proxy` for each of its parts, the innermost first."""
    if not isinstance(node, tuple):
        return node
    # What holds a class that stays must hand on the same unusual arguments.
    stays = any(getattr(each, "_stays", False) for each in nodes(node))
    apart = getattr(node, "_delegated", ()) if getattr(node, "_stays", False) == stays else ()
    names = getattr(node, "_fields", None) or [""] * len(node)
    items = (_divided(x, proxy_for, name in apart) for name, x in zip(names, node, strict=True))
    node = getattr(type(node), "_make", tuple)(items)
    return proxy_for(node) if is_part and not stays else node


class Division:
    """The `jobs` of compiling `outer` in parts. Its first arguments are an economy and beliefs."""

    def __init__(self, outer: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.jobs: list[Job] = []
        self._has_steps: list[list[bool]] = []
        if linking.is_tried() and not numba.config.DISABLE_JIT and can_lay_out(arguments[:2]):
            try:
                proxies = [_divided(root, self._note) for root in arguments[:2]]
                self.jobs.append(Job(outer, tuple(map(numba.typeof, (*proxies, *arguments[2:])))))
            except compiler.UNTYPED:
                self.jobs = []

    def _note(self, part: Any) -> Proxy:
        table = numba.types.CPointer(numba.typeof(part))
        self._has_steps.append([hasattr(part, name) for name in _ENTRIES])
        for entry, kinds in compress(_ENTRIES.values(), self._has_steps[-1]):
            self.jobs.append(Job(entry, (table, *kinds), by_address=True))
        return Proxy()

    def loop(self, label: str, later: Callable[[], Iterable[Job]], cores: int) -> Loop | None:
        if not (loops := compiler.loops_for(self.jobs, label, later, cores)):
            return None
        steps = iter(loops)
        codes = [[next(steps).address if has else 0 for has in own] for own in self._has_steps]
        return loops[-1]._replace(link=partial(_linked, codes))


def _linked(addresses: list[list[int]], economy: Any, beliefs: Any) -> tuple[Any, ...]:
    """The two as the loop takes them, and what must be kept while it does."""
    kept: list[Any] = []
    codes: Iterator[list[int]] = iter(addresses)

    def proxy_for(node: Any) -> Proxy:
        table = np.frombuffer(laid_out(node)[0] + bytes(8), np.uint8).copy()
        kept.append((node, table))
        return Proxy(table.__array_interface__["data"][0], *next(codes))

    return _divided(economy, proxy_for), _divided(beliefs, proxy_for), kept
