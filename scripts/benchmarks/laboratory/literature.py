"""Systems from the literature. Each drift has its authors' numbers, where it names them.

The other numbers are ours. Noise is set so that barriers are a few kT high: recordings of modest
length then cross them.
"""

import math
from dataclasses import replace

from scripts.benchmarks.laboratory.system import System, constant

HILL = "x**2/(K + x**2)"
SWITCHES = ["1", "x", "x**2", HILL]
WAVES = ["1", "sin(x)", "cos(x)", "sin(2*x)", "cos(2*x)"]
QUADRATIC = "1, x, x**2"
ALBEDO = "tanh((x - 265)/10)"

DOUBLE_WELL = System(
    "double well", [{"x": 1, "x**3": -1}], constant(0.6), [-1, 1], 0.5, "quintic", domain=(-3, 3)
)
TRIPLE_WELL = System(
    "triple well",
    [{"x": -1, "x**3": 1.25, "x**5": -0.25}],
    constant(0.8),
    [0, 2, -2],
    0.2,
    "quintic",
    domain=(-3.2, 3.2),
)
# Cessi (1994): p - x(1 + μ²(1 - x)²), with μ² = 6.2 and p = 1.1.
THERMOHALINE = System(
    "thermohaline",
    [{"1": 1.1, "x": -7.2, "x**2": 12.4, "x**3": -6.2}],
    constant(0.22),
    [0.24, 1.07],
    0.45,
    "cubic",
    domain=(-0.6, 1.9),
)
# Kaper and Engler (2013), in kelvin and years: C dT/dt = Q(1 - α(T)) - 0.6σT⁴, with Q = 342,
# C = 2.912 and α = 0.5 - 0.2 tanh((T - 265)/10).
ENERGY_BALANCE = System(
    "energy balance",
    [{"1": 171 / 2.912, "x**4": -0.6 * 5.67e-8 / 2.912, ALBEDO: 68.4 / 2.912}],
    constant(13),
    [234.4, 289.3],
    1.0,
    ["1", "x", "x**4", ALBEDO],
    domain=(100, 380),
)
# Smolen, Baxter and Byrne (1998): a transcription factor that activates its own gene.
GENE_SWITCH = System(
    "gene switch",
    [{"1": 0.4, "x": -1, HILL: 6}],
    constant(0.65),
    [0.627, 4.283],
    2.0,
    SWITCHES,
    {"K": 10},
    domain=(-3, 12),
)
# The strong Allee effect: x(x/A - 1)(1 - x), with A = 0.4.
ALLEE = System(
    "Allee",
    [{"x": -1, "x**2": 3.5, "x**3": -2.5}],
    constant(0.22),
    [0, 1],
    0.7,
    "cubic",
    domain=(-1, 2),
)
# Ludwig, Jones and Holling (1978): rx(1 - x/q) - x²/(1 + x²), with r = 0.5 and q = 10. Constant
# noise would carry it below zero and away, so it gives paths only.
BUDWORM = System(
    "budworm",
    [{"x": 0.5, "x**2": -0.05, HILL: -1}],
    constant(0.3),
    [0.683, 7.317],
    4.0,
    SWITCHES,
    {"K": 1},
)
# Adler's (1946) equation for a phase: a particle on a tilted washboard.
WASHBOARD = System(
    "washboard",
    [{"1": 0.3, "sin(x)": -1}],
    constant(1.1),
    [0.305, 6.588],
    1.0,
    WAVES,
    period=2 * math.pi,
)
# The ratchet potential -sin x - sin(2x)/4 of Bartussek, Hänggi and Kissner (1994).
RATCHET = System(
    "ratchet",
    [{"cos(x)": 1, "cos(2*x)": 0.5}],
    constant(1.3),
    [1.196, 7.479],
    0.6,
    WAVES,
    period=2 * math.pi,
)

# Cox, Ingersoll and Ross (1985), in units of the mean and of the relaxation time.
INTEREST_RATE = System(
    "interest rate",
    [{"1": 1, "x": -1}],
    [{"x": 0.4}],
    [0.5, 1.8],
    1.0,
    "cubic",
    noise_basis=QUADRATIC,
    domain=(0.001, 9),
)
# The diffusion of Wright and Fisher, with mutation both ways.
GENETIC_DRIFT = System(
    "genetic drift",
    [{"1": 0.4, "x": -1}],
    [{"x": 0.35, "x**2": -0.35}],
    [0.2, 0.7],
    1.0,
    "cubic",
    noise_basis=QUADRATIC,
    domain=(0.001, 0.999),
)
FLUCTUATING_BUDWORM = replace(
    BUDWORM,
    name="budworm, fluctuating",
    diffusion=[{"x**2": 0.05}],
    noise_basis=QUADRATIC,
    domain=(0.01, 30),
)
DEMOGRAPHIC_ALLEE = replace(
    ALLEE,
    name="Allee, demographic",
    diffusion=[{"x": 0.1}],
    states=[0.35, 1.2],
    noise_basis="x",
    domain=None,  # it dies out
)
# Lotka and Volterra's predator, with logistic prey, in a random environment.
PREDATOR = System(
    "predator and prey",
    [{"x": 1, "x**2": -0.4, "x*y": -0.6}, {"y": -0.7, "x*y": 0.7}],
    [{"x**2": 0.09}, {"y**2": 0.04}],
    [(1, 1), (1.5, 0.7)],
    1.0,
    "cubic-2d",
    noise_basis="1, x, y, x**2, y**2",
)

