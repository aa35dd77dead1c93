"""Figures as files, and as pieces that a narrow page can set one below the other."""

import base64
import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FixedFormatter, FixedLocator, ScalarFormatter
from matplotlib.transforms import Bbox

from hexp.errors import ignoring_warnings

# Journals refuse Type 3 fonts. With no date and a fixed salt, a figure is the same file each time.
_SETTINGS: Any = {"svg.hashsalt": "hexp", "pdf.fonttype": 42, "hatch.linewidth": 0.6}
_METADATA: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
_DOTS, _DOTS_ON_SCREEN, _MOST_DOTS = 300, 130, 16_000
_POINTS = 72


class Piece(NamedTuple):
    """A "heading" or "label" has `words`. A "panel" or "key" has a `box`: left, top and size."""

    kind: str
    words: str = ""
    box: tuple[float, ...] = ()


class Image(NamedTuple):
    """As an image, an SVG can run no script and shares no names with the page. Sizes are points."""

    address: str
    width: float
    height: float
    pieces: list[Piece]


def rendered(figure: Figure, kind: str, dots: float = _DOTS) -> bytes:
    file, dots = io.BytesIO(), min(dots, _MOST_DOTS / max(figure.get_size_inches()))
    with matplotlib.rc_context(_SETTINGS), ignoring_warnings(message="Glyph .* missing"):
        _lay_out(figure)
        figure.savefig(file, format=kind, dpi=dots, metadata=_METADATA.get(kind))
    return file.getvalue()


def _lay_out(figure: Figure) -> None:
    """Left to savefig, this would cost a whole drawing more."""
    if engine := figure.get_layout_engine():
        for panel in figure.axes:
            _pin(panel)
        engine.execute(figure)
        figure.set_layout_engine(None)


def _pin(panel: Axes) -> None:
    """matplotlib would place ticks, title and labels anew at each of its many looks at a panel."""
    offset = False
    for axis in (panel.xaxis, panel.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0, 0)
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter) and panel.get_label() != "<colorbar>":
            (low, high), ticks = sorted(axis.get_view_interval()), axis.get_majorticklocs()
            ticks = ticks[np.abs(ticks - (low + high) / 2) <= (high - low) * (0.5 + 1e-9)]
            labels = formatter.format_ticks(ticks.tolist())
            if formatter.get_offset():
                offset = True
            else:
                axis.set_major_locator(FixedLocator(ticks.tolist()))
                axis.set_major_formatter(FixedFormatter(labels))
    if not offset:
        title = panel.title
        panel.set_title(title.get_text(), y=1.0, fontproperties=title.get_fontproperties().copy())


def image(figure: Figure) -> Image:
    renderer = FigureCanvasAgg(figure).get_renderer()
    with ignoring_warnings(message="Glyph .* missing"):
        _lay_out(figure)
        pieces = [*_keys(figure, renderer), *_pieces(figure, figure, renderer)]
    data = base64.b64encode(rendered(figure, "svg", _DOTS_ON_SCREEN)).decode()
    width, height = figure.get_size_inches() * _POINTS
    return Image(f"data:image/svg+xml;base64,{data}", width, height, pieces)


def _piece(kind: str, figure: Figure, box: Bbox) -> Piece:
    sizes = (box.x0, figure.bbox.height - box.y1, box.width, box.height)
    return Piece(kind, box=tuple(round(size * _POINTS / figure.dpi, 1) for size in sizes))


def _keys(figure: Figure, renderer: Any) -> Iterator[Piece]:
    for legend in figure.legends:
        # Its entries get their places as it is drawn.
        legend.draw(renderer)
        for text in legend.get_texts():
            box = text.get_window_extent(renderer)
            letter = float(text.get_fontsize()) * figure.dpi / _POINTS
            left = box.x0 - (legend.handlelength + legend.handletextpad) * letter
            yield _piece("key", figure, Bbox([[left, box.y0], [box.x1 + letter, box.y1]]).padded(2))


def _pieces(figure: Figure, part: Figure | SubFigure, renderer: Any) -> Iterator[Piece]:
    for text in part.texts:
        if text.get_text() == part.get_suptitle():
            yield _piece("heading", figure, text.get_window_extent(renderer).padded(2))
    labels = {"Across": part.get_supxlabel(), "Up": part.get_supylabel()}
    if words := " ".join(f"{side}: {text}." for side, text in labels.items() if text):
        yield Piece("label", words)
    boxes: list[Bbox] = []
    for panel in (panel for panel in part.axes if panel.figure is part):
        if (box := panel.get_tightbbox(renderer)) is None:
            continue
        # A colour bar, or a second axis, stays with the panel that it explains.
        bar = panel.get_label() == "<colorbar>"
        reach = box.padded(figure.dpi / 2) if bar else panel.bbox.shrunk(0.5, 0.5)
        near = [at for at, own in enumerate(boxes) if own.overlaps(reach) and own.x0 < box.x1]
        if near:
            best = min(near, key=lambda at: abs(boxes[at].y0 - box.y0) + abs(boxes[at].x1 - box.x0))
            boxes[best] = Bbox.union([boxes[best], box])
        else:
            boxes.append(box)
    yield from (_piece("panel", figure, box.padded(2)) for box in boxes)
    for inner in part.subfigs:
        yield from _pieces(figure, inner, renderer)
