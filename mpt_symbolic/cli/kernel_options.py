"""The options by which derive, generate and verify choose a basis."""

import click

from mpt_symbolic.basis.basis import Basis, Ranges
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.cli.common import F, basis_argument, chosen_basis


def diffusion_option(command: F) -> F:
    return click.option(
        "--diffusion",
        metavar="TERM",
        help="h² for the noise g² = ε²h², such as 'x' or '1 + x^2'; ';' between components. "
        "Default: that of the basis file, or constant noise.",
    )(command)


def inputs_option(command: F) -> F:
    return click.option(
        "--inputs",
        metavar="NAME[,...]",
        help="Known inputs that the terms use. The time, t, needs no declaration.",
    )(command)


def kernel_options(command: F) -> F:
    """Adds the arguments of `given_basis`."""
    return basis_argument(diffusion_option(inputs_option(command)))


def given_basis(
    file: str | None,
    basis: str | None,
    parameters: Ranges,
    diffusion: str | None,
    inputs: str | None,
) -> Basis:
    return resolve_basis(chosen_basis(file, basis), parameters, diffusion=diffusion, inputs=inputs)
