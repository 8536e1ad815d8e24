"""Raw data for the comparisons, all of them seeded and made without mpt-symbolic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from scripts.benchmarks.laboratory import literature as known
from scripts.benchmarks.laboratory.recordings import Instrument, windows
from scripts.benchmarks.laboratory.system import Series, System, constant


@dataclass(frozen=True, eq=False)
class Sample:
    """A recording, or that many samples in windows of 200 that cross from -0.7 to 0.7."""

    name: str
    system: System
    instrument: Instrument
    size: int
    kind: str = "recording"
    advice: Mapping[str, Any] = field(default_factory=dict)  # of `infer_force`'s manual

    def make(self, seed: int = 0) -> list[Series]:
        random = np.random.default_rng(seed)
        if self.kind == "recording":
            return [self.instrument.record(self.system, self.size, random)]
        cut = partial(windows, levels=(-0.7, 0.7), samples=200)
        return self.instrument.collect(self.system, cut, self.size // 200, random)

    @property
    def options(self) -> dict[str, Any]:
        """For `identify`."""
        noise = {"diffusion": self.system.noise_basis} if self.system.noise_basis else {}
        return {"basis": self.system.basis, "kind": self.kind, **noise}


def well(epsilon: float, basis: str = "quintic") -> System:
    return replace(known.DOUBLE_WELL, diffusion=constant(epsilon), basis=basis)


def blurred(series: Sequence[Series], sigma: float, seed: int) -> list[Series]:
    random = np.random.default_rng(seed)
    return [(t, x + sigma * random.normal(size=x.shape)) for t, x in series]


_CLEAN_AND_COARSE = {"n_substeps": 2, "eiv": False}
_HEATED = replace(
    known.DOUBLE_WELL, diffusion=[{"1": 0.25, "x**2": 0.2}], basis="cubic", noise_basis="1, x, x**2"
)

FINE = Sample("Fine: 1e6 samples, step 0.01", well(0.5), Instrument(0.01), 10**6)
COARSE = Sample(
    "Coarse: 1e4 samples, step 0.5",
    well(0.6, "cubic"),
    Instrument(0.5),
    10_000,
    advice=_CLEAN_AND_COARSE,
)
NOISY = Sample(
    "Very noisy: 4e4 samples, step 0.05, noise 0.3",
    well(0.6, "cubic"),
    Instrument(0.05, noise=0.3),
    40_000,
)
EXPOSED = Sample(
    "Full exposure: 4e4 samples, step 0.05",
    well(0.6, "cubic"),
    Instrument(0.05, exposure=1),
    40_000,
)
ROTATING = Sample(
    "Stuart-Landau: 4e4 samples, 20 a turn",
    known.STUART_LANDAU,
    Instrument(0.063),
    40_000,
    advice=_CLEAN_AND_COARSE,
)
WINDOWS = Sample("2,000 windows", well(0.7, "cubic"), Instrument(0.01), 400_000, "transitions")
RATES = Sample("Interest rate: 1e5 samples, step 0.1", known.INTEREST_RATE, Instrument(0.1), 10**5)
HEATED = Sample(
    "g² = 0.25 + 0.2x²: 1e5 samples, step 0.05, noise 0.03",
    _HEATED,
    Instrument(0.05, noise=0.03),
    10**5,
)
