"""The same process with its noise read in Stratonovich's sense."""

from dataclasses import replace

import numpy as np
from sympy import Abs, Add, Expr, Symbol

from mpt_symbolic.basis.symbolic import Sign, to_sympy
from mpt_symbolic.basis.terms import normalise, symbols_in
from mpt_symbolic.errors import InputError
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.results.model import Estimate, Model, estimates, hidden_of


def in_stratonovich_form(model: Model) -> Model:
    """The model with the drift fᵢ - ¼ ∂gᵢ²/∂xᵢ, and the errors that follow for its coefficients.

    Only its text is of use: every other method of a model takes the drift as Itô's.
    """
    is_smooth = not linear_part(hidden_of(model)).thermal[0, 0]  # no noise enters x itself
    if not any(model.diffusion_terms) or is_smooth:
        return model
    for correlations, squared in zip(model.correlation, model.diffusion_terms, strict=True):
        used = {name for term in squared for name in symbols_in(term.name)}
        if any(0 < abs(correlations[j]) < 1 for j, x in enumerate(model.variables) if x in used):
            raise InputError(
                "Stratonovich's form is no sum of terms where a noise depends on a variable "
                "with whose noise it correlates. Use Itô's."
            )
    old = estimates(model)
    rows = {id(each): row for each, row in zip(old, np.eye(len(old)), strict=True)}
    components = []
    for name, terms, squared in zip(
        model.variables, model.terms, model.diffusion_terms, strict=True
    ):
        spelled = {to_sympy(term.name): term.name for term in terms}
        weights = {term.name: rows[id(term)] for term in terms}
        for term in squared:
            for part in filter(None, Add.make_args(to_sympy(term.name).diff(Symbol(name)))):
                factor, rest = _split(part, spelled)
                text = spelled.setdefault(rest, _text(rest))
                weights[text] = weights.get(text, 0) - factor / 4 * rows[id(term)]
        components.append(weights)

    others = [rows[id(each)] for each in old[sum(map(len, model.terms)) :]]
    mixing = np.array([*(row for weights in components for row in weights.values()), *others])
    values = iter((mixing @ [each.representative for each in old]).tolist())
    covariance = None if model.covariance is None else mixing @ model.covariance @ mixing.T
    errors = iter([] if covariance is None else np.sqrt(np.diag(covariance).clip(0)).tolist())
    return replace(
        model,
        terms=tuple(
            tuple(Estimate(text, next(values), next(errors, None)) for text in weights)
            for weights in components
        ),
        covariance=None if covariance is None else tuple(map(tuple, covariance.tolist())),
    )


def _text(term: Expr) -> str:
    return normalise(str(term.replace(Sign, lambda w: Abs(w, evaluate=False) / w)))


def _split(part: Expr, known: dict[Expr, str]) -> tuple[float, Expr]:
    """A number and a term whose product is `part`, with a known term if one will do."""
    for term in known:
        if (ratio := (part / term).cancel()).is_number:
            return float(ratio), term
    factor, rest = part.as_coeff_Mul()
    return float(factor), rest
