"""Turns plots into figures of a page: one size, one style, and the legend clear of the data."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from inspect import cleandoc
from typing import Any

import attrs
import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine

from tailwise import plots
from tailwise.errors import Declined, TailwiseWarning, describe_error
from tailwise.plots.canvas import INK, MUTED
from tailwise.registry import registry
from tailwise.report.blocks import Block, Figure, Gallery, Paragraph

# Inches. The wide one fills the text width of an A4 or Letter page.
_WIDE, _HALF = 7.2, 3.55
_LEGEND_ROW = 0.15
_FONTS = "Helvetica, Arial, sans-serif"
_STYLE = {
    "font.size": 8,
    "font.family": "DejaVu Sans",
    "svg.fonttype": "none",  # text stays text: small files, and every script that the browser has
    "svg.hashsalt": "tailwise",
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.labelsize": 7.5 for axis in "xy"},
}


@attrs.frozen
class Wanted:
    """A figure that the page has if `draw` finds something to show. `height` is in inches."""

    draw: Callable[..., Any]
    caption: str
    height: float = 2.5
    is_wide: bool = False


def gallery(wanted: Iterable[Wanted]) -> Iterator[Block]:
    figures, faults = [], []
    for each in wanted:
        try:
            figures.append(_figure(each))
        except Declined:
            continue
        except Exception as error:  # a plot, which may be a plugin's, must not cost the report
            subject = each.caption.partition(".")[0]
            faults.append(f'The plot "{subject}" could not be drawn: {describe_error(error)}')
            warnings.warn(faults[-1], TailwiseWarning, stacklevel=2)
    if figures:
        yield Gallery(figures)
    yield from (Paragraph(fault, "aside") for fault in faults)


def of_plugins(source: Any) -> Iterator[Wanted]:
    for name in registry().names("plot"):
        caption = " ".join(cleandoc(registry().get("plot", name).__doc__ or name).split())
        yield Wanted(partial(plots.plugin, name, source), caption, 2.8)


def _figure(wanted: Wanted) -> Figure:
    # The user's own matplotlib settings neither reach the report nor are changed by it.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = _WIDE if wanted.is_wide else _HALF, wanted.height
        figure = matplotlib.figure.Figure(size, layout="constrained")
        ax = figure.add_subplot()
        wanted.draw(ax=ax)
        _move_legend_below(figure, ax)
        # Laid out once, here: savefig would draw the whole figure twice to do it.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine("none")
        file = io.StringIO()
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(file, format="svg", metadata=metadata, dpi=150)
    svg = file.getvalue()
    # The page's own font is narrower than the one that matplotlib measured, so the text fits.
    compact = " ".join(svg[svg.index("<svg") :].replace("'DejaVu Sans'", _FONTS).split())
    return Figure(base64.b64encode(compact.encode()).decode(), wanted.caption, wanted.is_wide)


def _move_legend_below(figure: matplotlib.figure.Figure, ax: Axes) -> None:
    if (inside := ax.get_legend()) is None:
        return
    inside.remove()
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    width, height = figure.get_size_inches()
    columns = max(n for n in range(1, min(len(labels), 6) + 1) if _fits(labels, n, width))
    figure.set_size_inches(width, height + _LEGEND_ROW * -(-len(labels) // columns))
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=7,
        columnspacing=1.0,
        handletextpad=0.5,
        labelspacing=0.35,
    )


def _fits(labels: list[str], columns: int, width: float) -> bool:
    """Whether a legend of so many columns is narrower than `width` inches."""
    longest = [part.max() for part in np.array_split([len(each) for each in labels], columns)]
    return columns == 1 or 0.34 * columns + 0.051 * sum(longest) < width
