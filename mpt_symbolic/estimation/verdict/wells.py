"""Whether the data settle how many wells a scalar drift has."""

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.policy import CONFIDENT
from mpt_symbolic.estimation.posterior.evidence import Assessment
from mpt_symbolic.estimation.verdict.uncertainty import drift_spread

DRAWS, NODES = 400, 240
# A well at the data's edge may fall on either side of it, which changes no landscape. So the
# wells are also counted without these shares of the range at either end.
TRIMS = (0.0, 0.05, 0.1)


def well_questions(
    best: Assessment, extent: tuple[float, float], periodic: bool
) -> tuple[str, ...]:
    """Counts the stable zeros of drifts drawn from the model's posterior."""
    drift, spread = drift_spread(best, np.linspace(*extent, NODES)[:, None], 0)
    drifts = drift + np.random.default_rng(0).normal(size=(DRAWS, spread.shape[1])) @ spread.T
    falls = (drifts[:, :-1] > 0) & (drifts[:, 1:] <= 0)
    cuts = [round(trim * NODES) for trim in TRIMS[: 1 if periodic else None]]
    shares: list[Floats] = [
        np.bincount(falls[:, left : NODES - right].sum(axis=1)) / DRAWS
        for left in cuts
        for right in cuts
    ]
    if max(each.max() for each in shares) >= CONFIDENT:
        return ()
    # The probability is the landscape's to give, since that includes the rivals.
    fewer, more = sorted(np.argsort(shares[0])[-2:])
    return (
        f"The terms are clear, but the number of wells is not: it may be {fewer} or {more}. "
        "More data would settle it.",
    )
