"""What a fit without hidden variables gives."""

from typing import NamedTuple

from mpt_symbolic.results.record import Record


class PlainFit(NamedTuple):
    record: Record
    remembers: bool = False  # whether hidden variables are sought, and its innovations hint at one
