"""Each test imports a small program afresh, as a later run would, and reads numba's statistics."""

import importlib
import sys

import numba.core.caching
import numba.core.types
import pytest

from mpt_symbolic.compiling import by_address, compiled

PROGRAM = {
    "numbers_of": "import numpy as np\nOFFSET = 10\nWEIGHTS = np.array([100])\nUNUSED = 7\n",
    "leaf": """
from numba.extending import register_jitable
@register_jitable
def twice(x):
    return 2 * x
""",
    "callee": """
import numbers_of
from leaf import twice
from mpt_symbolic.compiling import compiled
@compiled
def inner(x, extra=1000):
    return twice(x) + numbers_of.WEIGHTS[0] + extra
""",
    "caller": """
from callee import inner
from mpt_symbolic.compiling import compiled
from numbers_of import OFFSET
@compiled
def outer(x):
    return inner(x) + OFFSET
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The program's value at 1 after an edit, and whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(old="", new=""):
        for name, text in PROGRAM.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
        importlib.invalidate_caches()
        outer = importlib.import_module("caller").outer
        value = outer(1)
        for name in PROGRAM:
            del sys.modules[name]
        return value, bool(outer.stats.cache_misses)

    return run


def test_an_edit_in_another_file_reaches_the_machine_code(run):
    assert run() == (1112, True)
    assert run("2 * x", "3 * x") == (1113, True)
    assert run("OFFSET = 10", "OFFSET = 20") == (1122, True)
    assert run("[100]", "[200]") == (1212, True)
    assert run("extra=1000", "extra=2000") == (2112, True)


def test_an_edit_that_it_does_not_depend_on_compiles_nothing(run):
    run()
    assert run("UNUSED = 7", "UNUSED = 8") == (1112, False)


def test_code_that_an_interrupted_save_left_behind_is_not_run(run, tmp_path):
    run()
    (file,) = tmp_path.rglob("caller*.nbc")
    earlier = file.read_bytes()
    run("+ OFFSET", "- OFFSET")
    file.write_bytes(earlier)
    assert run("+ OFFSET", "- OFFSET") == (1092, True)


def test_plain_numba_serves_if_its_internals_are_renamed(run, monkeypatch):
    monkeypatch.delattr(numba.core.caching, "FunctionCache")
    monkeypatch.delattr(numba.core.types, "CompileResultWAP")
    assert run() == (1112, True)
    assert run("2 * x", "3 * x") == (1113, True)
    apply, halve = compiled(lambda f, x: f(x)), compiled(lambda x: x / 2)
    assert apply(by_address(halve, 1.0), 3.0) == 1.5


def test_a_compiled_function_can_be_passed_by_its_address():
    apply, halve = compiled(lambda f, x: f(x)), compiled(lambda x: x / 2)
    assert apply(by_address(halve, 1.0), 3.0) == 1.5
