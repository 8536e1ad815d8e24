"""The table in a module that adds its `jet_features` up to the jets of the terms."""

from collections.abc import Iterator

from mpt_symbolic.basis.basis import Basis, all_terms, arguments
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER, indices_up_to
from mpt_symbolic.codegen import source
from mpt_symbolic.codegen.naming import neutral
from mpt_symbolic.derivation.jets import jets_of


def emit_table(basis: Basis) -> str:
    """Each derivative that is not zero has its rows, which say what it is."""
    jets, texts = jets_of(basis), all_terms(neutral(basis))
    column = {feature: k for k, feature in enumerate(jets.features)}
    indices = indices_up_to(len(names := arguments(neutral(basis))), HIGHEST_ORDER)

    def lines() -> Iterator[str]:
        for entry, total in jets.entries.items():
            inputs = [names[i] for i in indices[entry.derivative]]
            if entry.parameter:
                inputs.append(f"p{entry.parameter - 1}")
            name = f"{texts[entry.term]} in {', '.join(inputs)}" if inputs else texts[entry.term]
            rows = [source.row(number, *entry, column[f]) for f, number in total.items()]
            yield f"{' '.join(rows)}  # {name}"

    return source.table(lines(), 4)
