"""The errors that hexp raises for a user's mistake, and the parts of a good message."""

import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import NamedTuple

_filtering = threading.RLock()


class HexpError(Exception):
    """Bad input. The message says where, what, and what to do."""


class ModelError(HexpError):
    """A model cannot be read, lacks a value, or has no steady state."""


class SchemeError(HexpError):
    """A scheme is unknown, or one of its options is wrong."""


class SolutionError(HexpError):
    """Model and scheme are each sound, but together they have no unique equilibrium."""


class Place(NamedTuple):
    """A position in the text that the user wrote."""

    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return ":".join([self.file, *(str(part) for part in self[1:] if part)])


@contextmanager
def ignoring_warnings(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """One thread at a time: two that overlap would each restore the filters of the other."""
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, category)
        yield


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest of `known`, with a leading space; empty if none is near."""
    folded = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name[:100].lower(), folded, n=1)
    return f" Did you mean '{folded[nearest[0]]}'?" if nearest else ""


def listing(items: Iterable[object], most: int = 12, separator: str = ", ") -> str:
    """The first few of `items`, and a count of the others."""
    shown = [str(item) for item in items]
    if len(shown) > most:
        shown[most:] = [f"and {len(shown) - most} more"]
    return separator.join(shown)


def in_prose(names: Sequence[str]) -> str:
    """All of them, as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def excerpt(text: str, most: int = 60) -> str:
    """The start of `text` on one printable line, for quoting in a message."""
    line = "".join(c if c.isprintable() else "?" for c in " ".join(text[: 20 * most].split()))
    return line if len(line) <= most else line[: most - 3] + "..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
