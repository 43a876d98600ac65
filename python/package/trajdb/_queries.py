"""The arguments of a search, as the extension module takes them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from . import _imports, _native, _tables, _values
from ._errors import InputError
from ._options import Place, check_keywords
from ._summary import Summary

# A query's name in the results, and its visits unless the name is a stored id.
Subject: TypeAlias = tuple[str, list[tuple[str, int, int]] | None]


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
    found, report = snapshot.read_subjects(*_imports.arguments(query, options.get("read_options") or {}))
    return found, Summary._of(report)


def standing(snapshot: _native.Snapshot, place: Place) -> Subject:
    """One who stays at a place for all time."""
    text = ",".join(str(float(axis)) for axis in place) if isinstance(place, tuple | list) else _values.name(place)
    return text, [(snapshot.parse_place(text), -(2**63), 2**63 - 1)]


def check_one_of(query: Any, at: Place | None) -> None:
    if (query is None) == (at is None):
        raise TypeError("give either a query, or a place with at=")


def subjects(snapshot: _native.Snapshot, query: Any, options: Mapping[str, Any]) -> list[Subject]:
    if is_read(query):
        found, summary = read(snapshot, query, options)
        summary._warn()
        return found
    items = listed(query)
    if are_visits(items):
        return [("query", clock(snapshot).visits(items))]
    return [(id, None) for id in _values.names(items)]


def only(subjects: list[Subject]) -> Subject:
    if len(subjects) != 1:
        raise InputError(f"this compares one trajectory with another, but the query has {len(subjects)}")
    return subjects[0]


def keywords(snapshot: _native.Snapshot, options: Mapping[str, Any], known: type | None = None) -> dict[str, Any]:
    if known is not None:
        check_keywords(options, known)
    keywords = {name: value for name, value in options.items() if value is not None and name != "read_options"}
    if "window" in keywords:
        keywords["window"] = clock(snapshot).window(keywords["window"])
    if "only_ids" in keywords:
        keywords["only_ids"] = _values.names(keywords["only_ids"])
    return keywords
