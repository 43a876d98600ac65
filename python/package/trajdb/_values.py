"""Ids, times and lengths of time, between Python's objects and the crate's text and ticks."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from numbers import Integral

from . import _native
from ._options import Duration, Id, Place, Time, Visit, Window

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def is_id(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def name(value: Id) -> str:
    """An id or a vertex as it is stored. A whole number is its digits, as in a table."""
    if not is_id(value):
        raise TypeError(f"an id or a vertex is text or a whole number, and not {value!r}")
    return str(value)


def names(values: Iterable[Id]) -> list[str]:
    if isinstance(values, str):
        raise TypeError(f"expected several ids, such as [{values!r}]")
    return [name(value) for value in (values.to_pylist() if hasattr(values, "to_pylist") else values)]


def vertex(place: Place) -> str:
    return _native.position_name(*place) if isinstance(place, tuple) else name(place)


def duration(value: Duration) -> str:
    return f"{value // _MICROSECOND}us" if isinstance(value, timedelta) else str(value)


class Clock:
    """A store's times."""

    def __init__(self, kind: str, snapshot: Callable[[], _native.Snapshot]) -> None:
        self._has_ticks = kind == "ticks"
        self._snapshot = snapshot

    def tick(self, time: Time) -> int:
        if self._has_ticks and type(time) is int and -(2**63) <= time < 2**63:
            return time
        if not self._has_ticks and isinstance(time, datetime) and time.tzinfo is not None:
            return (time - _EPOCH) // _MICROSECOND
        # All else needs the store's zone and the crate's rules, and prints as the crate reads it.
        return self._snapshot().parse_time(str(time))

    def window(self, window: Window) -> tuple[int | None, int | None]:
        if not isinstance(window, tuple | list) or len(window) != 2:
            raise TypeError(f"a window is (start, end), with None for an open side, and not {window!r}")
        start, end = (None if side is None else self.tick(side) for side in window)
        return start, end

    def visits(self, visits: Iterable[Visit]) -> list[tuple[str, int, int]]:
        return [(vertex(place), self.tick(start), self.tick(end)) for place, start, end in visits]

    def time(self, tick: int | None) -> int | datetime | None:
        if tick is None or self._has_ticks:
            return tick
        try:
            return _EPOCH + tick * _MICROSECOND
        except OverflowError:
            return tick
