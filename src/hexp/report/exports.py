"""Tables as CSV, and as LaTeX."""

import csv
import io
from collections.abc import Sequence

from hexp.files import as_cell
from hexp.report.latex_text import FALLBACK, FALLBACK_DEFINITION, as_latex_text
from hexp.report.tables import Number, Table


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


def as_latex(tables: Sequence[Table], notes: Sequence[str]) -> str:
    """A tabular for each table, which needs no package. The notes come first, as comments."""
    parts = ["".join(f"% {as_latex_text(note)}\n" for note in notes)]
    for table in (table for table in tables if table.rows):
        rows = [[table.title, *table.columns], *([row.name, *row.cells] for row in table.rows)]
        head, *body = (" & ".join(map(as_latex_text, row)) + r" \\" for row in rows)
        opening = r"\begin{tabular}{l" + "r" * len(table.columns) + "}"
        lines = [opening, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
        parts.append("\n".join(lines))
    if any(FALLBACK in part for part in parts):
        parts.insert(1, FALLBACK_DEFINITION)
    return "\n".join(filter(None, parts))
