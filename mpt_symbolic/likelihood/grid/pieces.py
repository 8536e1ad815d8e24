"""A forward algorithm on several threads.

A filter forgets its start. So a piece from within a series begins a few samples early, and counts
only those after this warm-up. The pieces do not depend on the threads, so neither does the result.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.likelihood.grid.interface import Evaluation
from mpt_symbolic.progress import track
from mpt_symbolic.threads import on_threads


class Cut(NamedTuple):
    length: int  # the samples of a piece
    warm_up: int  # and those before them


class Piece(NamedTuple):
    part: int
    taken: slice  # of all samples
    first: int  # its place within the part
    warm_up: int  # the first samples, which are not counted


def in_pieces(
    run: Callable[[Piece, Floats, Floats], None],
    samples: int,
    parts: list[slice],
    cut: Cut,
    rows: int,
) -> Evaluation:
    """`run` adds a piece's ℓ and score to its second argument, and their products to its third."""

    def run_all(pieces: list[Piece]) -> tuple[Floats, Floats]:
        own, products = np.zeros((len(pieces), rows)), np.zeros((rows, rows))
        for piece, total in zip(pieces, own, strict=True):
            run(piece, total, products)
        return own, products

    totals, information = np.zeros((len(parts), rows)), np.zeros((rows, rows))
    batches = _batches([range(samples)[part] for part in parts], cut)
    found = track(on_threads(run_all, batches), "Filtering", len(batches))
    for pieces, (own, products) in zip(batches, found, strict=True):
        np.add.at(totals, [piece.part for piece in pieces], own)
        information += products
    return Evaluation(totals, information[1:, 1:])


def _batches(parts: list[range], cut: Cut) -> list[list[Piece]]:
    """Short parts are gathered, until there is enough work for a thread."""
    batches: list[list[Piece]] = [[]]
    filled, (length, warm_up) = 0, cut
    for number, part in enumerate(parts):
        for first in part[::length]:
            if filled >= length:
                batches, filled = [*batches, []], 0
            begins = max(first - warm_up, part.start)
            taken = slice(begins, min(first + length, part.stop))
            batches[-1].append(Piece(number, taken, begins - part.start, first - begins))
            filled += taken.stop - first
    return batches
