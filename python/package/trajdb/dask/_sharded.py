"""The client's handle to the shards."""

import contextlib
import functools
import operator
import os
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import distributed
import pyarrow as pa

from .. import _graphs, _queries, _tables, _values
from .._errors import AlreadyExistsError, InputError, SkippedRowsWarning, unknown_id, warn
from .._options import (
    ContactOptions,
    Duration,
    Id,
    ImportOptions,
    PassOptions,
    Path,
    Place,
    SearchOptions,
    check_keywords,
)
from .._progress import Bar
from .._reading import Info
from .._summary import Summary, warn_of
from . import _merge, _placement, _survey, _tasks
from ._placement import Layout, Shard

# The options that make a shard. Given later, they could make the shards' graphs differ.
_OF_THE_GRAPH = {"graph", "scale", "pivots", "distances", "vertices", "grow", "places", "weight", "profile", "directed"}


class ShardedStore:
    """Trajectories spread over stores on a cluster. `create` and `open` return one.

    A shard's commit is atomic. A write to several is not, and a search sees each at its latest commit.
    """

    def __init__(self, path: Path, *, client: Any = None, threads: int = 1) -> None:
        self._root = os.fspath(path)
        self._client = client or distributed.get_client()
        self._threads = threads
        self._shards = _placement.place(self._root, _placement.survey(self._client, self._root))

    def append(self, frame: Any, **options: Unpack[ImportOptions]) -> list[Summary | None]:
        """Imports a Dask DataFrame, in one commit for each shard, and returns the summaries of those that got rows.

        If it fails, some shards may have committed. Call it again with the same rows and the same `once`, which
        the exception's note gives, and the others will: no shard stores a key's rows twice. It warns of skipped rows.
        """
        check_keywords(options, ImportOptions)
        return self._append(frame, options)

    def _append(self, frame: Any, options: Mapping[str, Any]) -> list[Summary | None]:
        layout = self._shards[0].layout
        for name in options.keys() & (_OF_THE_GRAPH | {"id"}):
            raise TypeError(f"{name}= is fixed when the shards are made")
        once = options.get("once") or f"{_placement.KEY}.{uuid.uuid4().hex}"
        keywords = {**_given(options), "id": layout.id, "once": once}
        splits = [
            self._client.submit(_tasks.split, partition, layout, options.get("planar", False), pure=False)
            for partition in self._client.compute(_partitions(frame))
        ]
        writes = [
            self._submit(_tasks.write, shard, keywords, inputs=self._client.map(operator.itemgetter(number), splits))
            for number, shard in enumerate(self._shards)
        ]
        # Dask frees a partition once all its pieces are taken, unless the client still holds it.
        del splits
        try:
            _wait(writes, "writing")
            outcomes = self._client.gather(writes)
            summaries = _summaries(outcomes)
        except BaseException as error:
            error.add_note(f"Some shards may have stored their rows. To finish, append again with once={once!r}.")
            raise
        _warn(outcomes)
        return summaries

    def search(self, query: Any, k: int = 10, **options: Unpack[SearchOptions]) -> pa.Table:
        """As `Store.search`, over all shards."""
        check_keywords(options, SearchOptions)
        asked = _queries.with_route(query, options)
        k = _queries.top(k, asked.pop("top", None))
        subjects, without_self = self._subjects(query, asked)
        # One more, because the query may find itself.
        parts = self._compare("search", subjects, {**asked, "k": _checked(k) + without_self})
        return _merge.ranking(parts, [name for name, _ in subjects], without_self, k, options.get("ties", False))

    def passes(self, query: Any, k: int = 10, **options: Unpack[PassOptions]) -> pa.Table:
        """As `Store.passes`, over all shards."""
        check_keywords(options, PassOptions)
        k = _queries.top(k, options.pop("top", None))
        asked = {**options, "route": True, "k": _checked(k)}
        subjects, without_self = self._subjects(query, asked)
        names = [name for name, _ in subjects]
        # A trajectory may have any number of passes along itself, so its own shard is asked by its id.
        parts = self._compare("passes", subjects, {**asked, "stored_ids": names if without_self else None})
        return _merge.ranking(parts, names, False, k, options.get("ties", False))

    def contacts(
        self,
        query: Any = None,
        distance: float | None = None,
        min_duration: Duration = 0,
        *,
        at: Place | None = None,
        **options: Unpack[ContactOptions],
    ) -> pa.Table:
        """As `Store.contacts`, over all shards."""
        check_keywords(options, ContactOptions)
        _queries.check_one_of(query, at)
        subjects, without_self = (
            self._subjects(query, options) if at is None else ([self._ask(_queries.standing, at)], False)
        )
        parts = self._compare("contacts", subjects, options, distance, _values.duration(min_duration))
        return _merge.contacts(parts, [name for name, _ in subjects], without_self)

    def trajectory(self, id: Id) -> pa.Table:
        """As `Store.trajectory`."""
        for shard, has_it in zip(self._shards, self._on_all(_tasks.call, "__contains__", id), strict=True):
            if has_it:
                return self._submit(_tasks.call, shard, "trajectory", id).result()
        raise unknown_id(str(id))

    def info(self) -> list[Info]:
        """Each shard's `Store.info`."""
        return self._on_all(_tasks.call, "info")

    def compact(self) -> None:
        """Compacts every shard."""
        self._on_all(_tasks.call, "compact")

    def verify(self) -> None:
        """Verifies every shard."""
        self._on_all(_tasks.call, "verify")

    def __repr__(self) -> str:
        return f"<trajdb.dask.ShardedStore {self._root!r}, {len(self._shards)} shards>"

    def _subjects(self, query: Any, options: Mapping[str, Any]) -> tuple[list[_queries.Subject], bool]:
        """The queries with their visits, and whether each is to be kept from finding itself."""
        if isinstance(query, _queries.Via):
            return self._ask(_queries.subjects, query, {"route": options.get("route")}), False
        items = query if _queries.is_read(query) else _queries.listed(query)
        if _queries.is_read(query):
            found, summary = self._ask(
                _queries.read, query, {name: options.get(name) for name in ("read_options", "route")}
            )
            summary._warn()
            return found, False
        if _queries.are_visits(items):
            return self._ask(_queries.subjects, items, {}), False
        # All are asked, because a trip's id does not tell the id by which its rows were sharded.
        ids = _values.names(items)
        found = dict(subject for subjects in self._on_all(_tasks.stored_subjects, ids) for subject in subjects)
        for id in (id for id in ids if id not in found):
            raise unknown_id(id)
        return [(id, found[id]) for id in ids], not options.get("include_self", False)

    def _compare(
        self, method: str, subjects: list[_queries.Subject], options: Mapping[str, Any], *more: Any
    ) -> list[pa.Table]:
        numbered = [(str(position), visits) for position, (_, visits) in enumerate(subjects)]
        keywords: dict[str, Any] = {**options, "read_options": None}
        if keywords.get("only_ids") is not None:
            keywords["only_ids"] = _values.names(keywords["only_ids"])
        for name in (name for name in ("only", "exclude") if not isinstance(keywords.get(name), str | None)):
            keywords[name] = list(keywords[name])
        return self._on_all(_tasks.compare, method, numbered, keywords, *more)

    def _ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """For what every shard knows."""
        return self._submit(_tasks.on_snapshot, self._shards[0], function, *arguments).result()

    def _on_all(self, task: Callable[..., Any], *arguments: Any) -> list[Any]:
        tasks = [self._submit(task, shard, *arguments) for shard in self._shards]
        _wait(tasks, "asking the shards")
        return list(self._client.gather(tasks))

    def _submit(self, task: Callable[..., Any], shard: Shard, *arguments: Any, inputs: Sequence[Any] = ()) -> Any:
        return _submit(self._client, task, shard, self._threads, *arguments, inputs=inputs)


