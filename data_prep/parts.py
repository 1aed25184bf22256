"""What a reader makes of one file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

FLAGGED = "failed a quality check"


class Site(NamedTuple):
    """A station's description. What is not known is NaN."""

    station: str
    name: str
    lat: float
    lon: float
    elevation: float


class Change(NamedTuple):
    """A known change at a station. `hours` is the new time of observation, or NaN."""

    station: str
    year: int
    month: int
    kind: str
    hours: float = np.nan


@dataclass(frozen=True)
class Values:
    """Monthly values in any order.

    Attributes:
        ids: Station identifiers, which may repeat.
        owner: Each value's position in `ids`. int32.
        month: ``12 * year + month - 1``. int32.
        value: °C, never NaN. float32.
        element: TAVG, TMAX or TMIN, or None if the file does not say.
        dropped: How many values the reader left out, by reason.
    """

    ids: Sequence[str]
    owner: np.ndarray
    month: np.ndarray
    value: np.ndarray
    element: str | None = None
    dropped: Counter[str] = field(default_factory=Counter)

    def __len__(self) -> int:
        return len(self.value)

    @classmethod
    def of_station(
        cls, station: str, month: np.ndarray, value: np.ndarray, element: str | None
    ) -> "Values":
        """One station's values. NaN is left out."""
        return cls.known([station], np.zeros(len(month), np.int32), month, value, element)

    @classmethod
    def known(
        cls,
        ids: Sequence[str],
        owner: np.ndarray,
        month: np.ndarray,
        value: np.ndarray,
        element: str | None,
    ) -> "Values":
        """From arrays of any type that broadcast together. NaN is left out."""
        known = ~np.isnan(value)
        owner, month = (np.broadcast_to(a.astype(np.int32), value.shape) for a in (owner, month))
        finite = np.clip(value[known], -1e30, 1e30).astype(np.float32, copy=False)
        return cls(ids, owner[known], month[known], finite, element)

    def keep(self, wanted: np.ndarray, reason: str | None = None) -> "Values":
        """Only these values, with the rest counted under `reason`."""
        gone = len(self) - int(np.count_nonzero(wanted))
        if not gone:
            return self
        kept = replace(
            self, owner=self.owner[wanted], month=self.month[wanted], value=self.value[wanted]
        )
        return kept.counting(reason, gone) if reason else kept

    def offsets(self) -> np.ndarray:
        """Where each station's values start, once they are in order of station."""
        return np.searchsorted(self.owner, np.arange(len(self.ids) + 1, dtype=np.int32))

    def without_idle_ids(self) -> "Values":
        """Without the `ids` that have no values. The values must be in order of station."""
        counts = np.diff(self.offsets())
        if counts.all():
            return self
        ids = [station for station, count in zip(self.ids, counts, strict=True) if count]
        owner = np.repeat(np.arange(len(ids), dtype=np.int32), counts[counts > 0])
        return replace(self, ids=ids, owner=owner)

    def counting(self, reason: str, count: int | np.integer) -> "Values":
        """The same values, with more counted as dropped."""
        return replace(self, dropped=self.dropped + Counter({reason: int(count)}))


@dataclass(frozen=True)
class Part:
    """The contents of one file: values, a station list, known changes, or several of these.

    Attributes:
        anomalies: Whether the values are anomalies, if the file says.
    """

    name: str
    format: str
    values: Sequence[Values] = ()
    sites: Sequence[Site] = ()
    changes: Sequence[Change] = ()
    notes: Sequence[str] = ()
    anomalies: bool | None = None
    release: str | None = None


def month_name(month: int | np.integer) -> str:
    """A month number as 1981-02."""
    return f"{month // 12:04}-{month % 12 + 1:02}"


def some(names: Sequence[str], shown: int = 3) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def joined(blocks: Sequence[Values]) -> Values:
    """All the values together, with `ids` distinct and sorted."""
    ids = sorted({station for block in blocks for station in block.ids})
    rows = {station: row for row, station in enumerate(ids)}
    owners = [np.array([rows[i] for i in block.ids], np.int32)[block.owner] for block in blocks]
    dropped: Counter[str] = Counter()
    for block in blocks:
        dropped.update(block.dropped)
    return Values(
        ids,
        np.concatenate(owners),
        np.concatenate([block.month for block in blocks]),
        np.concatenate([block.value for block in blocks]),
        blocks[0].element,
        dropped,
    )
