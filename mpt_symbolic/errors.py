"""The failures that a user can act on. Each message names the cause and the remedy."""


class InputError(ValueError):
    """The data, the basis or an option cannot be used. Commands exit with status 2."""


class SolveError(RuntimeError):
    """A numerical method did not converge. Commands exit with status 1."""
