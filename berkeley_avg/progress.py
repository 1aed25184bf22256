"""How numerical code reports progress without printing."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps in all (0 if not known)."""


def silent(stage: str, done: int, total: int) -> None:
    """Report nothing."""
