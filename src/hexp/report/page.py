"""The HTML report: one file that needs no other."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from hexp.files import replacing
from hexp.kernel.scheme.facts import Facts
from hexp.modelling import Model, calibrated
from hexp.report import tex
from hexp.report.images import image
from hexp.report.section import Section
from hexp.report.tables import values

_MOST_TEX_NAMES = 300
_ROUNDING = 1e-12


def _tidied(sections: Sequence[Section]) -> list[Section]:
    """Without empty tables, notes that have been given before, and sections that had only those."""
    kept, known = [], set[str]()
    for section in sections:
        notes = [note for note in dict.fromkeys(section.notes) if note not in known]
        tables, folded = ([x for x in own if x.rows] for own in (section.tables, section.folded))
        known.update(notes)
        if notes or tables or folded or section.figures or not section.tables:
            kept.append(section._replace(notes=notes, tables=tables, folded=folded))
    return kept


def write_page(
    path: str | os.PathLike[str],
    model: Model,
    schemes: Sequence[str],
    verdict: str,
    notes: Sequence[str],
    sections: Sequence[Section],
) -> None:
    deviations = np.sqrt(np.diag(model.shock_covariance)).tolist()
    tex_names = list(model.tex_names.items())[:_MOST_TEX_NAMES]
    levels = zip(model.steady_state.items(), Facts(model.linearize()).scale, strict=False)
    steady = {name: level * (abs(level) > _ROUNDING * size) for (name, level), size in levels}
    _write(
        path,
        title=Path(model.name).name,
        model=model,
        schemes=schemes,
        verdict=verdict,
        notes=[note for note in notes if not any(note in part.notes for part in sections)],
        sections=_tidied(sections),
        definitions=calibrated(model).specification.definitions,
        symbols={name: shape for name, text in tex_names if (shape := tex.outline(text))},
        calibration=[
            values("Steady state", model, steady),
            values("Parameters", model, model.parameters),
            values("Shock sizes", model, dict(zip(model.shocks, deviations, strict=True))),
        ],
    )


def write_plain_page(
    path: str | os.PathLike[str], title: str, lead: str, sections: Sequence[Section]
) -> None:
    """A page that is about no one model. Its figures have captions."""
    _write(path, title=title, lead=lead, sections=_tidied(sections), model=None, symbols={})


def _write(path: str | os.PathLike[str], **content: Any) -> None:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    page = template.render(image=image, **content)
    with replacing(path) as file:
        file.write(page)
