"""Parquet and Feather files, read as the data frame that was saved."""

from collections.abc import Callable

from mpt_symbolic.data.containers.extras import optional
from mpt_symbolic.data.containers.frames import frame_table
from mpt_symbolic.data.table import Options, RawTable

_CELL_BYTES = 8


def is_arrow(content: bytes) -> bool:
    return content.startswith((b"PAR1\x15", b"ARROW1\0"))


def arrow_table(
    content: bytes, source: str, options: Options, check_size: Callable[[int], None]
) -> RawTable:
    """pandas restores the index, in which it keeps the times."""
    is_parquet = content.startswith(b"PAR1")
    kind = "a Parquet file" if is_parquet else "a Feather file"
    buffer = optional("pyarrow", source, kind).BufferReader(content)
    optional("pandas", source, kind)
    if is_parquet:
        file = optional("pyarrow.parquet", source, kind).ParquetFile(buffer)
        check_size(file.metadata.num_rows * file.metadata.num_columns * _CELL_BYTES)
        table = file.read(use_threads=False)
    else:
        # Unlike the plain reader, a fragment counts its rows without unpacking them.
        file = optional("pyarrow.dataset", source, kind).IpcFileFormat().make_fragment(buffer)
        check_size(file.count_rows() * len(file.physical_schema) * _CELL_BYTES)
        table = file.to_table(use_threads=False)
    check_size(table.nbytes)  # cells of text may be of any size
    return frame_table(table.to_pandas(use_threads=False), source, options)
