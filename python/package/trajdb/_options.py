"""The keyword arguments that many calls share, and the types of their values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, cast

Path: TypeAlias = str | PathLike[str]
Id: TypeAlias = str | int
Time: TypeAlias = int | date | str
Duration: TypeAlias = int | float | timedelta | str
Window: TypeAlias = tuple[Time | None, Time | None]
# A vertex's name, or a position: `(lon, lat)` or `(x, y)`.
Place: TypeAlias = Id | tuple[float, float]
Visit: TypeAlias = tuple[Place, Time, Time]


class GraphOptions(TypedDict, total=False):
    """How a graph is read."""

    places: Any
    weight: str
    planar: bool
    encoding: str
    decimal: Literal["point", "comma"]
    directed: bool
    match: bool


class ImportOptions(GraphOptions, total=False):
    """How rows become visits: the flags of `trajdb import`. None is needed where the input is unambiguous."""

    graph: Any
    profile: Literal["car", "bike", "foot"]
    gps_error: float
    scale: float
    pivots: int
    distances: Literal["graph", "straight"]
    resolution: float
    vertices: int
    bbox: tuple[float, float, float, float]
    max_snap: float
    id: str | Sequence[str]
    time: str | Sequence[str]
    end: str | Sequence[str]
    place: str
    lon: str
    lat: str
    max_gap: Duration
    dwell: Duration
    step: Duration
    split: Literal["day", "gap", "none"]
    align: Literal["start", "day", "none"]
    timezone: str
    date_order: Literal["dmy", "mdy"]
    ambiguous_time: Literal["earlier", "later"]
    time_unit: Literal["ticks", "s", "ms", "us", "ns", "excel", "calendar"]
    memory: int
    overwrite: bool
    replace: bool
    merge: bool
    grow: bool
    skip_bad_rows: bool
    strict: bool
    dry_run: bool
    once: str
    properties: Mapping[str, str]


class QueryOptions(TypedDict, total=False):
    """What every comparison takes."""

    window: Window | None
    read_options: ImportOptions | None


class Filters(TypedDict, total=False):
    """Which trajectories may be results."""

    only_ids: Iterable[Id] | None
    only: str | Iterable[str] | None
    exclude: str | Iterable[str] | None


class MatrixOptions(TypedDict, total=False):
    """For `similarity_matrix`."""

    window: Window | None
    query_window: Window | None
    scale: float | None
    route: bool


class PairOptions(QueryOptions, total=False):
    """For `similarity` and `explain`."""

    scale: float | None
    route: bool
    query_window: Window | None


class ContactOptions(QueryOptions, Filters, total=False):
    """For `contacts`."""

    include_self: bool


class SearchOptions(PairOptions, ContactOptions, total=False):
    """For `search` and `search_all`."""

    top: int
    ties: bool
    min_similarity: float
    method: Literal["auto", "scan", "pivot", "tree"]
    radius: float
    upper_bounding: bool


class ViewOptions(SearchOptions, total=False):
    """For `view`."""

    passes: bool
    groups: bool
    contacts: bool
    at: Place | None
    distance: float | None
    min_duration: Duration | None
    basemap: bool | str
    basemap_credit: str | None


class GroupOptions(Filters, total=False):
    """For `groups`."""

    window: Window | None
    scale: float | None
    min_similarity: float
    method: Literal["auto", "scan"]


class PassOptions(GroupOptions, total=False):
    """For `passes`."""

    top: int
    query_window: Window | None
    ties: bool
    include_self: bool
    read_options: ImportOptions


def check_keywords(given: Mapping[str, object], known: type) -> None:
    """Refuses a misspelt keyword, as a plain signature would."""
    for name in given.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}; there are {', '.join(sorted(known.__annotations__))}")


def from_flags(settings: Mapping[str, str]) -> ImportOptions:
    """Options as the command takes them, with the types that they have here."""
    readers: dict[str, Callable[[str], Any]] = {
        "bbox": lambda edges: tuple(map(float, edges.split(","))),
        "max_snap": float,
        "gps_error": float,
        "match": bool,
    }
    return cast(ImportOptions, {name: readers.get(name, str)(text) for name, text in settings.items()})
