import pytest

from mpt_symbolic.data.reading import read_data


@pytest.fixture
def read(tmp_path):
    """Write a file and read it: read(content, **options)."""

    def read(content, **options):
        file = tmp_path / "run.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_data(file, **options)

    return read
