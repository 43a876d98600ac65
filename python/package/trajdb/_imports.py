"""The arguments of an import, as the extension module takes them."""

from collections.abc import Mapping
from typing import Any

from . import _frames, _graphs, _tables, _values
from ._options import ImportOptions, Path, check_keywords


def arguments(data: Any, options: Mapping[str, Any]) -> tuple[_tables.Rows | list[Path], dict[str, Any]]:
    check_keywords(options, ImportOptions)
    keywords = {name: value for name, value in _graphs.with_distances(options).items() if value is not None}
    for name in keywords.keys() & {"max_gap", "dwell", "step"}:
        keywords[name] = _values.duration(keywords[name])
    for name in keywords.keys() & {"id", "time", "end"}:
        if isinstance(keywords[name], list | tuple):
            keywords[name] = ",".join(keywords[name])
    if _frames.is_a(data, "movingpandas", "Trajectory", "TrajectoryCollection"):
        keywords.setdefault("time", _frames.time_of_movingpandas(data))
    if keywords.get("planar") and (crs := _frames.crs_of(data)):
        keywords["properties"] = {_frames.CRS: crs, **keywords.get("properties", {})}
    if "timezone" in keywords:
        keywords["timezone"] = str(keywords["timezone"])
    if "graph" in keywords and not _graphs.is_file(keywords["graph"]):
        # The crate adds a file of places to a graph in memory by itself.
        file = keywords.pop("places") if _graphs.is_file(keywords.get("places")) else None
        keywords.update(graph=_graphs.build(keywords["graph"], keywords), places=file, weight=None)
    elif "places" in keywords and not _graphs.is_file(keywords["places"]):
        raise TypeError("places= may be a table only beside a graph in memory; otherwise give a CSV file's path")
    return _tables.data(data, keywords.get("planar", False)), keywords