# Müller and Brown (1979): V = Σ A exp(q), whose exponents q and their gradients are these.
_HEIGHTS = (-200, -100, -170, 15)
_GAUSSIANS = (
    ("-(x - 1)**2 - 10*y**2", "2 - 2*x", "-20*y"),
    ("-x**2 - 10*(y - 0.5)**2", "-2*x", "10 - 20*y"),
    (
        "-6.5*(x + 0.5)**2 + 11*(x + 0.5)*(y - 1.5) - 6.5*(y - 1.5)**2",
        "11*y - 13*x - 23",
        "11*x - 13*y + 25",
    ),
    (
        "0.7*(x + 1)**2 + 0.6*(x + 1)*(y - 1) + 0.7*(y - 1)**2",
        "1.4*x + 0.6*y + 0.8",
        "0.6*x + 1.4*y - 0.8",
    ),
)
_FORCES = [
    {
        f"{f'({slopes[i]})' if ' ' in slopes[i] else slopes[i]}*exp({exponent})": -height
        for height, (exponent, *slopes) in zip(_HEIGHTS, _GAUSSIANS, strict=True)
    }
    for i in range(2)
]
MUELLER_BROWN = System(
    "Müller-Brown",
    _FORCES,
    constant(7, 7),
    [(-0.558, 1.442), (0.623, 0.028), (-0.05, 0.467)],
    3e-4,
    [["1", variable, *force] for variable, force in zip("xy", _FORCES, strict=True)],
)
# Maier and Stein (1993), with γ = 10, which is far from a gradient.
MAIER_STEIN = System(
    "Maier-Stein",
    [{"x": 1, "x**3": -1, "x*y**2": -10}, {"y": -1, "x**2*y": -1}],
    constant(0.4, 0.4),
    [(-1, 0), (1, 0)],
    0.3,
    "cubic-2d",
)
# FitzHugh (1961) and Nagumo (1962), with a = 0.7, b = 0.8, φ = 0.08 and the current 0.5.
FITZHUGH_NAGUMO = System(
    "FitzHugh-Nagumo",
    [{"1": 0.5, "x": 1, "y": -1, "x**3": -1 / 3}, {"1": 0.056, "x": 0.08, "y": -0.064}],
    constant(0.3, 0.1),
    [(-1.9, 1), (-1, -0.2), (1.8, 0.2), (1, 1.4)],
    0.4,
    "cubic-2d",
)
# Van der Pol (1926), with μ = 1.
VAN_DER_POL = System(
    "van der Pol",
    [{"y": 1}, {"x": -1, "y": 1, "x**2*y": -1}],
    constant(0.3, 0.3),
    [(2, 0), (0, -2.2), (-2, 0), (0, 2.2)],
    0.3,
    "cubic-2d",
)
# The normal form of Hopf's bifurcation, turning five times as fast as its radius grows.
STUART_LANDAU = System(
    "Stuart-Landau",
    [{"x": 1, "y": -5, "x**3": -1, "x*y**2": -1}, {"x": 5, "y": 1, "x**2*y": -1, "y**3": -1}],
    constant(0.35, 0.35),
    [(1, 0), (0, 1), (-1, 0), (0, -1)],
    0.12,
    "cubic-2d",
)
# Lorenz (1963), with σ = 10, r = 28 and b = 8/3.
LORENZ = System(
    "Lorenz",
    [{"x": -10, "y": 10}, {"x": 28, "y": -1, "x*z": -1}, {"z": -8 / 3, "x*y": 1}],
    constant(2, 2, 2),
    [(-8, -8, 27), (8, 8, 27), (1, 2, 15), (14, 10, 38)],
    0.04,
    "1, x, y, z, x**2, x*y, x*z, y**2, y*z, z**2",
)

SWITCHING = (DOUBLE_WELL, TRIPLE_WELL, THERMOHALINE, ENERGY_BALANCE, GENE_SWITCH, ALLEE)
FIELDS = (MUELLER_BROWN, MAIER_STEIN, FITZHUGH_NAGUMO, VAN_DER_POL, STUART_LANDAU, LORENZ)
ANGLES = (WASHBOARD, RATCHET)
MULTIPLICATIVE = (INTEREST_RATE, GENETIC_DRIFT, FLUCTUATING_BUDWORM, PREDATOR)
