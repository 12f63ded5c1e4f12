"""Type names shared by the whole package."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Progress = Callable[[str, int, int], None]
"""Called during long work with the stage's name, the steps done and the most that it may take."""


def silent(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""
