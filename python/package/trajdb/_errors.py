"""The exceptions."""

import inspect
import re
import warnings

from ._options import ImportOptions


class Error(Exception):
    """The base of all of trajdb's exceptions."""


class InputError(Error, ValueError):
    """A table, a file or an argument cannot be used. `row`, from 1, and `column` say where, if that is known."""

    row: int | None = None
    column: str | None = None


class UnknownIdError(Error, KeyError):
    """No stored trajectory has the id."""

    # A KeyError would put quotes around the whole message.
    __str__ = Exception.__str__


class NotAStoreError(Error, FileNotFoundError):
    """There is no store at the path."""


class AlreadyExistsError(Error, FileExistsError):
    """A new store needs a folder that is absent or empty."""


class LockedError(Error):
    """Another thread or process is writing. `lock_timeout` waits for it."""


class CorruptError(Error):
    """A file of the store is damaged. `salvage` copies what is sound."""


class DiskError(Error, OSError):
    """The operating system refused a file operation."""


class CommitUnknownError(DiskError):
    """The disk failed at the point of commit. The transaction is stored wholly or not at all: reopen and look."""


class StrayTimeWarning(UserWarning):
    """A row's time lies far from all others of its trajectory. It is kept, and lowers that trajectory's scores."""


class SkippedRowsWarning(UserWarning):
    """Rows of a table or a file were left out."""


class UpkeepWarning(UserWarning):
    """An import is stored, but merging segments after it failed."""


def warn(message: str, category: type[Warning]) -> None:
    """Blames the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("trajdb."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def unknown_id(id: str) -> UnknownIdError:
    return UnknownIdError(f'no trajectory has the id "{id}"')


def respell(text: str) -> str:
    """The crate's words, with the command's flags spelt as keyword arguments."""

    def keyword(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        kind = ImportOptions.__annotations__.get(name)
        if kind is None:
            return flag[0]
        if kind is bool:
            return f"{name}=True{flag[2] or ''}"
        return f'{name}="{flag[2].strip()}"' if flag[2] else f"{name}="

    values = "ticks|s|ms|us|ns|calendar|day|gap|dmy|mdy|file|graph|straight|car|bike|foot"
    return re.sub(rf'(?<![\w"-])--([a-z]+(?:-[a-z]+)*)( (?:{values})\b)?', keyword, text)


def make(name: str, message: str, row: int | None, column: str | None) -> Error:
    """The exception for an error of the crate. The extension module calls this."""
    error: Error = globals()[name](respell(message))
    if isinstance(error, InputError):
        error.row, error.column = row, column
    return error
