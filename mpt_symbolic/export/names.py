"""Users' names as names that are safe in every language."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import chain, count

LONGEST = 40  # characters, well within MATLAB's 63


def safe_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct ASCII names that end in an underscore: θ becomes theta_.

    No keyword, macro or library function ends so, and nor does any other name in the code.
    """
    safe: dict[str, str] = {}
    for name in names:
        stem = _stem(name)
        choices = chain([f"{stem}_"], (f"{stem}_{k}_" for k in count(2)))
        safe[name] = next(choice for choice in choices if choice not in safe.values())
    return safe


def _stem(name: str) -> str:
    spelled = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name)))
    stem = "_".join(re.findall("[A-Za-z0-9]+", spelled))[:LONGEST].rstrip("_")
    return stem if stem[:1].isalpha() else f"v{stem}"


def _in_ascii(letter: str) -> str:
    title = unicodedata.name(letter, "")
    if not title.startswith("GREEK"):
        return letter if letter.isascii() else ""
    word = title.split()[-1].replace("LAMDA", "LAMBDA")
    return word.title() if letter.isupper() else word.lower()
