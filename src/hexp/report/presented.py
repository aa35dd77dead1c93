"""What all results share: their tables in a terminal, in a notebook and in files."""

import os
import pickle
import threading
from collections.abc import Callable, Sequence
from functools import wraps
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hexp.errors import HexpError
from hexp.files import byte_order_mark, replacing
from hexp.model.frozen import read_only
from hexp.report import exports, terminal
from hexp.report.tables import Table

Shown = Sequence[str] | None

_drawing = threading.RLock()
"""matplotlib has one set of fonts, settings and parsers for all threads."""


def check_export(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".csv", ".tex"):
        raise HexpError(f"{path}: an export's name must end in .csv or .tex.")


def check_figure(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".pdf", ".svg", ".png"):
        raise HexpError(f"{path}: a figure's name must end in .pdf, .svg or .png.")


def _in_turn(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def locked(*arguments: Any, **keywords: Any) -> Any:
        with _drawing:
            return method(*arguments, **keywords)

    return locked


class Presented:
    """Every result's `plot` and `report` draw in turn, and its public dicts are read-only."""

    def __init_subclass__(cls) -> None:
        for name in vars(cls).keys() & {"plot", "report"}:
            setattr(cls, name, _in_turn(vars(cls)[name]))

    if not TYPE_CHECKING:  # mypy would otherwise accept any attribute.

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            if type(value) is dict and not name.startswith("_"):
                return read_only(value, f"A result's '{name}'")
            return value

    def __getstate__(self) -> bytes:
        """A result may hold local functions, which a pool's plain pickle could not send back."""
        import cloudpickle

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def _tables(self, variables: Shown = None) -> list[Table]:
        raise NotImplementedError

    def _whole_tables(self, variables: Shown) -> list[Table]:
        """For CSV, where the printed tables leave numbers out or join them."""
        return self._tables(variables)

    def _remarks(self) -> Sequence[str]:
        return getattr(self, "notes", ())

    def _summary(self) -> str:
        return ""

    def _text(self, variables: Shown = None) -> str:
        text = terminal.as_text(self._tables(variables), self._remarks())
        return "\n\n".join(filter(None, [text, terminal.paragraphs(self._summary())]))

    def __repr__(self) -> str:
        return self._text()

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            # Each dollar sign stands alone, or a notebook would take a pair for mathematics.
            texts = (escape(cell).replace("$", "<span>$</span>") for cell in cells)
            return "".join(f"<{tag}>{text}</{tag}>" for text in texts)

        parts = []
        for title, columns, rows in (table for table in self._tables() if table.rows):
            body = "".join(
                f"<tr>{line('th', [row.name])}{line('td', row.cells)}</tr>" for row in rows
            )
            head = f"<thead><tr>{line('th', [title, *columns])}</tr></thead>"
            parts.append(f"<table>{head}<tbody>{body}</tbody></table>")
        words = [*(f"Note: {note}" for note in self._remarks()), *self._summary().splitlines()]
        return f"<div>{''.join(parts)}{line('p', words)}</div>"

    def export(
        self, path: str | os.PathLike[str], variables: Shown = None, booktabs: bool = False
    ) -> None:
        """Write the tables to a file.

        Args:
            path: A name that ends in .tex gives LaTeX, and one in .csv all digits.
            variables: The only ones to write, where the tables are by variable.
            booktabs: Whether LaTeX draws its rules with the booktabs package.
        """
        check_export(path)
        if Path(path).suffix.lower() == ".csv":
            text = exports.as_csv(self._whole_tables(variables))
            text = byte_order_mark([text]) + text
        else:
            said = [*self._remarks(), *self._summary().splitlines()]
            text = exports.as_latex(self._tables(variables), said, booktabs)
        with replacing(path) as file:
            file.write(text)


def as_text(result: Presented, variables: Shown = None) -> str:
    """What the result's command prints."""
    return result._text(variables)


def write_figure(result: Any, path: str | os.PathLike[str], variables: Shown = None) -> None:
    """What the result's `plot` draws. This is for commands, as it leaves pyplot without windows."""
    from matplotlib import pyplot

    from hexp.report.images import rendered

    pyplot.switch_backend("agg")
    figure = result.plot(variables=variables) if variables else result.plot()
    try:
        image = rendered(figure, Path(path).suffix.lower()[1:])
    finally:
        pyplot.close(figure)
    with replacing(path, binary=True) as file:
        file.write(image)
