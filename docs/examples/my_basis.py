"""A cubic well, a ripple at two frequencies, and a bump at the origin."""

import sympy as sp

from mpt_symbolic import Basis

x = sp.Symbol("x")

basis = Basis.polynomial(3) + Basis.trigonometric([sp.pi, "1/2"]) + sp.exp(-(x**2))
