"""The HTML report: one file that needs no other."""

import base64
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import numpy as np
from matplotlib.figure import Figure

from hexp.errors import ignoring_warnings
from hexp.files import replacing
from hexp.modelling import Model
from hexp.report import tex
from hexp.report.section import Section
from hexp.report.tables import values

_MOST_TEX_NAMES = 300


def _image(figure: Figure) -> str:
    """As an image, an SVG can run no script and shares no names with the page."""
    svg = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "hexp"}),
        ignoring_warnings(message="Glyph .* missing"),
    ):
        if engine := figure.get_layout_engine():
            # Left to savefig, laying out would cost a whole drawing more.
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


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
    _write(
        path,
        title=Path(model.name).name,
        model=model,
        schemes=schemes,
        verdict=verdict,
        notes=notes,
        sections=sections,
        symbols={name: shape for name, text in tex_names if (shape := tex.outline(text))},
        calibration=[
            values("Steady state", model, model.steady_state),
            values("Parameters", model, model.parameters),
            values("Shock sizes", model, dict(zip(model.shocks, deviations, strict=True))),
        ],
    )


def write_plain_page(
    path: str | os.PathLike[str], title: str, lead: str, sections: Sequence[Section]
) -> None:
    """A page that is about no one model. Its figures have captions."""
    _write(path, title=title, lead=lead, sections=sections, model=None, symbols={})


def _write(path: str | os.PathLike[str], **content: Any) -> None:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    page = template.render(image=_image, **content)
    with replacing(path) as file:
        file.write(page)
