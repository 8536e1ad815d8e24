"""A fitted equation as a self-contained file in another language.

`program` states the functions once, in SymPy. Each language has a file that lays them out.
"""

from mpt_symbolic.errors import InputError
from mpt_symbolic.export import c, julia, matlab, python
from mpt_symbolic.export.program import program_of
from mpt_symbolic.results.model import Model

LANGUAGES = {"python": python, "c": c, "julia": julia, "matlab": matlab}


def source_code(model: Model, language: str) -> str:
    """See `Model.code`."""
    if not isinstance(language, str) or language.lower() not in LANGUAGES:
        raise InputError(f"cannot write {language!r}. Use one of {', '.join(LANGUAGES)}.")
    lines = LANGUAGES[language.lower()].lines(program_of(model))
    return "".join(f"{line}\n" for line in lines)
