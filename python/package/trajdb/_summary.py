"""What an import did."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, Self

from ._errors import SkippedRowsWarning, respell


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary:
    """What an import read, left out and chose. It prints as the command's summary.

    `stored` is false after `dry_run`, and if the key of `once` was there already. `skipped` counts rows by
    their reason. `max_gap` is in ticks or microseconds, and `None` if it had no bearing.
    """

    stored: bool
    rows_read: int
    rows_kept: int
    skipped: dict[str, int]
    overlapping: int
    trajectories: int
    visits: int
    scale: float
    time_kind: Literal["ticks", "timestamps"]
    max_gap: int | None
    _text: str

    def __repr__(self) -> str:
        return self._text

    @classmethod
    def _of(cls, report: dict[str, Any]) -> Self:
        return cls(_text=respell(report.pop("text")), **report)

    def _warn_of_skipped_rows(self, stacklevel: int) -> None:
        if self.skipped:
            reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in self.skipped.items())
            message = f"of {self.rows_read:,} rows, these are skipped: {reasons}"
            warnings.warn(message, SkippedRowsWarning, stacklevel=stacklevel + 1)
