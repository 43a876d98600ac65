"""The arguments of a search, as the extension module takes them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from . import _imports, _native, _tables, _values
from ._errors import InputError
from ._options import Place, check_keywords
from ._summary import Summary

# A query's name in the results, and its visits, its stored id, or the one vertex at which it stays.
Subject: TypeAlias = tuple[str, list[tuple[str, int, int]] | str | tuple[str]]


class Via:
    """A route as a query: places in their order, without times.

    Each is a vertex, or `(lon, lat)` or `(x, y)`, which on a graph stands for the nearest vertex. A Shapely or GeoJSON
    line will do too.
    """

    def __init__(self, places: Iterable[Place] | Mapping[str, Any] | Any) -> None:
        line = getattr(places, "__geo_interface__", places)
        if isinstance(line, Mapping):
            line = line.get("geometry", line)
            if line.get("type") != "LineString":
                raise InputError(f"a route is a LineString, and not a {line.get('type')}")
            line = line["coordinates"]
        if isinstance(line, str):
            raise TypeError(f"expected several places, such as [{line!r}]")
        self._places = [_text(place) for place in line]

    def __repr__(self) -> str:
        return f"trajdb.Via({self._places!r})"


def _text(place: Any) -> str:
    return _values.name(place) if _values.is_id(place) else ",".join(str(float(axis)) for axis in list(place)[:2])


def with_route(query: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with `route` set if the query can only be one."""
    return {**options, "route": True} if isinstance(query, Via) else dict(options)


def clock(snapshot: _native.Snapshot) -> _values.Clock:
    return _values.Clock(snapshot.time_kind(), lambda: snapshot)


def is_read(query: Any) -> bool:
    """Whether a query has to be read as an import would. Text is always an id."""
    return _tables.is_table(query) or isinstance(query, os.PathLike)


def listed(query: Any) -> list[Any]:
    """The ids or the visits of a query that is not read."""
    if _values.is_id(query):
        return [query]
    if not isinstance(query, Iterable):
        raise TypeError(f"a query is an id, several ids, a list of visits or a table, and not {query!r}")
    return list(query.to_pylist() if hasattr(query, "to_pylist") else query)


def are_visits(items: list[Any]) -> bool:
    return bool(items) and isinstance(items[0], tuple)


def read(snapshot: _native.Snapshot, query: Any, options: Mapping[str, Any]) -> tuple[list[Subject], Summary]:
    data, keywords = _imports.arguments(query, options.get("read_options") or {})
    found, report = snapshot.read_subjects(data, bool(options.get("route")), keywords)
    return found, Summary._of(report)


def at_place(snapshot: _native.Snapshot, place: Place) -> tuple[str, tuple[str]]:
    """One who stays at a place for the time that this store covers."""
    text = _text(place) if isinstance(place, tuple | list) else _values.name(place)
    return text, (snapshot.parse_place(text),)


def standing(snapshot: _native.Snapshot, place: Place) -> Subject:
    """One who stays at a place for all time, which is the same in every shard."""
    text, (vertex,) = at_place(snapshot, place)
    return text, [(vertex, -(2**63), 2**63 - 1)]


def check_one_of(query: Any, at: Place | None) -> None:
    if (query is None) == (at is None):
        raise TypeError("give either a query, or a place with at=")


def subjects(snapshot: _native.Snapshot, query: Any, options: Mapping[str, Any]) -> list[Subject]:
    if isinstance(query, Via):
        if not options.get("route"):
            raise InputError("a Via has no times, so it can only be compared as a route")
        return [("via", [(snapshot.parse_place(place), tick, tick + 1) for tick, place in enumerate(query._places)])]
    if is_read(query):
        found, summary = read(snapshot, query, options)
        summary._warn()
        return found
    items = listed(query)
    if are_visits(items):
        return [("query", clock(snapshot).visits(items))]
    return [(id, id) for id in _values.names(items)]


def only(subjects: list[Subject]) -> Subject:
    if len(subjects) != 1:
        raise InputError(f"this compares one trajectory with another, but the query has {len(subjects)}")
    return subjects[0]


def top(k: int, top: int | None) -> int:
    """The number of results, which has two names. 10 is the default of `k`."""
    if top is not None and k not in (10, top):
        raise TypeError("k and top= are one argument; give either")
    return k if top is None else top


def keywords(
    snapshot: _native.Snapshot, options: Mapping[str, Any], known: type | None = None, k: int | None = None
) -> dict[str, Any]:
    if known is not None:
        check_keywords(options, known)
    keywords = {name: value for name, value in options.items() if value is not None and name != "read_options"}
    if k is not None:
        keywords["k"] = top(k, keywords.pop("top", None))
    for name in keywords.keys() & {"only", "exclude"}:
        keywords[name] = [keywords[name]] if isinstance(keywords[name], str) else list(keywords[name])
    for name in keywords.keys() & {"window", "query_window"}:
        keywords[name] = clock(snapshot).window(keywords[name])
    if "only_ids" in keywords:
        keywords["only_ids"] = _values.names(keywords["only_ids"])
    if keywords.get("only") == []:
        # No id matches any of no patterns.
        keywords["only_ids"] = []
    return keywords
