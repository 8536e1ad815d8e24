"""The failures that a user can act on. Each message names the cause and the remedy."""

from mpt_symbolic.messages import abridged


class _AbridgedError(Exception):
    def __str__(self) -> str:
        return abridged(super().__str__())


class InputError(_AbridgedError, ValueError):
    """The data, the basis or an option cannot be used. Commands exit with status 2.

    The message is one line: the place, the cause and the remedy.

    Examples
    --------
    >>> from mpt_symbolic import InputError, read_data
    >>> try:
    ...     read_data(([0.0, 1.0], [0.5, float("inf")]))
    ... except InputError as error:
    ...     print(error)
    the data set, row 2: a value is infinite. Correct it or leave the cell empty.
    """


class SolveError(_AbridgedError, RuntimeError):
    """A numerical method did not converge. Commands exit with status 1.

    The input was usable, but no answer could be trusted, so none is given.

    Examples
    --------
    The solution of dx/dt = x³ from x = 10 is infinite at t = 0.005:

    >>> from mpt_symbolic import SolveError, simulate
    >>> try:
    ...     simulate("x**3", epsilon=0.1, start=10.0, duration=1.0)
    ... except SolveError:
    ...     print("no finite solution")
    no finite solution
    """
