"""All that reads a store."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, Unpack, cast

import pyarrow as pa

from . import _exports, _native, _overview, _page, _queries, _values
from ._errors import Error
from ._options import (
    ContactOptions,
    Duration,
    GroupOptions,
    Id,
    ImportOptions,
    MatrixOptions,
    PairOptions,
    PassOptions,
    Path,
    Place,
    SearchOptions,
    Time,
    ViewOptions,
    Window,
    check_keywords,
    from_flags,
)

if TYPE_CHECKING:
    import geopandas
    import movingpandas
    import numpy as np
    import numpy.typing as npt

# The most ids that one batch of a whole store's visits is asked for.
_IDS_AT_ONCE = 8192


class Info(TypedDict):
    """What a store holds, under the keys of `trajdb info --format json`."""

    trajectories: int
    visits: int
    time_kind: Literal["ticks", "timestamps"]
    start: int | datetime | None
    end: int | datetime | None
    vertices: int | None
    edges: int
    coordinates: Literal["geographic", "planar"] | None
    scale: float
    pivots: int
    distance_table: str
    segments: int
    segment_bytes: int
    graph_bytes: int
    distances: Literal["graph", "straight"]
    resolution: float | None
    damaged: int
    settings: ImportOptions


class Whereabouts(NamedTuple):
    """One visit, with its vertex's `(lon, lat)` or `(x, y)` if that has them."""

    vertex: str
    start: int | datetime
    end: int | datetime
    position: tuple[float, float] | None


