"""A result as one figure, sized and lettered for the two columns of a journal."""

import io
import logging
import math
import os
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from typing import Any, cast

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import AutoLocator

from mpt_symbolic.errors import InputError
from mpt_symbolic.output import replacing
from mpt_symbolic.progress import stage
from mpt_symbolic.reports.heading import FILLED, SIZE, heading
from mpt_symbolic.reports.panels import Panel, panels_of
from mpt_symbolic.reports.scene import Scene
from mpt_symbolic.results.record import Record

WIDTH, ROW, STRIP, LINE = 7.1, 1.85, 1.35, 0.2  # inches: the page, a row, the data, a line of text
TRIMMINGS = 0.6  # inches of a panel that its ticks, labels and letter take, either way
SINGLE = (3.4, 2.7)  # inches, for one panel in one column
SCREEN_DPI, PRINT_DPI = 140, 300
LONG_TICK = 4  # characters, beyond which an axis gets fewer ticks
STYLE = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-3, 5),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.columnspacing": 1.5,
    "text.usetex": False,  # users' text must not reach TeX
}


class _Picture(Figure):
    """A figure that pyplot does not hold until it is asked to show it."""

    def show(self, warn: bool = True) -> None:
        if self.canvas.manager is None:
            _hand_to_pyplot(self)
        super().show(warn)

    def _repr_png_(self) -> bytes:
        """Jupyter shows figures by itself only if pyplot made them."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """Once shown, leave pyplot, whose inline backend would show it again as the cell ends."""
        if self.canvas.manager is not None and "inline" in mpl.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
        return {}  # the picture itself is left to Jupyter's settings


def _hand_to_pyplot(figure: Figure) -> None:
    from matplotlib import pyplot

    pyplot.figure(FigureClass=cast(type[Figure], lambda *_, **__: figure))


@stage("Drawing")
def plot(
    record: Record, file: str | os.PathLike[str] | None, panel: str | None, axes: Axes | None
) -> Figure:
    """See `Result.plot`."""
    suffix = "" if file is None else picture_format(file)
    if not record.traces:
        raise InputError(
            "this result holds no data to plot. Store it with --output or Result.save."
        )
    scene, panels = Scene(record), panels_of(record)
    if panel not in panels and (panel is not None or axes is not None):
        cause = (
            "one set of axes holds one panel" if panel is None else f"there is no panel {panel!r}"
        )
        raise InputError(f"{cause}. Give as the panel one of: {', '.join(panels)}.")
    with _quiet():
        if panel is not None and axes is not None:
            panels[panel](axes, scene)
            figure = axes.figure.figure
        else:
            with mpl.rc_context(cast(Any, STYLE)):
                figure = _single(scene, panels[panel]) if panel else _whole(scene, panels)
        if file is not None:
            with replacing(file) as scratch, mpl.rc_context({"pdf.fonttype": 42}):  # no Type 3
                figure.savefig(scratch, format=suffix, dpi=PRINT_DPI)
        elif axes is None:
            _hand_to_pyplot(figure)
    return figure


def _single(scene: Scene, panel: Panel) -> Figure:
    figure = _Picture(SINGLE, SCREEN_DPI, layout="constrained")
    panel(figure.subplots(), scene)
    _finish(figure)
    return figure


def _whole(scene: Scene, panels: dict[str, Panel]) -> Figure:
    """Raw series get a strip of the whole width; the other panels fill rows evenly."""
    strips = int(scene.record.kind == "recording" or len(panels) == 1) + ("hidden" in panels)
    rest = len(panels) - strips
    rows = 2 if rest == 4 else math.ceil(rest / 3)
    counts = [1] * strips + [rest // rows + (k >= rows - rest % rows) for k in range(rows)]
    heights = [STRIP if rest and k < strips else ROW for k in range(len(counts))]
    title = heading(scene.record, WIDTH)
    height = sum(heights) + LINE * (3 + 1.3 * title.count("\n"))
    figure = _Picture((WIDTH, height), SCREEN_DPI, layout="constrained")
    grid = figure.add_gridspec(len(counts), 6, height_ratios=heights)
    places = [
        grid[row, k * 6 // count : (k + 1) * 6 // count]
        for row, count in enumerate(counts)
        for k in range(count)
    ]
    for k, (place, panel) in enumerate(zip(places, panels.values(), strict=True)):
        axes = figure.add_subplot(place)
        panel(axes, scene)
        _fold(axes.xaxis.label, WIDTH * len(place.colspan) / 6 - TRIMMINGS)
        _fold(axes.yaxis.label, heights[place.rowspan.start] - TRIMMINGS)
        if len(panels) > 1:
            letter = ascii_lowercase[k % 26] * (1 + k // 26)
            # Beside the axis, where a power of ten above it leaves room.
            where: dict[str, Any] = {"xytext": (-26, 5), "textcoords": "offset points"}
            axes.annotate(letter, (0, 1), xycoords="axes fraction", weight="bold", size=10, **where)
    figure.suptitle(title, fontsize=SIZE, linespacing=1.5)
    _finish(figure)
    return figure


def _fold(label: Text, inches: float) -> None:
    """Break a label that is longer than its axis, first before its unit."""

    def fits(line: str) -> bool:
        font = label.get_fontproperties()
        return bool(text_to_path.get_text_width_height_descent(line, font, False)[0] <= 72 * inches)

    if fits(text := label.get_text()):
        return
    parts = text.replace(" (", "\n(", 1).splitlines()
    for letters in range(len(text), 0, -1):
        lines = [line for part in parts for line in textwrap.wrap(part, letters)]
        if all(map(fits, lines)):
            break
    label.set_text("\n".join(lines))


def _finish(figure: Figure) -> None:
    """Few enough ticks that their labels stay apart, and one legend below, clear of the data."""
    named: dict[str, Any] = {}
    for axes in figure.axes:
        wide = axes.get_position().width * figure.get_figwidth() > SINGLE[0]
        long = max(map(len, _tick_texts(axes)), default=0) > LONG_TICK
        for axis, count in (axes.xaxis, (8 if wide else 5) - 2 * long), (axes.yaxis, 5):
            if isinstance(locator := axis.get_major_locator(), AutoLocator):
                locator.set_params(
                    nbins=count, steps=[1, 2, 2.5, 5, 10] if count < 5 else [1, 2, 5, 10]
                )
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            named.setdefault(label, handle)
    figure.align_xlabels()
    if len(named) > 1:
        _legend(figure, named)


def _legend(figure: Figure, named: dict[str, Any]) -> None:
    """In as few rows as fit the figure's width."""
    for rows in range(1, len(named) + 1):
        columns = math.ceil(len(named) / rows)
        legend = figure.legend(
            named.values(), named.keys(), loc="outside lower center", ncols=columns
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        for line in legend.get_lines():
            line.set(alpha=1, linewidth=max(line.get_linewidth(), 1))
        if columns == 1 or legend.get_window_extent().width < FILLED * figure.bbox.width:
            return
        legend.remove()


def _tick_texts(axes: Axes) -> Iterator[str]:
    for text in axes.xaxis.get_major_formatter().format_ticks(axes.get_xticks().tolist()):
        yield text.removeprefix(r"$\mathdefault{").removesuffix("}$")


def picture_format(file: str | os.PathLike[str]) -> str:
    suffix = Path(file).suffix.lower().removeprefix(".")
    if suffix not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:  # that runs TeX
        raise InputError(f"cannot tell a picture format from {file}. End it in .png, .pdf or .svg.")
    return suffix


@contextmanager
def _quiet() -> Iterator[None]:
    """A letter that the font lacks shows as a box, which says enough."""
    log = logging.getLogger("matplotlib.mathtext")
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield
    finally:
        log.disabled = was_disabled