def open(path: Path, *, client: Any = None, threads: int = 1) -> ShardedStore:
    """Finds the shards in the folder `path`, as the workers see it.

    `client` is by default the current one. `threads` is how many each task may use.
    """
    return ShardedStore(path, client=client, threads=threads)


def create(
    path: Path, frame: Any, *, shards: int, client: Any = None, threads: int = 1, **options: Unpack[ImportOptions]
) -> ShardedStore:
    """Makes `shards` stores in the folder `path`, spread over the workers' hosts, and appends a Dask DataFrame.

    Named places need a `graph`, so that all shards have the same. Fixes need none. The id's column, by which rows
    are sharded, and all defaults are those that one store would choose.
    """
    check_keywords(options, ImportOptions)
    client, root = client or distributed.get_client(), os.fspath(path)
    if options.get("grow") or options.get("dry_run"):
        raise TypeError("shards need one fixed graph: give neither grow= nor dry_run=")
    if options.get("overwrite"):
        raise TypeError("shards cannot be replaced all at once; delete their folder, or choose another path")
    if operator.index(shards) < 1:
        raise InputError(f"shards is {shards}, but must be at least 1")
    seen = _placement.survey(client, root)
    if any(seen.values()):
        raise AlreadyExistsError(f"{root} has shards already; open it and append, or choose another path")
    keywords = _portable(_given(options))
    chosen = _survey.settings(client, _partitions(frame), keywords)
    making = {**keywords, **chosen}
    layout = Layout(uuid.uuid4().hex, shards, chosen["id"], "max_gap" in making)
    keywords.update({name: chosen[name] for name in chosen.keys() & {"date_order"}})
    hosts = sorted(seen)
    planned = [Shard(_placement.folder(root, at), layout, (hosts[at % len(hosts)],)) for at in range(shards)]
    client.gather([_submit(client, _tasks.make, shard, threads, making) for shard in planned])
    store = open(root, client=client, threads=threads)
    store._append(frame, {name: value for name, value in keywords.items() if name not in {*_OF_THE_GRAPH, "id"}})
    return store