class Reader(ABC):
    """The calls that a `Store` and a `Snapshot` share. Each sees one moment."""

    @abstractmethod
    def _now(self) -> _native.Snapshot: ...

    def search(self, query: Any, k: int = 10, **options: Unpack[SearchOptions]) -> pa.Table:
        """The `k` trajectories most similar to each query, best first: `query, rank, trajectory, similarity`.

        A query is a stored id, several ids, a list of `(vertex, start, end)`, or a table or a file's `Path`,
        which is read as an import would read it and may hold many trajectories. A route may also be a `Via`.

        Keyword arguments:
            route: Compare routes, whenever and at whatever pace they were taken. A table then needs no times.
            window: `(start, end)`, the time to compare. Pass `None` as a side to use the query's own start or end.
                For routes it is the time in which to look, by default all.
            query_window: Take only this period of the query's own trajectory.
            scale: The distance at which closeness falls to 1/e. The default is the store's; for routes, the
                length of the query's usual move if that is more.
            ties: Also keep every result that ties with the last.
            min_similarity: Leave out results that are less similar, from 0 to 1.
            include_self: Let a search by id find that id too.
            only_ids: Consider only these ids, before the cut at `k`. The search then costs by their number.
            only, exclude: A pattern or several, which ids must or must not match. `*` is any text, `?` any character.
            top: `k`, under its name in Rust.
            upper_bounding: Stop scoring what cannot be a result. It is on, and changes no answer.
            method: `auto` and `scan` are exact. `pivot` and `tree` are approximate, within `radius`.
            read_options: The `ImportOptions` for a query that is a table.
        """
        now, asked = self._now(), _queries.with_route(query, options)
        keywords = _queries.keywords(now, asked, SearchOptions, k)
        return pa.table(now.search(_queries.subjects(now, query, asked), keywords))

    def passes(self, query: Any, k: int = 10, **options: Unpack[PassOptions]) -> pa.Table:
        """When anyone went along each query's route, best first: `query, rank, trajectory, similarity, start, end`.

        Several passes of one long track are several rows. Arguments are as for `search` with `route=True`.
        """
        check_keywords(options, PassOptions)
        now, asked = self._now(), {**options, "route": True}
        return pa.table(now.passes(_queries.subjects(now, query, asked), _queries.keywords(now, asked, k=k)))

    def groups(self, **options: Unpack[GroupOptions]) -> pa.Table:
        """Which routes there are: `group, trajectory, similarity`, with a row for every trajectory.

        Groups are numbered from 1 by size. Each begins with its representative, to which the similarity refers.

        Keyword arguments:
            min_similarity: How similar a member must be to its representative, both ways. The default is 0.4.
            window: Take only this period of each trajectory.
            scale, only_ids, only, exclude, method: As for `search`.
        """
        now = self._now()
        return pa.table(now.groups(_queries.keywords(now, options, GroupOptions)))

    def search_all(self, k: int = 10, **options: Unpack[SearchOptions]) -> pa.Table:
        """A `search` for every stored trajectory, in the order of their ids."""
        snapshot = Snapshot(self._now())
        return snapshot.search(snapshot.ids(), k, **options)

    def similarity(self, query: Any, id: Id, **options: Unpack[PairOptions]) -> float:
        """The similarity of one query and the trajectory `id`, from 0 to 1. Arguments are as for `search`."""
        now, asked = self._now(), _queries.with_route(query, options)
        keywords = _queries.keywords(now, asked, PairOptions)
        return now.similarity(_queries.only(_queries.subjects(now, query, asked)), _values.name(id), keywords)

    def explain(self, query: Any, id: Id, **options: Unpack[PairOptions]) -> pa.Table:
        """Where the `similarity` comes from: `start, end, query_vertex, vertex, distance, share`.

        There is a row for each stretch of time in which both stay put. The shares add up to the similarity.

        With `route=True` there is a row for each step along both routes, and `followed, missed, strayed` take the
        place of `share`. The similarity is all that was followed, over the sum of the three.
        """
        now, asked = self._now(), _queries.with_route(query, options)
        keywords = _queries.keywords(now, asked, PairOptions)
        return pa.table(now.explain(_queries.only(_queries.subjects(now, query, asked)), _values.name(id), keywords))

    def contacts(
        self,
        query: Any = None,
        distance: float | None = None,
        min_duration: Duration = 0,
        *,
        at: Place | None = None,
        **options: Unpack[ContactOptions],
    ) -> pa.Table:
        """Each time that another trajectory stayed within `distance` of a query for at least `min_duration`.

        In place of a query, `at` is a vertex or `(lon, lat)`, which on a graph stands for the nearest vertex. The
        distance is by default 0, which is the same vertex, and in open space the store's scale.

        The columns are `query, trajectory, start, end, query_vertex, vertex, distance`; the last three are at
        the closest approach. Other arguments are as for `search`.
        """
        now = self._now()
        keywords, length = _queries.keywords(now, options, ContactOptions), _values.duration(min_duration)
        _queries.check_one_of(query, at)
        subjects = _queries.subjects(now, query, options) if at is None else [_queries.standing(now, at)]
        return pa.table(now.contacts(subjects, distance, length, keywords))

    def view(self, query: Any = None, k: int = 10, **options: Unpack[ViewOptions]) -> _page.Page:
        """A `search` for one query as a page, with a map and timelines. A notebook shows it, and `save` writes it.

        Keyword arguments, beside those of `search`:
            passes: Draw the `passes` along the query's route.
            contacts: Draw the `k` trajectories that were near the query for longest. `at`, `distance` and
                `min_duration` are as for `contacts`, and imply it.
            groups: Draw the `k` largest `groups`. There is then no query.
            basemap: Put map tiles behind the tracks: `True` for OpenStreetMap's, or an address with `{z}`, `{x}` and
                `{y}`. Showing the page then tells that server where your data lies.
            basemap_credit: Whom the page credits for those tiles.
        """
        return _page.draw(self._now(), query, k, options)

    def similarity_matrix(self, ids: Any = None, **options: Unpack[MatrixOptions]) -> "npt.NDArray[np.float64]":
        """The `similarity` of each pair: row i has the i-th id as the query, and the diagonal is 1.

        `ids` are by default all, in the order of `ids()`. Arguments are as for `search`. A query that has no window
        or no route is like nothing else. Give no `window` that is much longer than the trajectories: two that are
        together all their time score only their share of it.

        It is not symmetric. `1 - (matrix + matrix.T) / 2` is a distance that SciPy and scikit-learn can cluster by.
        """
        return cast("npt.NDArray[np.float64]", _exports.similarity_matrix(self._now(), ids, options))

    def to_geopandas(
        self, ids: Any = None, *, window: Window | None = None, crs: Any = None
    ) -> "geopandas.GeoDataFrame":
        """A line for each trajectory, along the roads if there are any: `trajectory, start, end, geometry`.

        `ids` are an id, several, a result or its column `trajectory`, and by default all. Each gets one row, in the
        order of first mention, unless it has no visit in the `window`. A line is cut at each gap in time and at the
        antimeridian, and is then a MultiLineString. One that never moves has no length, which Shapely calls invalid.

        The CRS is EPSG:4326. On a plane it is `crs`, or else that of the GeoDataFrame that was imported.
        """
        return _exports.geopandas(self._now(), ids, window, crs)

    def to_movingpandas(
        self, ids: Any = None, *, window: Window | None = None, crs: Any = None
    ) -> "movingpandas.TrajectoryCollection":
        """The trajectories with a point where each visit starts, and one more before each gap and at the end.

        Times are in UTC, and ticks are taken for seconds since 1970. Arguments are as for `to_geopandas`.
        """
        return _exports.movingpandas(self._now(), ids, window, crs)

    def trajectory(self, id: Id, window: Window | None = None) -> pa.Table:
        """The visits of one trajectory, in time order: `trajectory, vertex, start, end`.

        With a `window`, only the visits within it are read, and they are cut to it.
        """
        now = self._now()
        return pa.table(now.visits_during(_values.name(id), _bounds(now, window or (None, None))))

    def visit_at(self, id: Id, time: Time) -> Whereabouts | None:
        """Where a trajectory is at `time`, or `None` while it is absent. This reads no other visit."""
        now = self._now()
        return _whereabouts(now, id, _queries.clock(now).tick(time))

    def last_visit(self, id: Id) -> Whereabouts:
        """Where a trajectory was last. This reads no other visit."""
        return cast(Whereabouts, _whereabouts(self._now(), id, None))

    def to_table(self) -> pa.Table:
        """Every visit, by id and time: `trajectory, vertex, start, end`."""
        schema, batches = self._visits()
        return pa.Table.from_batches(list(batches), schema)

    def to_reader(self) -> pa.RecordBatchReader:
        """The rows of `to_table` as a stream, for a store that is larger than memory."""
        return pa.RecordBatchReader.from_batches(*self._visits())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_reader().__arrow_c_stream__(requested_schema)

    def ids(self, window: Window | None = None) -> list[str]:
        """Every id in byte order, or those of the trajectories that exist during `window`."""
        now = self._now()
        return now.ids(None if window is None else _bounds(now, window))

    def __contains__(self, id: Id) -> bool:
        return self._now().contains(_values.name(id))

    def edges(self) -> pa.Table:
        """The graph's edges, each once: `source, target, weight`. In open space, the moves that are made."""
        return pa.table(self._now().edges())

    def shape(self, source: Id, target: Id) -> list[tuple[float, float]]:
        """The points at which the road from one vertex to its neighbour bends, in that order and without its ends."""
        return self._now().shape(_values.name(source), _values.name(target))

    def vertices(self) -> pa.Table:
        """The graph's vertices: `vertex, lon, lat`, or `vertex, x, y` unless they are in degrees."""
        return pa.table(self._now().vertices())

    def info(self) -> Info:
        """Counts and sizes, and as `settings` the options that the store keeps for later imports."""
        now = self._now()
        info, clock = now.info(), _queries.clock(now)
        info["settings"] = from_flags(info["settings"])
        return cast(Info, {**info, "start": clock.time(info["start"]), "end": clock.time(info["end"])})

    def get_property(self, key: str) -> str | None:
        """A value that `Transaction.set_property` has stored."""
        return self._now().get_property(key)

    def property(self, key: str) -> str | None:
        """`get_property`, under its name in Rust."""
        return self.get_property(key)

    def backup(self, target: Path) -> None:
        """Copies this moment into a new store in the folder `target`. Writers go on meanwhile."""
        self._now().backup(target)

    def _title(self) -> str:
        return f"trajdb.{type(self).__name__}"

    def __repr__(self) -> str:
        try:
            return f"<{self._title()}: {_overview.line(self.info())}>"
        except Error:
            return f"<{self._title()}>"

    def _repr_html_(self) -> str | None:
        try:
            return _overview.table(self._title(), self.info())
        except Error:
            return None

    def _visits(self) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
        now = self._now()

        def batches() -> Iterator[pa.RecordBatch]:
            ids, done = now.ids(None), 0
            while done < len(ids):
                batch, taken = now.visits(ids[done : done + _IDS_AT_ONCE])
                done += taken
                yield batch

        return now.visits([])[0].schema, batches()


def _bounds(now: _native.Snapshot, window: Window) -> tuple[int, int]:
    start, end = _queries.clock(now).window(window)
    return -(2**63) if start is None else start, 2**63 - 1 if end is None else end


def _whereabouts(now: _native.Snapshot, id: Id, tick: int | None) -> Whereabouts | None:
    found = now.visit_at(_values.name(id), tick)
    if found is None:
        return None
    start, end = (cast(int | datetime, _queries.clock(now).time(side)) for side in found[1:3])
    return Whereabouts(found[0], start, end, found[3])


class Snapshot(Reader):
    """A store as it was at one moment, whatever is written afterwards. `Store.snapshot` makes one.

    While it lives, the disk keeps its files.
    """

    def __init__(self, native: _native.Snapshot) -> None:
        self._native = native

    def _now(self) -> _native.Snapshot:
        return self._native
