"""What a module holds beyond the terms, the drift and the guards, which every module has.

`mpt generate` writes a complete module, with each part that the basis has. A fit that finds none
derives only the part that it needs.
"""

from enum import Flag, auto


class Part(Flag):
    NONE = 0
    PATH_EQUATION = auto()  # Θ, G and the discrete actions
    JETS = auto()


# A module that is not complete ends its name with one of these.
SUFFIXES: dict[Part | None, str] = {
    Part.NONE: "_drift",
    Part.JETS: "_jets",
    Part.PATH_EQUATION: "_path",
}

_FUNCTIONS = {Part.PATH_EQUATION: "theta", Part.JETS: "jet_features"}


def parts_in(source: str) -> Part:
    """Those that a module's text defines."""
    return Part(sum(part.value for part, name in _FUNCTIONS.items() if f"def {name}(" in source))
