"""Progress bars, for calls that last."""

import sys
import threading
import warnings
from typing import Any

_wanted: bool | None = None


def show_progress(show: bool | None) -> None:
    """Turns progress bars on or off. `None`, the default, shows them in a notebook and in a terminal."""
    global _wanted
    _wanted = show


def _is_wanted() -> bool:
    if _wanted is not None:
        return _wanted
    # The calls of other threads, such as Dask's tasks, would draw over each other.
    is_watched = "ipykernel.zmqshell" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return is_watched and threading.current_thread() is threading.main_thread()


class Bar:
    """One bar for each stage of some work in turn. It leaves no trace. The extension module calls this."""

    def __init__(self) -> None:
        self._stage: tuple[str, int | None] | None = None
        self._bar: Any = None

    def update(self, label: str, done: int, total: int | None) -> None:
        if self._stage != (label, total):
            self.close()
            self._stage, self._bar = (label, total), _tqdm(label, done, total) if _is_wanted() else None
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _tqdm(label: str, done: int, total: int | None) -> Any:
    with warnings.catch_warnings():
        # It warns in a notebook without widgets, and then draws a bar of text, which will do.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm

    shape = "{l_bar}{bar}| {elapsed}, {remaining} left" if total else "{desc}: {elapsed}"
    return tqdm(desc=label, initial=done, total=total, leave=False, miniters=0, bar_format=shape)
