"""A warning about announcements whose effect changes sign with their length.

Under a long peg, a model with lagged variables has a horizon at which one period's equations are
singular. Near it the responses are huge, and beyond it they are reversed.
"""

from typing import Any

import numpy as np

from hexp.kernel.compiled.packing import nodes
from hexp.kernel.run.foresight.timetable import Timetable, substitute


def reversal_in(beliefs: Any) -> list[str]:
    """For the beliefs at the end of a path. The determinant shows it by changing sign."""
    for table in (node for node in nodes(beliefs) if isinstance(node, Timetable)):
        states, regime, signs = table.views.shape[2] - 1, table.announced.regime, []
        for date, view in enumerate(table.views):
            substitute(table, date, 0, view, np.zeros(0))
            signs.append(np.linalg.slogdet(table.work[:states, :states])[0])
        turns = np.flatnonzero((np.diff(regime) == 0) & (np.abs(np.diff(signs)) == 2))
        if len(turns):
            left = np.sum(regime[turns[-1] :] == regime[turns[-1]])
            return [
                f"Warning: once an announced regime has about {left} periods left to run, its "
                "equations pass through a singularity. Responses near that length are extreme, "
                "and beyond it may have the opposite sign. Try a shorter regime."
            ]
    return []
