"""Changing a store."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from types import TracebackType
from typing import Any, Self, Unpack, overload

from . import _graphs, _imports, _native, _values
from ._options import GraphOptions, Id, ImportOptions, Time, Visit, check_keywords
from ._summary import Summary


class Transaction:
    """Changes that are stored together or not at all. `Store.transaction` makes one.

    A `with` block commits at its end, unless an exception leaves it. Each call sees the effect of those before
    it. One that fails changes nothing, and the transaction goes on; but a table that fails ends it.
    """

    def __init__(self, native: _native.Transaction, clock: _values.Clock) -> None:
        self._native = native
        self._clock = clock
        self._is_settled = False
        # Off where the caller tells of skipped rows by itself.
        self._warns = True

    @overload
    def append(self, id: Id, visits: Iterable[Visit], /) -> None: ...
    @overload
    def append(self, data: Any, /, **options: Unpack[ImportOptions]) -> Summary: ...
    def append(self, data: Any, visits: Iterable[Visit] | None = None, /, **options: Any) -> Summary | None:
        """Adds to the ends of trajectories, or starts them.

        `append(table)` takes a table or files, under the rules of an import. `append(id, visits)` takes
        `(vertex, start, end)` in time order, and repairs nothing. In open space, `(lon, lat)` stands for a vertex.
        """
        if visits is None:
            return self._import(data, options)
        self._put(self._native.append, data, visits, options)
        return None

    @overload
    def replace(self, id: Id, visits: Iterable[Visit], /) -> None: ...
    @overload
    def replace(self, data: Any, /, **options: Unpack[ImportOptions]) -> Summary: ...
    def replace(self, data: Any, visits: Iterable[Visit] | None = None, /, **options: Any) -> Summary | None:
        """As `append`, but the visits become the whole of each trajectory."""
        if visits is None:
            return self._import(data, {**options, "replace": True})
        self._put(self._native.replace, data, visits, options)
        return None

    @overload
    def insert(self, id: Id, visits: Iterable[Visit], /) -> None: ...
    @overload
    def insert(self, data: Any, /, **options: Unpack[ImportOptions]) -> Summary: ...
    def insert(self, data: Any, visits: Iterable[Visit] | None = None, /, **options: Any) -> Summary | None:
        """As `append`, but also into a trajectory's past.

        A table's rows go among the stored rows, as with `merge=True`. Visits take the place of what is stored for
        their time.
        """
        if visits is None:
            return self._import(data, {**options, "merge": True})
        self._put(self._native.insert, data, visits, options)
        return None

    def delete(self, id: Id) -> None:
        """Deletes a trajectory, which must exist."""
        self._native.delete(_values.name(id))

    def drop_before(self, time: Time) -> None:
        """Drops all that is stored before `time`. A visit across it is cut there."""
        # As text, a real date is refused by a store whose times are aligned.
        self._native.drop_before(self._clock.tick(str(time) if isinstance(time, datetime) else time))

    def delete_before(self, time: Time) -> None:
        """`drop_before`, under the name of the command's `delete --before`."""
        self.drop_before(time)

    def grow(self, graph: Any, **options: Unpack[GraphOptions]) -> None:
        """Adds vertices and edges to the graph. The commit then computes the graph's distances again."""
        check_keywords(options, GraphOptions)
        self._native.grow(_graphs.build(graph, options))

    def set_property(self, key: str, value: str) -> None:
        """Stores a small note with this commit, such as how far a feed has been read. An empty one removes it."""
        self._native.set_property(key, value)

    def commit(self) -> None:
        """Stores the changes. When this returns, they are on the disk."""
        self._is_settled = True
        self._native.commit()

    def abort(self) -> None:
        """Forgets the changes, and lets other writers in."""
        self._is_settled = True
        self._native.abort()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is not None:
            self.abort()
        elif not self._is_settled:
            # This raises if a failed table has ended the transaction, so a block that hid that never seems stored.
            self.commit()

    def _import(self, data: Any, options: Mapping[str, Any]) -> Summary:
        summary = Summary._of(self._native.import_rows(*_imports.arguments(data, options)))
        return summary._warn() if self._warns and summary.stored else summary

    def _put(self, put: Callable[[str, Any], None], id: Id, visits: Iterable[Visit], options: dict[str, Any]) -> None:
        if options:
            raise TypeError(f"{min(options)}= is for a table, and not for an id and its visits")
        put(_values.name(id), self._clock.visits(visits))
