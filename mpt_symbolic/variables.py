"""The names of variables: the default ones, and how LaTeX sets any."""

import re
import unicodedata

TIME = "t"  # in a term, an input that needs no declaration
DOT = "_dot"

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {*_SMALL.split(), "upsilon", "phi", "chi", "psi", "omega", *_CAPITAL.split()}


def default_variables(dimensions: int) -> tuple[str, ...]:
    """x, y, z, or x1, x2, ... beyond three dimensions."""
    if dimensions <= len("xyz"):
        return tuple("xyz"[:dimensions])
    return tuple(f"x{i + 1}" for i in range(dimensions))


def velocity_name(variable: str) -> str:
    """In a term, like the time, it needs no declaration."""
    return variable + DOT


def latex_name(name: str) -> str:
    """x1 as x₁, theta as θ, x_dot as ẋ, and a word upright."""
    if variable := name.endswith(DOT) and name.removesuffix(DOT):
        return rf"\dot{{{latex_name(variable)}}}"
    if parts := re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_([^\W_]+))", name):
        return f"{latex_name(parts[1])}_{{{latex_name(parts[2] or parts[3])}}}"
    if len(name) == 1 and (title := unicodedata.name(name, "")).startswith("GREEK"):
        letter = title.split()[-1].lower().replace("lamda", "lambda")
        if letter == "epsilon" and name.islower():
            return r"\varepsilon"
        letter = letter.title() if name.isupper() else letter
        name = letter if letter in GREEK else name
    if name in GREEK:
        return rf"\{name}"
    escaped = name.replace("_", r"\_")
    return escaped if len(name) == 1 or name.isdigit() else rf"\mathrm{{{escaped}}}"
