"""Names for the array types in signatures, and a typed QR factor."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def triangle_of(matrix: Floats) -> Floats:
    """R of the QR decomposition, of one matrix or of a stack of them."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))
