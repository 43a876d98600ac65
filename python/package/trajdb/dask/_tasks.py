"""What runs on the workers. Dask may run any task twice, so none stores anything twice."""

import functools
import pathlib
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .. import _queries, _tables
from .._errors import Error, InputError
from .._store import Store, import_into
from .._summary import Summary
from ._placement import KEY, Layout, Shard

# A task that is run again may find its first run still writing.
_LOCK_TIMEOUT = 3600.0


@functools.lru_cache(maxsize=1024)
def _opened(path: str, token: str, threads: int) -> Store:
    """Kept, because a handle checks each block's checksum only once."""
    store = Store(path, threads=threads, lock_timeout=_LOCK_TIMEOUT)
    if Layout.of(store).token != token:
        raise Error(f"{path} now belongs to another store; open it again")
    return store


def store(shard: Shard, threads: int) -> Store:
    return _opened(shard.path, shard.layout.token, threads)


def make(shard: Shard, threads: int, options: Mapping[str, Any]) -> None:
    pathlib.Path(shard.path).parent.mkdir(parents=True, exist_ok=True)
    properties = {**options.get("properties", {}), KEY: shard.layout.to_property()}
    import_into(shard.path, threads=threads, **{**options, "properties": properties, "once": f"{KEY}.made"})


def batches(partition: Any, id: list[str], planar: bool) -> Iterator[pa.RecordBatch]:
    rows = _tables.rows(partition, planar)
    for name in set(id) - set(rows.columns) if len(partition) else ():
        raise InputError(f"the shards go by the column {name!r}, but the columns are {rows.columns}; name it with id=")
    return rows.batches


def split(partition: Any, layout: Layout, planar: bool) -> list[list[pa.RecordBatch]]:
    """A partition's rows for each shard, in their order."""
    pieces: list[list[pa.RecordBatch]] = [[] for _ in range(layout.shards)]
    for batch in batches(partition, layout.id, planar):
        numbers = pa.array(hashes(batch, layout.id).to_numpy() % layout.shards)
        order, start = pc.sort_indices(numbers), 0
        for number, count in sorted((row["values"], row["counts"]) for row in pc.value_counts(numbers).to_pylist()):
            pieces[number].append(batch.take(order.slice(start, count)))
            start += count
    return pieces


def hashes(batch: pa.RecordBatch, columns: list[str]) -> pa.Array:
    """This is part of the format: the CRC-32 of the id's text, whatever type the column has this time."""
    parts = [_text(batch[name]) for name in columns]
    ids = pc.binary_join_element_wise(*parts, pa.scalar("/", pa.large_string())).fill_null("").dictionary_encode()
    return pa.array([zlib.crc32(id.encode()) for id in ids.dictionary.to_pylist()], pa.int64()).take(ids.indices)


def _text(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        # pandas turns whole numbers into floats where one is missing.
        values = column.to_pylist()
        return pa.array(
            [id if id is None else str(int(id) if id.is_integer() else id) for id in values], "large_string"
        )
    return column.cast(pa.large_string())


def write(
    shard: Shard, threads: int, options: Mapping[str, Any], *pieces: list[pa.RecordBatch]
) -> Summary | InputError | None:
    """Stores the shard's rows in one commit. If none is usable, that is returned: other shards may have some."""
    rows = [batch for piece in pieces for batch in piece]
    if not rows:
        return None
    with store(shard, threads).transaction() as transaction:
        transaction._warns = False
        try:
            summary = transaction.append(_tables.Rows(rows[0].schema.names, iter(rows)), **options)
        except InputError as error:
            if not str(error).startswith("there is no usable row"):
                raise
            transaction.abort()
            return error
        _require_max_gap(summary, shard.layout.has_max_gap or "max_gap" in options)
        return summary


def _require_max_gap(summary: Summary, is_given: bool) -> None:
    """Where the first rows needed none, each shard would now choose its own, and hold other visits than one store."""
    if summary.max_gap is not None and not is_given:
        seconds = summary.max_gap if summary.time_kind == "ticks" else summary.max_gap / 1e6
        raise InputError(
            f"shards must agree on how long a row holds; give max_gap=, for which these suggest {seconds:.15g}"
        )


def call(shard: Shard, threads: int, method: str, *arguments: Any) -> Any:
    return getattr(store(shard, threads), method)(*arguments)


def stored_subjects(shard: Shard, threads: int, ids: list[str]) -> list[_queries.Subject]:
    return store(shard, threads)._now().stored_subjects(ids)


def on_snapshot(shard: Shard, threads: int, function: Callable[..., Any], *arguments: Any) -> Any:
    return function(store(shard, threads)._now(), *arguments)


def compare(
    shard: Shard, threads: int, method: str, subjects: list[_queries.Subject], options: Mapping[str, Any], *more: Any
) -> pa.Table:
    now = store(shard, threads)._now()
    keywords = _queries.keywords(now, options)
    if ids := keywords.pop("stored_ids", None):
        subjects = [(name, id if now.contains(id) else given) for (name, given), id in zip(subjects, ids, strict=True)]
    return pa.table(getattr(now, method)(subjects, *more, keywords))
