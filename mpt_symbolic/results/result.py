"""The result that users hold: a record, with the ways to show and store it."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpt_symbolic.errors import InputError
from mpt_symbolic.output import write_text
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.reports.text import describe
from mpt_symbolic.results.storage import decode, encode

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Result(Record):
    """A verdict, its explanation and the models. `print` it for a report."""

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `mpt identify --json` prints it."""
        return encode(self, whole=False)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write versioned JSON, from which `Result.load` gives an equal result."""
        write_text(file, json.dumps(encode(self, whole=True), allow_nan=False) + "\n")

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Result:
        """Read what `save` or `mpt identify --json` wrote."""
        try:
            return cls(**decode(json.loads(Path(file).read_bytes())))
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}. Check its path.") from error
        except InputError as error:
            raise InputError(f"cannot load {file}: {error}") from error
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{file} is damaged or is not a saved result. Give a file that "
                "`mpt identify --output` or `Result.save` wrote."
            ) from error

    def plot(self, file: str | os.PathLike[str] | None = None) -> Figure:
        """Draw the data, the fit and the drift; with `file`, save the picture too."""
        from mpt_symbolic.results.reports.figure import draw, save_figure

        figure = draw(self)
        if file is not None:
            save_figure(figure, file)
        return figure

    def __str__(self) -> str:
        return describe(self)

    def _repr_markdown_(self) -> str:
        equations = [model._repr_latex_() for model in self.models[:1]]
        return "\n\n".join([*equations, f"<pre>{escape(str(self))}</pre>"])
