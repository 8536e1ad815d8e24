"""When a Gauss-Newton step may go uphill."""

from mpt_symbolic.compiling import subroutine


@subroutine
def is_monotone(following: float, present: float, share: float) -> bool:
    """Deuflhard's natural monotonicity test, ‖δ̄‖ < (1 - λ/2)·‖δ‖, given the squared lengths.

    Precise data make narrow curved valleys, along which the cost allows only tiny steps. So a
    share λ of the step δ is also taken if the next step δ̄, by the same Jacobian, is shorter.
    """
    return following < (1 - share / 2) ** 2 * present
