"""What agents forecast under a scheme, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hexp.errors import listing
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.setting import facts

_MOST_LISTED = 24


def forecast_variables(assembly: Assembly) -> tuple[str, ...]:
    """Those that the scheme does not simply leave to rational agents."""
    if assembly.setting.model.agents:
        return assembly.setting.variables
    return (
        ()
        if assembly.everyone_rational
        else narrowed(assembly.setting, assembly.scheme)[0].variables
    )


def in_words(forecasts: Sequence[str], choices: Mapping[str, Any]) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, Mapping):
            return listing(
                (f"{name} {shown(entry)}" for name, entry in value.items()), _MOST_LISTED
            )
        if isinstance(value, list | tuple):
            return listing(map(shown, value), _MOST_LISTED)
        return f"{value:.3g}" if isinstance(value, float) else str(value)

    chosen = "".join(f"; {option}: {shown(value)}" for option, value in choices.items())
    return [f"Agents forecast {shown(forecasts)}{chosen}."] if forecasts else []


def leaning(safeguards: Mapping[str, float]) -> list[str]:
    acted = [
        f"{name} {f'{share:.1%}' if share >= 0.001 else 'under 0.1%'}"
        for name, share in safeguards.items()
        if share
    ]
    opening = "The numbers lean on safeguards. Periods in which a safeguard acted"
    return [f"{opening}: {', '.join(acted)}."] if acted else []


def separate_block_note(assembly: Assembly) -> list[str]:
    """A flexible-price economy looks ahead too, but is a yardstick that nobody lives in."""
    setting, blocks = assembly.setting, facts(assembly.setting).blocks
    apart = blocks.feeds_back & ~blocks.depends[:, blocks.main].any(axis=1)
    if not apart.any() or setting.model.agents or assembly.scheme.variables is not None:
        return []
    learned = forecast_variables(assembly)
    inside = [name for name in learned if apart[setting.model.position[name]]]
    if not inside or len(inside) == len(learned):
        return []
    # Forecasts of what only this block moves belong to it as well.
    theirs = np.logical_not(blocks.depends[:, blocks.main].any(axis=1))
    others = [name for name in learned if not theirs[setting.model.position[name]]]
    return [
        f"The scheme also forecasts {listing(inside, 12)}, in a block that the rest of the model "
        "does not affect, such as a flexible-price economy. To keep that block rational, give the "
        f"scheme variables=[{', '.join(others)}]."
    ]
