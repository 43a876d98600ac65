"""The shards' answers as one store's. A shard names each query by its position, since a batch may repeat an id."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def ranking(parts: list[pa.Table], names: list[str], without_self: bool, k: int, ties: bool) -> pa.Table:
    """The best `k` for each query, by similarity and then by id. One id's rows keep their order."""
    rows, positions = _ordered(parts, names, without_self, [("similarity", "descending"), ("trajectory", "ascending")])
    first = np.searchsorted(positions, positions)
    rank = np.arange(len(rows)) - first + 1
    keep = rank <= k
    if ties:
        similarity = rows["similarity"].to_numpy()
        keep |= similarity == similarity[np.minimum(first + min(k, len(rows)) - 1, len(rows) - 1)]
    return rows.set_column(1, "rank", pa.array(rank, pa.int64())).filter(keep)


def contacts(parts: list[pa.Table], names: list[str], without_self: bool) -> pa.Table:
    return _ordered(parts, names, without_self, [("start", "ascending"), ("trajectory", "ascending")])[0]


def _ordered(
    parts: list[pa.Table], names: list[str], without_self: bool, order: list[tuple[str, str]]
) -> tuple[pa.Table, pa.Array]:
    rows = pa.concat_tables(parts)
    rows = rows.append_column("position", rows["query"].cast(pa.int64()))
    rows = rows.set_column(0, "query", pa.array(names, pa.large_string()).take(rows["position"]))
    if without_self:
        rows = rows.filter(pc.not_equal(rows["query"], rows["trajectory"]))
    rows = rows.sort_by([("position", "ascending"), *order])
    return rows.drop_columns("position"), rows["position"].to_numpy()
