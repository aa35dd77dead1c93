"""Which series of a table stands for which variable or forecast."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hexp.data.formulas import ColumnFormula, candidate_columns
from hexp.data.frequency import in_quarters, mixed_frequencies
from hexp.data.series import Series, series_in
from hexp.data.sources import any_table_from
from hexp.errors import HexpError, ModelError, counted, excerpt, listing, suggestion
from hexp.model.grammar import NAME
from hexp.modelling import Model

Observe = Mapping[str, str | None] | Sequence[str] | None


class Readings(NamedTuple):
    """`series` has a column for each key of `texts`, infinite where that cannot be computed.

    The first `lost` rows only serve as lags. `mixed` says which series are of lower frequency.
    """

    source: str
    texts: dict[str, str]
    series: Series
    lost: int
    mixed: str


def readings(model: Model, data: Any, observe: Observe, sheet: Any, quarterly: Any) -> Readings:
    texts, notes = _texts(model, observe), list[str]()
    wanted = [name for text in texts.values() for name in candidate_columns(text)]
    table = any_table_from(data, list(dict.fromkeys(wanted or model.variables)), sheet)
    header, source = table.header.cells, table.source
    if not texts:
        others = {cell.lower() for cell in header if cell not in model.variables}
        texts = {x: x for x in model.variables if x in header or x.lower() in others}
        if not texts:
            raise HexpError(
                f"{source}: no column is named after a variable, and the model has no varobs. The "
                f"columns are: {table.names}. Say which "
                "is which with --observe VARIABLE=COLUMN."
            )
        notes.append(
            f"The model has no varobs. Observed, as columns have their names: {listing(texts)}."
        )
    # A forecast pi(+1) that is given no column has one of that name. It is not next period's pi.
    formulas = [ColumnFormula(text, table, "".join(text.split()) == x) for x, text in texts.items()]
    needs = {x: formula.columns for x, formula in zip(texts, formulas, strict=True)}
    columns = list(dict.fromkeys(name for names in needs.values() for name in names))
    raw = series_in(table, columns)
    if quarterly is not None and quarterly is not False and not _is_empty(quarterly):
        raw = in_quarters(raw, columns, "mean" if quarterly is True else quarterly, source)
    users = {name: [x for x in needs if name in needs[x]] for name in columns}
    labels = [name if xs == [name] else f"{listing(xs)} ({name})" for name, xs in users.items()]
    mixed = mixed_frequencies(raw, labels)
    if raw.calendar.months == 1 and not mixed:
        notes.append(
            "The rows are months, and so are the model's periods. For a quarterly model, add "
            "--quarterly mean."
        )
    by_name = dict(zip(columns, raw.values.T, strict=True))
    values = np.column_stack([formula.values(by_name) for formula in formulas])
    if (lost := max(formula.lags for formula in formulas)) >= len(values):
        raise HexpError(
            f"{source}: has {counted(len(values), 'row')}, and the lags reach back {lost:,}."
        )
    return Readings(source, texts, Series(values, raw.calendar, (*raw.notes, *notes)), lost, mixed)


def _is_empty(given: Any) -> bool:
    return isinstance(given, list | tuple | Mapping) and not given


def _texts(model: Model, observe: Observe) -> dict[str, str]:
    """The column of each variable or expression. The user's add to the file's varobs."""
    listed = [observe] if isinstance(observe, str) else observe or ()
    given = listed.items() if isinstance(listed, Mapping) else map(_pair, listed)
    texts: dict[str, str | None] = {name: name for name in model.observed}
    for key, column in given:
        name = "".join(str(key).split())
        if re.fullmatch(NAME, name) and name not in model.variables:
            hint = suggestion(name, model.variables)
            raise ModelError(f"{model.name}: there is no variable '{excerpt(name)}'.{hint}")
        texts[name] = None if column is None else str(column)
    if texts and not any(texts.values()):
        raise HexpError("Nothing is left to observe.")
    return {name: column for name, column in texts.items() if column}


def _pair(text: str) -> tuple[str, str]:
    name, equals, column = str(text).partition("=")
    return name, (column if equals else name).strip()
