"""Users' graphs as tables of edges and places, which the crate reads under its own rules."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from . import _native, _tables
from ._errors import InputError
from ._frames import is_a
from ._options import GraphOptions

_WEIGHTS = "weight", "length"


def build(graph: Any, options: Mapping[str, Any]) -> _native.Graph:
    """The graph that a file, a table or a NetworkX graph holds, under the `GraphOptions` among `options`."""
    # Tables would lose the directions and shapes of its roads.
    if is_a(graph, "trajdb", "Store", "Snapshot") and options.get("places") is None:
        stored: _native.Snapshot = graph._now()
        if stored.distances() == "graph":
            return stored.graph()
    options = as_tables({**options, "graph": graph})
    graph, planar = options["graph"], options.get("planar", False)
    keywords = {name: options.get(name) for name in GraphOptions.__annotations__}
    places = keywords["places"]
    if is_file(graph) and (places is None or is_file(places)):
        return _native.Graph.from_file(graph, keywords)
    if is_file(graph) or is_file(places):
        raise TypeError("give the graph and its places both as files, or both as tables")
    places = None if places is None else _tables.rows(places, planar)
    return _native.Graph.from_tables(_tables.rows(graph, planar), places, {**keywords, "places": None})


def is_file(value: Any) -> bool:
    """Whether the crate reads it by itself."""
    return _tables.is_path(value) and not _tables.is_parquet(value)


def with_distances(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same options, and unless they say otherwise, the kind of distances of a `graph` that is a store."""
    graph = options.get("graph")
    if options.get("distances") is None and graph is not None and is_a(graph, "trajdb", "Store", "Snapshot"):
        return {**options, "distances": graph._now().distances()}
    return dict(options)


def as_tables(options: Mapping[str, Any]) -> dict[str, Any]:
    """The same options, with a `graph` that is a NetworkX graph, a store or a list of edges turned into tables."""
    graph: Any = options.get("graph")
    planar = options.get("planar", False)
    if is_a(graph, "networkx", "Graph"):
        edges, places = _networkx_edges(graph, options.get("weight")), _networkx_places(graph, planar)
        if options.get("match"):
            edges = edges.append_column("geometry", _networkx_lines(graph, planar))
    elif is_a(graph, "trajdb", "Store", "Snapshot"):
        edges, places = graph.edges(), graph.vertices()
        planar = "x" in places.column_names
    elif isinstance(graph, list) and all(isinstance(edge, tuple) for edge in graph):
        edges, places = _edge_table([edge if len(edge) > 2 else (*edge, None) for edge in graph]), None
    else:
        return dict(options)
    given = options.get("places")
    return {**options, "graph": edges, "places": places if given is None else given, "weight": None, "planar": planar}


def _edge_table(edges: list[tuple[Any, ...]]) -> pa.Table:
    # Text, because OSMnx and GraphML files leave numbers as text, and one graph may mix the kinds of its nodes.
    rows = [(str(source), str(target), _text(weight)) for source, target, weight in edges]
    return _table(rows, ["source", "target", "weight"])


def _networkx_edges(graph: Any, weight: str | None) -> pa.Table:
    attributes = {name for *_, data in graph.edges(data=True) for name in data}
    if weight is not None and weight not in attributes:
        raise InputError(f"weight= names {weight!r}, but the edges have only {sorted(map(str, attributes))}")
    weight = weight or next((name for name in _WEIGHTS if name in attributes), _WEIGHTS[0])
    return _edge_table(list(graph.edges(data=weight)))


def _networkx_lines(graph: Any, planar: bool) -> pa.Array:
    """The edges' geometries, as OSMnx gives them, in the vertices' coordinates."""
    lines = [line for *_, line in graph.edges(data="geometry")]
    points = [point[:2] for line in lines for point in getattr(line, "coords", ())]
    crs = graph.graph.get("crs")
    converted = iter(points if crs is None or planar else _degrees(points, crs))
    texts = [json.dumps([next(converted) for _ in getattr(line, "coords", ())]) for line in lines]
    return pa.array(texts, pa.large_string())


def _networkx_places(graph: Any, planar: bool) -> pa.Table:
    if len(set(map(str, graph))) < len(graph):
        raise InputError("two nodes of the graph have the same text, such as 1 and '1'; relabel one")
    attributes = {name for _, data in graph.nodes(data=True) for name in data}
    axes = ["lon", "lat"] if {"lon", "lat"} <= attributes and not (planar and "x" in attributes) else ["x", "y"]
    points = [
        [data.get(axis) for axis in axes] if axes[0] in attributes else data.get("pos", (None, None))[:2]
        for _, data in graph.nodes(data=True)
    ]
    crs = graph.graph.get("crs")
    if crs is not None and axes == ["x", "y"] and not planar:
        axes, points = ["lon", "lat"], _degrees(points, crs)
    rows = [(str(node), _text(x), _text(y)) for node, (x, y) in zip(graph, points, strict=True)]
    return _table(rows, ["vertex", *axes])


def _degrees(points: list[Any], crs: Any) -> list[Any]:
    if str(crs).upper() == "EPSG:4326":
        return points
    from pyproj import Transformer

    transform = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    return [(x, y) if x is None else transform(float(x), float(y)) for x, y in points]


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _table(rows: Sequence[Sequence[str | None]], names: list[str]) -> pa.Table:
    return pa.table({name: pa.array([row[at] for row in rows], pa.large_string()) for at, name in enumerate(names)})
