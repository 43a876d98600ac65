"""An embedded trajectory database: who travelled together, who met, and who took this route.

Start at `create` or `open`. Tables go in from pandas, Polars, DuckDB or anything else that speaks Arrow,
and results come out as `pyarrow.Table`.
"""

from ._errors import (
    AlreadyExistsError,
    CommitUnknownError,
    CorruptError,
    DiskError,
    Error,
    InputError,
    LockedError,
    NotAStoreError,
    SkippedRowsWarning,
    StrayTimeWarning,
    UnknownIdError,
    UpkeepWarning,
)
from ._native import VERSION as _VERSION
from ._options import ImportOptions
from ._page import Page
from ._progress import show_progress
from ._queries import Via
from ._reading import Info, Snapshot, Whereabouts
from ._store import Store, create, import_into, open, salvage
from ._summary import Matching, Summary
from ._transaction import Transaction

__version__ = _VERSION

__all__ = [
    "AlreadyExistsError",
    "CommitUnknownError",
    "CorruptError",
    "DiskError",
    "Error",
    "ImportOptions",
    "Info",
    "InputError",
    "LockedError",
    "Matching",
    "NotAStoreError",
    "Page",
    "SkippedRowsWarning",
    "Snapshot",
    "Store",
    "StrayTimeWarning",
    "Summary",
    "Transaction",
    "UnknownIdError",
    "UpkeepWarning",
    "Via",
    "Whereabouts",
    "create",
    "import_into",
    "open",
    "salvage",
    "show_progress",
]

# Tracebacks, pickles and `help` then show the names that are promised.
for _name in __all__:
    globals()[_name].__module__ = __name__
