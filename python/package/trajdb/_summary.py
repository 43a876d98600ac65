"""What an import did."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from ._errors import SkippedRowsWarning, StrayTimeWarning, UpkeepWarning, respell, warn


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary:
    """What an import read, left out and chose. It prints as the command's summary.

    `stored` is false after `dry_run`, and if the key of `once` was there already. `skipped` counts rows by
    their reason. `max_gap` is in ticks or microseconds, and `None` if it had no bearing. `resolution` is `None`
    unless the distances are straight. `removed_visits` are those that `replace` took the place of.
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
    resolution: float | None
    coordinates: Literal["geographic", "planar"] | None
    removed_visits: int
    stray_time: str | None
    upkeep_failure: str | None
    _text: str

    def __repr__(self) -> str:
        return self._text

    @classmethod
    def _of(cls, report: dict[str, Any]) -> Self:
        return cls(_text=respell(report.pop("text")), **report)

    def _warn(self) -> Self:
        warn_of([self])
        return self


def warn_of(summaries: Sequence[Summary]) -> None:
    """Warns once of all the rows that some imports skipped, once of a stray time, and of each failed merge."""
    skipped = sum((Counter(summary.skipped) for summary in summaries), Counter[str]())
    if skipped:
        reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in skipped.items())
        message = f"of {sum(summary.rows_read for summary in summaries):,} rows, these are skipped: {reasons}"
        warn(message, SkippedRowsWarning)
    for note in [summary.stray_time for summary in summaries if summary.stray_time][:1]:
        warn(note, StrayTimeWarning)
    for failure in filter(None, (summary.upkeep_failure for summary in summaries)):
        warn(failure, UpkeepWarning)