def _submit(client: Any, task: Callable[..., Any], shard: Shard, *arguments: Any, inputs: Sequence[Any] = ()) -> Any:
    # Bound, so that Dask does not search long lists of visits for tasks and keys.
    bound = functools.partial(task, shard, *arguments)
    key = f"trajdb-{task.__name__}-{uuid.uuid4().hex}"
    return client.submit(bound, *inputs, key=key, **shard.restrictions())


def _wait(tasks: list[Any], label: str) -> None:
    with contextlib.closing(Bar()) as bar:
        while not all(task.done() for task in tasks):
            try:
                distributed.wait(tasks, timeout=0.5)
            except TimeoutError:
                bar.update(label, sum(task.done() for task in tasks), len(tasks))


def _checked(k: int) -> int:
    if operator.index(k) < 1:
        raise InputError(f"k is {k}, but must be at least 1")
    return k


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _partitions(frame: Any) -> list[Any]:
    if not hasattr(frame, "to_delayed"):
        raise TypeError(f"expected a Dask DataFrame, and not {type(frame).__name__}; see dask.dataframe.from_pandas")
    return list(frame.to_delayed())


def _portable(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with a graph that can be sent to the workers, and be read more than once."""
    portable = _given(_graphs.as_tables(_graphs.with_distances(options)))
    for name in portable.keys() & {"graph", "places"}:
        if not _graphs.is_file(portable[name]):
            batches = _tables.rows(portable[name], portable.get("planar", False)).batches
            portable[name] = pa.Table.from_batches(list(batches))
    return portable


def _warn(outcomes: list[Summary | InputError | None]) -> None:
    warn_of([outcome for outcome in outcomes if isinstance(outcome, Summary)])
    for error in (outcome for outcome in outcomes if isinstance(outcome, InputError)):
        warn(f"in one shard, {error}", SkippedRowsWarning)


def _summaries(outcomes: list[Summary | InputError | None]) -> list[Summary | None]:
    """As in one store, it is an error only if no row at all is usable."""
    summaries = [outcome if isinstance(outcome, Summary) else None for outcome in outcomes]
    if not any(summaries):
        errors = (outcome for outcome in outcomes if isinstance(outcome, InputError))
        raise next(errors, InputError("there is no usable row: the input has none"))
    return summaries
