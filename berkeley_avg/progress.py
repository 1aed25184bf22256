"""How numerical code reports progress without printing."""

import time
from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps in all (0 if not known)."""


def silent(stage: str, done: int, total: int) -> None:
    """Report nothing."""


class Stopwatch:
    """Progress that is passed on, and timed by stage."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._seconds: dict[str, float] = {}
        self._stage, self._since = "", time.perf_counter()

    def __call__(self, stage: str, done: int, total: int) -> None:
        self.seconds()
        self._stage = stage
        self._progress(stage, done, total)

    def seconds(self) -> dict[str, float]:
        """The time in each stage so far."""
        now = time.perf_counter()
        if self._stage:
            self._seconds[self._stage] = self._seconds.get(self._stage, 0) + now - self._since
        self._since = now
        return {stage: round(seconds, 3) for stage, seconds in self._seconds.items()}
