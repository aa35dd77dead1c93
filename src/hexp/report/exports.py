"""Tables as CSV, and as LaTeX."""

import csv
import io
import re
from collections.abc import Sequence

from hexp.files import as_cell
from hexp.report.latex_text import FALLBACK, FALLBACK_DEFINITION, as_latex_text
from hexp.report.tables import Number, Table

_SCIENTIFIC = re.compile(r"(?<![\w.])(-?\d(?:\.\d+)?)e([-+]\d+)(?=i?\b)")


def as_csv(tables: Sequence[Table]) -> str:
    """A line for each cell, with all digits."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["table", "row", "column", "value", "standard_error", "caveat"])
    for table in tables:
        for at, row in enumerate(table.rows, start=1):
            for column, cell in zip(table.columns, row.cells, strict=True):
                labels = map(as_cell, (table.title, row.name or str(at), column))
                value = cell.digits() if isinstance(cell, Number) else (as_cell(cell), "")
                writer.writerows([[*labels, *value, getattr(cell, "doubt", "")]] if cell else [])
    return text.getvalue()


def _with_exponents(cell: str) -> str:
    """The text, with 1.2e-05 as a power of ten."""
    pieces = _SCIENTIFIC.split(cell)
    texts = [
        f"{' ' * x.startswith(' ')}{as_latex_text(x)}{' ' * (x.endswith(' ') and x != ' ')}"
        for x in pieces[::3]
    ]
    powers = zip(pieces[1::3], pieces[2::3], strict=True)
    numbers = [rf"${digits}\times10^{{{int(power)}}}$" for digits, power in powers]
    return "".join(
        text + number for text, number in zip(texts, [*numbers, ""], strict=True)
    ).strip()


def as_latex(tables: Sequence[Table], notes: Sequence[str], booktabs: bool = False) -> str:
    """A tabular for each table, which needs no package unless its rules are those of `booktabs`.

    The notes come first, as comments.
    """
    parts = ["".join(f"% {as_latex_text(note)}\n" for note in notes)]
    top, middle, bottom = (
        rf"\{x}rule" if booktabs else r"\hline" for x in ("top", "mid", "bottom")
    )
    for table in (table for table in tables if table.rows):
        rows = [[_with_exponents(table.title), *map(as_latex_text, table.columns)]]
        rows += [[as_latex_text(row.name), *map(_with_exponents, row.cells)] for row in table.rows]
        head, *body = (" & ".join(row) + r" \\" for row in rows)
        opening = r"\begin{tabular}{l" + "r" * len(table.columns) + "}"
        parts.append("\n".join([opening, top, head, middle, *body, bottom, r"\end{tabular}", ""]))
    if any(FALLBACK in part for part in parts):
        parts.insert(1, FALLBACK_DEFINITION)
    return "\n".join(filter(None, parts))
