"""What one store would choose for a whole frame, and so all shards must agree on.

An import takes its defaults from the ids that come first by their hashes: see `survey.rs` in the crate. So a dry run
on the rows of those ids chooses just as one on all rows would.
"""

import itertools
import tempfile
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .. import _tables
from .._errors import InputError
from .._store import import_into
from .._summary import Summary
from . import _tasks

# The usable rows and the buckets that an import samples at least, and the bits of a hash below its bucket.
_ROWS, _BUCKETS, _LOW_BITS = 1 << 20, 16, 16
_FIRST_ROWS = 10_000


def settings(client: Any, partitions: list[Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The options for the shards, beside those given. Most mistakes show here, before a shard is made."""
    summary = _try_first_rows(client, partitions, options)
    is_open_space = summary.resolution is not None and "vertices" not in options
    if "graph" not in options and not is_open_space:
        raise TypeError("shards need one fixed graph: give graph=, or fixes with straight distances and no vertices=")
    id = _id(summary, options)
    summary = _try_sample(client, partitions, id, options)
    if _id(summary, options) != id:
        # Only more rows have shown that trips count anew for each user.
        id = _id(summary, options)
        summary = _try_sample(client, partitions, id, {**options, "id": id})
    chosen: dict[str, Any] = {"id": id, "time_unit": "ticks" if summary.time_kind == "ticks" else "s"}
    chosen.update({name: value for name, value in summary.settings.items() if name in ("date_order", "max_gap")})
    if is_open_space:
        chosen.update(distances="straight", scale=summary.scale, resolution=summary.resolution)
        chosen.update(planar=summary.coordinates == "planar" or options.get("planar", False))
    return chosen


def _id(summary: Summary, options: Mapping[str, Any]) -> list[str]:
    id = options.get("id") or summary.settings.get("id")
    if id is None:
        raise InputError("rows are sharded by their ids, but no column is known to hold those; name it with id=")
    return id.split(",") if isinstance(id, str) else list(id)


def _try(rows: Any, options: Mapping[str, Any]) -> Summary:
    with tempfile.TemporaryDirectory() as folder:
        return import_into(f"{folder}/trial", rows, **{**options, "dry_run": True})


def _try_first_rows(client: Any, partitions: list[Any], options: Mapping[str, Any]) -> Summary:
    heads = (client.compute(partition.head(_FIRST_ROWS)).result() for partition in partitions)
    head: Any = next((rows for rows in heads if len(rows)), {})
    try:
        return _try(head, options)
    except InputError as error:
        # Later rows may settle that, and these are only to show the columns.
        if "may have the day or the month first" not in str(error):
            raise
        return _try(head, {**options, "date_order": "dmy"})


def _try_sample(client: Any, partitions: list[Any], id: list[str], options: Mapping[str, Any]) -> Summary:
    def on_each(task: Any, *arguments: Any) -> Any:
        planar = options.get("planar", False)
        return client.gather([client.submit(task, part, id, planar, *arguments) for part in client.compute(partitions)])

    sizes = sorted(sum(on_each(_bucket_sizes), Counter[int]()).items())
    totals, wanted = list(itertools.accumulate(rows for _, rows in sizes)), _ROWS + _ROWS // 4
    while True:
        # More than is needed, as some rows will be skipped.
        last = min(max(sum(total < wanted for total in totals), 2 * _BUCKETS), len(sizes) - 1)
        batches = [batch for part in on_each(_rows_up_to, sizes[last][0]) for batch in part]
        summary = _try(_tables.Rows(batches[0].schema.names, iter(batches)), options)
        if summary.rows_kept >= _ROWS or last == len(sizes) - 1:
            return summary
        wanted = 2 * totals[last]


def _buckets(batch: pa.RecordBatch, id: list[str]) -> pa.Array:
    return pc.shift_right(_tasks.hashes(batch, id), _LOW_BITS)


def _bucket_sizes(partition: Any, id: list[str], planar: bool) -> Counter[int]:
    sizes = Counter[int]()
    for batch in _tasks.batches(partition, id, planar):
        sizes.update({row["values"]: row["counts"] for row in pc.value_counts(_buckets(batch, id)).to_pylist()})
    return sizes


def _rows_up_to(partition: Any, id: list[str], planar: bool, last: int) -> list[pa.RecordBatch]:
    return [batch.filter(pc.less_equal(_buckets(batch, id), last)) for batch in _tasks.batches(partition, id, planar)]
