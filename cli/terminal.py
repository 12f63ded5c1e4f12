"""What the commands print: results on standard output, progress on standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


def printable(text: str) -> str:
    """`text` without the control characters that a file could use to drive the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else "?" for character in text)


def show(summary: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    """Print a command's result: one JSON object, or the lines meant for a person."""
    text = json.dumps(summary, indent=2, allow_nan=False) if as_json else printable("\n".join(lines))
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))


def table(rows: Sequence[Sequence[str]], align: str = "") -> list[str]:
    """Indented rows in columns. `align` has a `<` or `>` for each column; columns beyond it align left."""
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    align = align.ljust(len(widths), "<")
    return ["  ".join(["", *(f"{cell:{align[i]}{widths[i]}}" for i, cell in enumerate(row))]).rstrip() for row in rows]


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A progress callback: a bar on a terminal, otherwise a line every few seconds. Quick work shows nothing."""
    if not sys.stderr.isatty():
        due = time.monotonic() + _LOG_SECONDS

        def log(stage: str, done: int, total: int) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _LOG_SECONDS
                print(f"{stage}: {done} of {total}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", visible=False)
    due = time.monotonic() + _QUIET_SECONDS

    def draw(stage: str, done: int, total: int) -> None:
        if time.monotonic() >= due:
            bar.update(task, description=stage, completed=min(done, total - 1), total=total, visible=True)

    with bar:
        yield draw
