import os
import tempfile

import pytest
from hypothesis import settings

# Kernels of new bases go to a folder of the run's own, which its workers and subprocesses share.
if "MPT_CACHE" not in os.environ:
    _cache = tempfile.TemporaryDirectory(prefix="mpt-tests-")
    os.environ["MPT_CACHE"] = _cache.name
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture
def mpt():
    """Run the command line in this process: mpt("identify", file, input=None)."""
    from click.testing import CliRunner

    from mpt_symbolic.cli import main

    def run(*arguments, input=None):
        return CliRunner().invoke(main, list(map(str, arguments)), input, catch_exceptions=False)

    return run
