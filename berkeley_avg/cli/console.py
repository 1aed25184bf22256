"""Progress and warnings, on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from berkeley_avg.progress import Progress

_QUIET_SECONDS = 10


def warn(notes: Iterable[str]) -> None:
    """Print each note as a warning."""
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Show a bar on a terminal. Elsewhere, print a line for each stage, and now and then."""
    if not sys.stderr.isatty():
        yield _lines()
        return

    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    with progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        current: dict[str, progress.TaskID] = {}

        def update(stage: str, done: int, total: int) -> None:
            if stage not in current:
                while current:
                    bar.remove_task(current.popitem()[1])
                current[stage] = bar.add_task(stage, total=total or None)
            label = f"{stage} {done}" if done and not total else stage
            bar.update(current[stage], completed=done, description=label)

        yield update


def _lines() -> Progress:
    last_stage, last_time = "", 0.0

    def update(stage: str, done: int, total: int) -> None:
        nonlocal last_stage, last_time
        if stage != last_stage or time.monotonic() - last_time > _QUIET_SECONDS:
            count = f" {done}/{total}" if done and total else f" {done}" if done else ""
            print(f"{stage}{count}", file=sys.stderr, flush=True)
            last_stage, last_time = stage, time.monotonic()

    return update
