"""What other tools measured, kept between runs: they are slow, and do not change."""

import hashlib
import json
import platform
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from mpt_symbolic.errors import InputError
from mpt_symbolic.output import write_text
from scripts.benchmarks.laboratory.system import Series

FOLDER = user_cache_path("mpt-symbolic-benchmarks")
DIGITS = 6  # of the data that tell them apart; another processor may round the rest differently


@dataclass
class Settings:
    fresh: bool = False
    baseline: Path | None = None
    repeats: int = 17


SETTINGS = Settings()


def remembered(work: str, data: Sequence[Series], measure: Callable[[], Any]) -> Any:
    """The JSON value of `measure`, as this machine last found it for this work on these data."""
    sums = [f"{len(x)} {abs(x).sum():.{DIGITS}g}" for _, x in data]
    key = hashlib.sha256(repr((work, platform.node(), sums)).encode()).hexdigest()
    file = FOLDER / f"{key[:16]}.json"
    if SETTINGS.fresh or not file.exists():
        try:
            value = measure()
        except ImportError as error:
            raise InputError(f"{error.name} is missing. Run: pip install '.[peers]'") from error
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_text(file, json.dumps({"work": work, "value": value}))
    return json.loads(file.read_text(encoding="utf-8"))["value"]
