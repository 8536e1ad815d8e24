"""What identifies a generated module: its file name and its seal."""

import hashlib
from functools import lru_cache

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.basis.terms import substitute
from mpt_symbolic.codegen.template import MODULE

# Raise this when what fills the template changes: modules of other generators are ignored.
GENERATOR_VERSION = 1

_SEAL = "# sha256 of the text above: "


@lru_cache(maxsize=256)
def neutral_terms(basis: Basis, *, diffusion: bool = False) -> tuple[tuple[str, ...], ...]:
    """The terms in x0, x1, ... and p0, p1, ...: users' names never reach generated code."""
    names = {name: f"x{i}" for i, name in enumerate(basis.variables)}
    names |= {name: f"p{i}" for i, name in enumerate(basis.parameters)}
    return tuple(
        tuple(substitute(term, names) for term in terms)
        for terms in (basis.diffusion if diffusion else basis.terms)
    )


def generator() -> str:
    """The generator's version, and a digest by which any change to the template counts too."""
    return f"generator version {GENERATOR_VERSION} (template {_digest(MODULE.template)[:8]})"


def module_name(basis: Basis) -> str:
    identity: tuple[object, ...] = (generator(), neutral_terms(basis))
    if basis.parameters or basis.diffusion:  # a module fixes their number, used or not
        identity += (len(basis.parameters), neutral_terms(basis, diffusion=True))
    return f"kernels_{_digest(repr(identity))[:16]}"


def seal(source: str) -> str:
    """Append a checksum, by which a truncated or edited module is known."""
    return f"{source}{_SEAL}{_digest(source)}\n"


def is_complete(source: str) -> bool:
    """Whether the module reaches its last line, edited or not."""
    return _SEAL in source


def is_intact(source: str) -> bool:
    return seal(source.rpartition(_SEAL)[0]) == source


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
