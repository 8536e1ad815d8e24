"""The typeset equation above a figure."""

from collections.abc import Iterator

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.reports.latex import OPEN, rows
from mpt_symbolic.results.answer import leading_form
from mpt_symbolic.results.model import Model
from mpt_symbolic.results.record import Record

SIZE = 9  # points
FILLED = 0.92  # of the figure's width, before a line is broken


def heading(record: Record, inches: float) -> str:
    """The equation in Matplotlib's mathtext, and a plain line if the verdict casts doubt on it."""
    if leading_form(record):
        return "No formula in the basis fits the data. The curves are those of a free-form drift."
    if not record.models:
        return "No equation was fitted"
    lines = list(_equations(record.models[0], FILLED * 72 * inches))
    if known_inputs(record.basis):
        lines.append("Curves against the state are at the median of the inputs.")
    if record.verdict == "no_fit":
        lines.append("This is the most probable model in the basis, and it does not fit the data.")
    elif record.verdict == "ambiguous":
        lines.append("The data do not settle this equation.")
    return "\n".join(lines)


def _equations(model: Model, points: float) -> Iterator[str]:
    found, values = rows(model)
    tail = [rf"\qquad {left} = {value}" for left, (value,) in values]
    tail += [r"\qquad \mathrm{(Itô)}"] * any(model.diffusion_terms)
    lines = [[f"{left} = {pieces[0]}", *pieces[1:]] for left, pieces in found]
    if model.hidden:  # its equations are short, and share their lines
        lines = [[*lines[0], *(rf"\qquad {' '.join(pieces)}" for pieces in lines[1:])]]
    lines[-1] += tail
    for first, *pieces in lines:
        line = first.replace(OPEN + "-", OPEN + "{-}")
        for piece in pieces:
            if _width(f"${line} {piece}$") > points:
                yield f"${line}$"
                line = ""
            line += f" {piece}"
        yield f"${line}$"


def _width(text: str) -> float:
    font = FontProperties(size=SIZE)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=True)[0])
