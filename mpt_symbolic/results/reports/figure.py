"""A result as one picture. Figures are made without pyplot, so they leave no global state."""

import io
import os
import warnings
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from mpt_symbolic.errors import InputError
from mpt_symbolic.output import replacing
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.reports import data_panels, model_panels
from mpt_symbolic.results.reports.text import equations, wrap

PANEL = (5.2, 3.3)  # inches
DPI = 130


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows figures by itself only if pyplot made them."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def draw(record: Record) -> Figure:
    """Above, the data and how the model meets them; below, the model."""
    if not record.traces:
        raise InputError(
            "this result holds no data to plot. Store it with --output or Result.save."
        )
    rows = 2 if record.models else 1
    figure = _Picture((2 * PANEL[0], rows * PANEL[1] + 0.6), DPI, layout="constrained")
    panels = figure.subplots(rows, rows, squeeze=False)
    data_panels.series(panels[0, 0], record)
    if record.models:
        data_panels.agreement(panels[0, 1], record)
        if len(record.basis.variables) == 1:
            model_panels.drift(panels[1, 0], record)
            model_panels.potential(panels[1, 1], record)
        else:
            model_panels.phase_plane(panels[1, 0], record, (0, 1))
            if len(record.basis.variables) > 2:
                model_panels.phase_plane(panels[1, 1], record, (0, 2))
            else:
                model_panels.drift_along(panels[1, 1], record)
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
        handles, labels = axes.get_legend_handles_labels()
        if handles:
            named = dict(zip(labels, handles, strict=True))
            axes.legend(named.values(), named.keys(), fontsize="small", framealpha=0.85)
    lines = equations(record.models[0], 4) if record.models else []
    warned = f", with {len(record.warnings)} warning(s)" if record.warnings else ""
    figure.suptitle(
        "\n".join([*map(wrap, lines), f"Verdict: {record.verdict}{warned}"]), parse_math=False
    )
    return figure


def picture_format(file: str | os.PathLike[str]) -> str:
    suffix = Path(file).suffix.lower().removeprefix(".")
    if suffix not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:  # that runs TeX
        raise InputError(f"cannot tell a picture format from {file}. End it in .png, .pdf or .svg.")
    return suffix


def save_figure(figure: Figure, file: str | os.PathLike[str]) -> None:
    suffix = picture_format(file)
    with replacing(file) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such letters show as boxes
        figure.savefig(scratch, format=suffix)
