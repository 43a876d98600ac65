"""What an import did."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ._errors import SkippedRowsWarning, StrayTimeWarning, UpkeepWarning, respell, warn
from ._options import ImportOptions, from_flags


@dataclass(frozen=True, kw_only=True)
class Matching:
    """How well an import's fixes were matched to roads.

    `share` of the usable fixes lie on a path. Paths have `breaks` where the fixes have no gap. `worst` are the ids of
    the few trajectories with the most unmatched fixes and breaks.
    """

    share: float
    breaks: int
    worst: list[str]
    _percentiles: list[float] = field(repr=False)

    def moved(self, share: float = 0.5) -> float:
        """The distance within which this share of the matched fixes lie from their paths; by default the median."""
        return self._percentiles[min(max(round(100 * share), 0), 100)]


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary:
    """What an import read, left out and chose. It prints as the command's summary.

    `stored` is false after `dry_run`, and if the key of `once` was there already. `skipped` counts rows by
    their reason. `max_gap` is in ticks or microseconds, and `None` if it had no bearing. `resolution` is `None`
    unless the distances are straight. `removed_visits` are those that `replace` took the place of. `matching` is
    `None` unless fixes were matched to roads. `settings` are the options that it went by, as in `info`.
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
    matching: Matching | None
    settings: ImportOptions = field(default_factory=ImportOptions)
    _text: str

    def __repr__(self) -> str:
        return self._text

    @classmethod
    def _of(cls, report: dict[str, Any]) -> Self:
        text, matching = report.pop("text"), report.pop("matching")
        if matching is not None:
            matching = Matching(_percentiles=matching.pop("percentiles"), **matching)
        report["settings"] = from_flags(report["settings"])
        return cls(_text=respell(text), matching=matching, **report)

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
