"""Tables and progress bars in a terminal."""

import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from hexp.errors import excerpt
from hexp.report.tables import Table

_WORD = r""" *(?:"[^"]*"|(?<!\w)'[^']*'(?!\w)|\S)+"""
_GAP = "  "
_NARROWEST_HEAD = 20
_LONGEST_DESCRIPTION = 28


def printable(text: str) -> str:
    """Text from a file cannot move the cursor or recolour the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def paragraphs(text: str) -> str:
    """Each line broken between words to fit the terminal, and whole in a file or a pipe.

    What stands in quotes is meant to be copied, and stays together.
    """
    # A program that uses readline passes its width on, even to one whose output is piped.
    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    width, lines = shutil.get_terminal_size((0, 0)).columns * is_terminal, list[str]()
    for paragraph in printable(text).split("\n"):
        if not 0 < width < len(paragraph):
            lines.append(paragraph)
            continue
        first, *words = re.findall(_WORD, paragraph) or [""]
        lines.append(first)
        for word in words:
            if len(lines[-1] + word) > width:
                lines.append(_GAP + word.lstrip())
            else:
                lines[-1] += word
    return "\n".join(lines)


def as_text(tables: Sequence[Table], notes: Sequence[str] = ()) -> str:
    width = shutil.get_terminal_size((120, 24)).columns
    parts = [block for table in tables if table.rows for block in _blocks(table, width)]
    if notes:
        parts.append(paragraphs("\n".join(f"Note: {note}" for note in notes)))
    return printable("\n\n".join(parts))


def _wrapped(name: str, room: int) -> list[str]:
    """Lines break after a comma or a space, or before a bracket."""
    lines = [""]
    for piece in re.split(r"(?<=[, ])|(?=\()", name):
        if lines[-1] and len(lines[-1] + piece.rstrip()) > room:
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines]


def _blocks(table: Table, width: int) -> Iterator[str]:
    """Columns that do not fit go on in another block, so that no number is ever cut."""
    names = max(len(row.name) for row in table.rows)
    stubs = [
        f"{row.name:{names}}{_GAP}{excerpt(row.description, _LONGEST_DESCRIPTION)}".rstrip()
        for row in table.rows
    ]
    stub = max(map(len, [table.title, *stubs]))
    columns = []
    for at, name in enumerate(table.columns):
        cells = [row.cells[at] for row in table.rows]
        head = _wrapped(name, max(*map(len, cells), _NARROWEST_HEAD))
        columns.append((max(map(len, [*cells, *head])), head, cells))
    while columns:
        count, used = 0, stub
        while count < len(columns) and (not count or used + columns[count][0] + 2 <= width):
            used, count = used + columns[count][0] + 2, count + 1
        block, columns = columns[:count], columns[count:]
        depth = max(len(head) for _, head, _ in block)
        sides = [(room, [""] * (depth - len(head)) + head + cells) for room, head, cells in block]
        lines = [
            (
                f"{left:{stub}}" + "".join(f"{_GAP}{side[at]:>{room}}" for room, side in sides)
            ).rstrip()
            for at, left in enumerate([*[""] * (depth - 1), table.title, *stubs])
        ]
        yield "\n".join([*lines[:depth], "-" * used, *lines[depth:]])


@contextmanager
def progress_bar(label: str, wanted: bool | None) -> Iterator[Callable[[float], None]]:
    """A function that hears each share of the work done. By default only a terminal shows it."""
    if not (sys.stderr.isatty() if wanted is None else wanted):
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(excerpt(label, 40), total=1.0)
        yield lambda share: bar.advance(task, share)
