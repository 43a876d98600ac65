"""Users' tables as batches of the few Arrow types that the extension module reads."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from . import _geometry
from ._errors import InputError
from ._frames import from_movingpandas, from_pandas, is_a
from ._options import Path

# Small enough that converting one neither delays Ctrl-C nor doubles the table in memory.
_BATCH_ROWS = 1 << 16


@dataclass(frozen=True)
class Rows:
    """A table that can be read once. Each batch has the `columns`; their types may differ between batches."""

    columns: list[str]
    batches: Iterator[pa.RecordBatch]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_parquet(path: Path) -> bool:
    return os.fspath(path).rstrip("/\\").lower().endswith((".parquet", ".pq"))


def is_table(value: object) -> bool:
    if is_a(value, "pandas", "Series") or is_a(value, "polars", "Series") or isinstance(value, pa.ChunkedArray):
        return False
    return (
        hasattr(value, "__arrow_c_stream__")
        or isinstance(value, Mapping | Rows)
        or is_a(value, "pandas", "DataFrame")
        or is_a(value, "polars", "LazyFrame")
        or is_a(value, "pyarrow.dataset", "Dataset")
        or is_a(value, "movingpandas", "Trajectory", "TrajectoryCollection")
    )


def data(value: Any, planar: bool) -> Rows | list[Path]:
    """What an import reads: a table's rows, or the files that the crate reads by itself."""
    if value is None:
        return []
    paths = [value] if is_path(value) else value
    if isinstance(paths, list | tuple) and paths and all(map(is_path, paths)):
        return rows(_parquet(paths), planar) if all(map(is_parquet, paths)) else list(paths)
    return rows(value, planar)


def rows(table: Any, planar: bool) -> Rows:
    """The rows of a table. Values of types that no file could hold, such as lists, count as missing."""
    if isinstance(table, Rows):
        return table
    reader = _reader(table, planar)
    geometry = _geometry.find(reader.schema)
    names = geometry.names(reader.schema) if geometry else reader.schema.names
    return Rows(names, _plain_batches(reader, names, geometry))


def _parquet(paths: Sequence[Path]) -> Any:
    import pyarrow.dataset

    sources = [os.fspath(path) for path in paths]
    return pyarrow.dataset.dataset(sources[0] if len(sources) == 1 else sources, partitioning="hive")


def _reader(table: Any, planar: bool) -> pa.RecordBatchReader:
    if is_path(table) and is_parquet(table):
        table = _parquet([table])
    if is_a(table, "movingpandas", "Trajectory", "TrajectoryCollection"):
        table = from_movingpandas(table)
    if is_a(table, "pandas", "DataFrame"):
        table = from_pandas(table, planar)
    elif is_a(table, "polars", "LazyFrame"):
        table = table.collect()
    elif is_a(table, "pyarrow.dataset", "Dataset"):
        table = table.scanner().to_reader()
    elif isinstance(table, Mapping):
        table = pa.table(dict(table))
    elif isinstance(table, list) and all(isinstance(row, Mapping) for row in table):
        table = pa.Table.from_struct_array(pa.array(table)) if table else pa.table({})
    if not is_table(table):
        raise TypeError(f"expected a table, such as a DataFrame, or a file's path, and not {type(table).__name__}")
    # Through the C stream, an exception in a reader's own generator would lose its type.
    return table if isinstance(table, pa.RecordBatchReader) else pa.RecordBatchReader.from_stream(table)


def _plain_batches(
    batches: Iterable[pa.RecordBatch], names: list[str], geometry: _geometry.Geometry | None
) -> Iterator[pa.RecordBatch]:
    for whole in batches:
        for start in range(0, whole.num_rows, _BATCH_ROWS):
            batch = whole.slice(start, _BATCH_ROWS)
            columns = list(map(_plain, batch.columns, names))
            if geometry:
                columns[geometry.column] = _geometry.plain(batch.column(geometry.column))
                columns.append(pa.repeat(pa.scalar(geometry.crs, pa.large_string()), len(batch)))
            yield pa.record_batch(columns[: len(names)], names=names)


def _plain(column: pa.Array, name: str) -> pa.Array:
    if isinstance(column, pa.DictionaryArray):
        return _plain(column.dictionary, name).take(column.indices)
    if isinstance(column, pa.UuidArray):
        return pa.array([id and str(id) for id in column.to_pylist()], pa.large_string())
    if isinstance(column, pa.ExtensionArray):
        return _plain(column.storage, name)
    kind = _plain_type(column.type)
    if kind is None:
        # Empty and not left out: if it is the id, the import must fail rather than find another.
        return pa.nulls(len(column), pa.large_string())
    try:
        return pc.cast(column, options=pc.CastOptions(kind, allow_time_truncate=True))
    except pa.ArrowInvalid as error:
        raise InputError(f'column "{name}": {error}') from None


def _plain_type(kind: pa.DataType) -> pa.DataType | None:
    types = pa.types
    if types.is_timestamp(kind) or types.is_date(kind):
        return pa.timestamp("us", getattr(kind, "tz", None) and "UTC")
    if types.is_floating(kind):
        return pa.float64()
    if types.is_integer(kind) and not types.is_uint64(kind):
        return pa.int64()
    texts = types.is_string, types.is_large_string, types.is_string_view
    # Text holds these exactly, and the crate reads them as it would in a file.
    others = types.is_uint64, types.is_decimal, types.is_boolean, types.is_time
    return pa.large_string() if any(test(kind) for test in texts + others) else None
