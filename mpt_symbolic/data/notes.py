"""Notes that repeat for each series or file, summed up once."""

import re
from collections import defaultdict
from collections.abc import Iterable

# Two notes take no more room than one and its count.
MAX_ALIKE = 2

_FIGURE = re.compile(r"('[^']*')|(?<![\w.])[-+]?\d[\d.e+-]*(, [-+]?\d[\d.e+-]*)*( and \d+ more)?")


def summed_up(notes: Iterable[str], labels: Iterable[str]) -> tuple[str, ...]:
    """Keep one of the notes that differ only in their figures and in the label they begin with.

    >>> labels = ["run 1", "run 2", "run 3"]
    >>> summed_up([f"run {k}: left out {2 * k} rows." for k in (1, 2, 3)], labels)
    ('run 1: left out 2 rows. The like holds for 2 more, up to run 3.',)
    """
    known = set(labels)
    lengths = sorted({len(label) for label in known}, reverse=True)
    alike: dict[tuple[bool, str], list[tuple[str, str]]] = defaultdict(list)
    for note in dict.fromkeys(notes):
        label = next((note[:n] for n in lengths if note[:n] in known), "")
        wording = _FIGURE.sub(r"\1", note.removeprefix(label)) if label else note
        alike[bool(label), wording].append((label, note))
    summary: list[str] = []
    for group in alike.values():
        if len(group) > MAX_ALIKE and len({label for label, _ in group}) > 1:
            more = f"The like holds for {len(group) - 1} more, up to {group[-1][0]}."
            summary.append(f"{group[0][1]} {more}")
        else:
            summary += [note for _, note in group]
    return tuple(summary)
