"""The Onsager-Machlup function, in plain arithmetic that serves SymPy and NumPy alike."""

from typing import Any


def onsager_machlup(
    v: Any, f: Any, slope: Any, s: Any, shape: Any = (1, 0, 0), growth: Any = 0
) -> Any:
    """One component's share of the Lagrangian of dX = f dt + ε h dB, in Itô's sense.

    `slope` is ∂fᵢ/∂xᵢ, s = ε², and `shape` is h² with its first two derivatives in xᵢ. Lamperti's
    variable y = ∫ dx/h has constant noise and the drift F = f/h - (s/2)h′, and the share is
    (ẏ - F)²/s + ∂F/∂y. For h = 1 that is (v - f)²/s + f′.

    Inputs make f and h depend on the time. `growth` is ∂h²/∂t at a fixed state: F then gains ∂y/∂t,
    which cancels in ẏ - F and adds -(∂h/∂t)/h to ∂F/∂y.
    """
    q, dq, ddq = shape
    misfit = (v - f + s * dq / 4) ** 2 / (s * q)
    return misfit + slope - (f * dq + growth) / (2 * q) - s * (2 * q * ddq - dq**2) / (8 * q)
