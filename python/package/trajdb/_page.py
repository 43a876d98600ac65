"""An answer as a web page."""

import html
import pathlib
from collections.abc import Mapping
from typing import Any

from . import _native, _queries, _values
from ._options import Path, ViewOptions, check_keywords

_OF_CONTACTS = "at", "distance", "min_duration"
_OF_SEARCHES = {"scale", "ties", "min_similarity", "method", "radius"}
_OF_THE_PAGE = *_OF_CONTACTS, "contacts", "passes", "groups", "basemap", "basemap_credit"


class Page:
    """What `view` returns. A notebook shows it, at a `height` in pixels. `html` is the whole page."""

    def __init__(self, text: str) -> None:
        self.html = text
        self.height = 560

    def save(self, path: Path) -> None:
        """Writes the page as one file, which any browser opens."""
        pathlib.Path(path).write_bytes(self.html.encode())

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {int(self.height)}px; box-sizing: border-box; border: 1px solid #e1e5ea"
        # Within an element, or IPython warns of the frame.
        return f'<div><iframe title="trajdb" style="{style}" srcdoc="{html.escape(self.html)}"></iframe></div>'

    def __repr__(self) -> str:
        return f'<trajdb.Page of {len(self.html) // 1000:,} kB; a notebook shows it, and .save("page.html") writes it>'


def draw(snapshot: _native.Snapshot, query: Any, k: int, options: Mapping[str, Any]) -> Page:
    check_keywords(options, ViewOptions)
    at, distance, length, contacts, passes, groups, basemap, credit = map(options.get, _OF_THE_PAGE)
    contacts = contacts or any(options.get(name) is not None for name in _OF_CONTACTS)
    asked = _queries.with_route(query, {name: value for name, value in options.items() if name not in _OF_THE_PAGE})
    if sum(map(bool, [contacts, groups, passes or (asked.get("route") and not groups)])) > 1:
        raise TypeError("a page shows one of these: contacts, groups, or a search by route or its passes")
    for name in _OF_SEARCHES & asked.keys() if contacts else ():
        raise TypeError(f"{name}= is for a search, and not for contacts")
    if groups and query is not None:
        raise TypeError("groups=True takes no query; only_ids= chooses the trajectories")
    if credit is not None and not basemap:
        raise TypeError("basemap_credit= needs basemap=")
    asked["route"] = bool(passes or asked.get("route"))
    subject = None if groups else _subject(snapshot, query, at, asked)
    contact = (distance, _values.duration(length or 0)) if contacts else None
    tiles = (None if basemap is True else basemap, credit) if basemap else None
    return Page(snapshot.view(subject, (bool(passes), contact), tiles, _queries.keywords(snapshot, asked, k=k)))


def _subject(snapshot: _native.Snapshot, query: Any, at: Any, options: Mapping[str, Any]) -> _queries.Subject:
    _queries.check_one_of(query, at)
    return _queries.only(_queries.subjects(snapshot, query, options)) if at is None else _queries.at_place(snapshot, at)
