"""Finding the arrays of a snapshot in beliefs whose fields have since been regrouped.

An array is stored under its path, such as "beliefs.moments". If that field has moved into a tuple
`state`, or out of one, the path "beliefs.state.moments" is the same array.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.scheme import Scheme, scheme_name


def _within(short: Iterable[str], long: Iterable[str]) -> bool:
    """Whether `long` has all the entries of `short`, in their order."""
    rest = iter(long)
    return all(entry in rest for entry in short)


def _distance(one: Sequence[str], other: Sequence[str]) -> int | None:
    short, long = sorted([one, other], key=len)
    return len(long) - len(short) if one[-1] == other[-1] and _within(short, long) else None


def present_names(stored: Collection[str], present: Collection[str]) -> dict[str, str]:
    """The present path of each stored one that has any. Closer pairs are matched first."""
    homes = {name: name for name in stored if name in present}
    pairs = [
        (distance, old, new)
        for old in stored
        if old not in homes
        for new in present
        if (distance := _distance(old.split("."), new.split("."))) is not None
    ]
    for _, old, new in sorted(pairs):
        if old not in homes and new not in homes.values():
            homes[old] = new
    return homes


def _kinds(scheme: Scheme) -> Iterator[str]:
    yield scheme_name(type(scheme))
    for member in scheme.schemes if isinstance(scheme, Hybrid) else ():
        yield from _kinds(member)


def same_kind(scheme: Scheme, text: str) -> bool:
    """Whether `text` spells the same nesting of schemes, with any options."""
    kinds, words = list(_kinds(scheme)), re.findall(r"\w+", text)
    return words[:1] == kinds[:1] and _within(kinds, words)
