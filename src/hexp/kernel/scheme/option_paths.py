"""Names for the numbers in a scheme's options, so that they can be varied like parameters.

In mix(rational, sac(0.02)) they are "sac.gain", "weights.rational" and so on.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from hexp.errors import SchemeError, listing
from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.scheme import Scheme

Setter = Callable[[Scheme, float], Scheme]


def option_paths(scheme: Scheme) -> dict[str, Setter]:
    paths: dict[str, Setter] = {}
    labels = scheme.labels() if isinstance(scheme, Hybrid) else []
    names = [label.replace(" ", "_") for label in labels]
    for field in attrs.fields(type(scheme)):
        shape = field.metadata.get("shape")
        if shape in ("list", "shares"):
            for at, name in enumerate(names):
                paths[f"{field.name}.{name}"] = partial(_with_entry, field.name, shape, at)
        elif field.init and field.name not in ("variables", "schemes"):
            paths[field.name] = partial(_with_option, field.name)
            for key in _numbers(getattr(scheme, field.name)):
                paths[f"{field.name}.{key}"] = partial(_with_key, field.name, key)
    for at, name in enumerate(names):
        inner = option_paths(scheme.schemes[at])  # type: ignore[attr-defined]
        paths |= {f"{name}.{path}": partial(_with_member, at, put) for path, put in inner.items()}
    return paths


def _whole_path(scheme: Scheme, name: str) -> str | None:
    """The end of a path will do, if no other ends so."""
    paths = option_paths(scheme)
    matches = [name] if name in paths else [path for path in paths if path.endswith(f".{name}")]
    if len(matches) > 1:
        raise SchemeError(f"'{name}' could be {listing(matches, separator=' or ')}.")
    return matches[0] if matches else None


def setter(scheme: Scheme, name: str) -> Setter | None:
    return option_paths(scheme).get(_whole_path(scheme, name) or "")


def option_value(scheme: Any, name: str) -> float | None:
    """The number that the option now has, if it has one."""
    head, _, rest = (_whole_path(scheme, name) or "").partition(".")
    if not rest:
        value = getattr(scheme, head, None)
        return value if isinstance(value, float) else None
    if rest in (numbers := _numbers(getattr(scheme, head, None))):
        return numbers[rest]
    names = [label.replace(" ", "_") for label in scheme.labels()]
    if head in names:
        return option_value(scheme.schemes[names.index(head)], rest)
    entries = getattr(scheme, head)
    return entries[names.index(rest)] if entries else None


def _with_option(name: str, scheme: Scheme, value: float) -> Scheme:
    changes: dict[str, Any] = {name: value}
    return attrs.evolve(scheme, **changes)


def _numbers(option: Any) -> dict[str, float]:
    """The entries of an option that gives a number for each of some names."""
    entries = option.items() if isinstance(option, Mapping) else ()
    return {key: value for key, value in entries if isinstance(value, float)}


def _with_key(name: str, key: str, scheme: Scheme, value: float) -> Scheme:
    changes: dict[str, Any] = {name: {**getattr(scheme, name), key: value}}
    return attrs.evolve(scheme, **changes)


def _with_member(at: int, put: Setter, scheme: Any, value: float) -> Scheme:
    members = list(scheme.schemes)
    members[at] = put(members[at], value)
    return attrs.evolve(scheme, schemes=members)


def _with_entry(name: str, shape: str, at: int, scheme: Any, value: float) -> Scheme:
    """Other shares keep their proportions, and make up the rest."""
    entries = np.array(getattr(scheme, name) or np.zeros(len(scheme.schemes)))
    if shape == "shares" and len(entries) > 1:
        others = np.arange(len(entries)) != at
        entries = entries * others if entries[others].any() else 1.0 * others
        entries *= (1 - value) / entries.sum()
    entries[at] = value
    return attrs.evolve(scheme, **{name: entries.tolist()})
