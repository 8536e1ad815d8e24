"""The stationary density π ∝ exp(∫2f/g²)/g², from which selected series are taken to start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from mpt_symbolic.arrays import Floats
from mpt_symbolic.likelihood.grid.interface import FieldsAt
from mpt_symbolic.likelihood.grid.jets import Jet
from mpt_symbolic.likelihood.grid.step_classes import ClassedSamples

NODES = 513  # of the table in which first samples are looked up
LARGEST_EXPONENT = 200.0
LEAST_SHARE = 1e-6  # of its largest value, at which g² is held where a model makes it negative


def log_stationary(fields_at: FieldsAt, x: Floats, extent: tuple[float, float]) -> Jet:
    """log π at rising states, by Simpson's rule. Its integral starts in the middle of `extent`."""
    middle = sum(extent) / 2
    origin = int(np.searchsorted(x, middle))
    nodes = np.insert(x, origin, middle)
    drift, diffusion = fields_at(np.concatenate([nodes, (nodes[1:] + nodes[:-1]) / 2]))
    diffusion = diffusion.clip(LEAST_SHARE * abs(diffusion.value).max())
    at_nodes, between = np.hsplit((2 * drift / diffusion).rows, [len(nodes)])
    cells = (at_nodes[:, 1:] + 4 * between + at_nodes[:, :-1]) * np.diff(nodes) / 6
    integral = np.cumsum(np.pad(cells, ((0, 0), (1, 0))), axis=1)
    logarithm = Jet(integral - integral[:, [origin]]) - diffusion[: len(nodes)].log()
    return logarithm[np.arange(len(nodes)) != origin].clip(-LARGEST_EXPONENT, LARGEST_EXPONENT)


@dataclass(frozen=True, eq=False)
class StationaryStarts:
    """Σ log π over each group's first samples."""

    samples: ClassedSamples

    def evaluate(self, fields_at: FieldsAt) -> Floats:
        nodes = np.linspace(*self.samples.extent, NODES)
        return np.asarray(
            self._weights @ log_stationary(fields_at, nodes, self.samples.extent).rows.T
        )

    @cached_property
    def _weights(self) -> csr_matrix:
        """Of linear interpolation, (groups, nodes)."""
        samples = self.samples
        position = np.interp(samples.x[samples.starts], samples.extent, (0, NODES - 1))
        left = position.astype(int).clip(0, NODES - 2)
        group = np.repeat(np.arange(len(samples.groups)), samples.group_sizes)
        weights = np.concatenate([left + 1 - position, position - left])
        places = np.tile(group, 2), np.concatenate([left, left + 1])
        return csr_matrix((weights, places), (len(samples.groups), NODES))
