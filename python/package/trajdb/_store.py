"""Making and opening a store, and its handle."""

import contextlib
import functools
import pathlib
from collections.abc import Iterable
from typing import Any, Self, Unpack, overload

import pyarrow as pa

from . import _imports, _native, _values
from ._errors import AlreadyExistsError, Error, NotAStoreError
from ._options import Id, ImportOptions, Path, Visit
from ._reading import Reader, Snapshot
from ._summary import Summary
from ._transaction import Transaction


class Store(Reader):
    """A folder of trajectories on one graph. `open` and `create` return one.

    Each reading call sees the latest commit of any thread or process. A handle may be shared by threads, used
    after a `fork`, and pickled, which opens the same folder again.
    """

    def __init__(self, path: Path, *, read_only: bool = False, threads: int = 0, lock_timeout: float = 0.0) -> None:
        self._path = pathlib.Path(path).absolute()
        self._settings: dict[str, Any] = {"read_only": read_only, "threads": threads, "lock_timeout": lock_timeout}
        self._native: _native.Store | None = _native.Store(path, read_only, threads, lock_timeout)

    @property
    def path(self) -> pathlib.Path:
        """The store's folder."""
        return self._path

    def snapshot(self) -> Snapshot:
        """The store as it is now, for several reading calls that must agree."""
        return Snapshot(self._now())

    def transaction(self) -> Transaction:
        """Starts a transaction, which holds the writer's lock until it ends. Use it in a `with` block."""
        native = self._open().begin_write()
        return Transaction(native, _values.Clock(native.time_kind(), functools.cache(self._now)))

    def begin_write(self) -> Transaction:
        """`transaction`, under its name in Rust."""
        return self.transaction()

    @overload
    def append(self, id: Id, visits: Iterable[Visit], /) -> None: ...
    @overload
    def append(self, data: Any, /, **options: Unpack[ImportOptions]) -> Summary: ...
    def append(self, *arguments: Any, **options: Any) -> Summary | None:
        """As `Transaction.append`, in a transaction of its own."""
        with self.transaction() as transaction:
            transaction._warns = False
            summary: Summary | None = transaction.append(*arguments, **options)
        return summary._warn() if summary and summary.stored else summary

    def compact(self) -> None:
        """Merges everything into one segment, which frees the disk of deleted data and makes searches fastest."""
        self._open().compact()

    def finish_merges(self) -> None:
        """Does the merges that are due now. A thread does them otherwise, but stops when the store is closed."""
        self._open().finish_merges()

    def verify(self) -> None:
        """Checks every checksum and invariant, and raises `CorruptError` for the first that does not hold."""
        self._open().verify()

    def close(self) -> None:
        """Lets go of the files now. Snapshots and transactions keep theirs. Nothing is lost without it."""
        self._native = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Store, **self._settings), (self._path,)

    def _title(self) -> str:
        return f"trajdb.Store {str(self._path)!r}"

    def _open(self) -> _native.Store:
        if self._native is None:
            raise Error(f"{self._path} is closed; open it again")
        return self._native

    def _now(self) -> _native.Snapshot:
        return self._open().snapshot()


def open(path: Path, *, read_only: bool = False, threads: int = 0, lock_timeout: float = 0.0) -> Store:
    """Opens the store in the folder `path`.

    Keyword arguments:
        read_only: Refuse writes. Such a handle creates, locks, repairs and deletes nothing.
        threads: How many threads each call may use. The default, 0, is one for each core.
        lock_timeout: The seconds to wait for another writer before `LockedError`.
    """
    return Store(path, read_only=read_only, threads=threads, lock_timeout=lock_timeout)


def create(path: Path, data: Any = None, *, threads: int = 0, **options: Unpack[ImportOptions]) -> Store:
    """Makes a store from a table or files of GPS fixes, events or visits; or an empty one.

    Without a `graph`, fixes keep their positions. An empty store needs a `graph`, or `distances="straight"`. If
    this fails, there is no store. It warns of skipped rows; `import_into` gives the whole summary.

    `overwrite=True` lets it take the place of a store that is there, in one commit: if it fails, the old one stays.
    Handles that are open go on with the new store. No file is touched that is not a store's own.
    """
    if options.get("dry_run"):
        raise TypeError("a dry run makes no store; use import_into")
    if not options.get("overwrite"):
        with contextlib.suppress(NotAStoreError):
            _native.Store(path, True, threads, 0.0)
            raise AlreadyExistsError(f"{path} is a store already; open it and append, or give overwrite=True")
    import_into(path, data, threads=threads, **options)
    return open(path, threads=threads)


def import_into(path: Path, data: Any = None, *, threads: int = 0, **options: Unpack[ImportOptions]) -> Summary:
    """As `trajdb import`: imports a table or files in one transaction, and makes the store if there is none."""
    summary = Summary._of(_native.import_into(path, *_imports.arguments(data, options), threads))
    return summary._warn() if summary.stored else summary


def salvage(path: Path, target: Path) -> pa.Table:
    """Copies all that is sound in a damaged store into a new one, and changes nothing in the old.

    It returns what is lost: `trajectory, start, end, cause`, with nulls where the damage hides those too.
    """
    return pa.table(_native.salvage(path, target))
