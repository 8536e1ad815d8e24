"""Keeping a message readable, however much of the user's input it quotes."""

from collections.abc import Sequence

LISTED = 8  # names or lines in one list
LONGEST_ITEM = 200  # characters; a file's path fits
LONGEST_MESSAGE = 1200


def listing(items: Sequence[str]) -> str:
    """Join the first few items, and count the rest."""
    rest = f" and {len(items) - LISTED} more" if len(items) > LISTED else ""
    return ", ".join(abridged(item, LONGEST_ITEM) for item in items[:LISTED]) + rest


def abridged(text: str, longest: int = LONGEST_MESSAGE) -> str:
    """A long text without its middle. A message begins with the cause, and ends with the remedy."""
    if len(text) <= longest:
        return text
    kept = longest // 3
    return f"{text[:kept]} [...] {text[-kept:]}"
