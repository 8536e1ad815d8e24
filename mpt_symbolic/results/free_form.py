"""A scalar drift without a formula: what the data say before any basis is chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FreeForm:
    """f = `scipy.interpolate.BSpline(knots, coefficients, 3)` on `extent`."""

    knots: tuple[float, ...]
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]  # of the coefficients
    epsilon: float  # the root mean square of g over the data
    gain: float  # in log-likelihood, over the best model
    extent: tuple[float, float]
    period: float | None = None
    diffusion: str = ""  # g² as text in the model's variable; "" stands for ε²
