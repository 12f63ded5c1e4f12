"""Results are written whole or not at all: a full disk or Ctrl-C leaves what was there before."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from milacrf.errors import InputError


def fresh_folder(stem: str) -> Path:
    """The first of `stem`, `stem-2`, `stem-3`, ... that does not exist."""
    path, number = Path(stem), 1
    while os.path.lexists(path):
        number += 1
        path = Path(f"{stem}-{number}")
    return path


def require_free_folder(folder: Path, names: str, force: bool) -> None:
    """Refuse, before any long work, a folder that `staged_folder` would refuse after it."""
    _require_writable(folder)
    earlier = _matching(folder, names)
    if earlier and not force:
        raise InputError(f"{folder} already holds a result ({earlier[0].name}); use --force to replace it")


def require_free_file(path: Path, force: bool) -> None:
    _require_writable(path.parent)
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file")
    if path.exists() and not force:
        raise InputError(f"{path} exists; use --force to replace it")


@contextmanager
def staged_folder(folder: Path, names: str, force: bool) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` if the block succeeds.

    `names` is a regular expression for the files that make up a result. Those are replaced or removed; any other
    file in `folder` is the user's and stays.
    """
    require_free_folder(folder, names, force)
    existed = folder.exists()
    stage = _scratch(folder if existed else _nearest_existing(folder))
    try:
        stage.mkdir()
        yield stage
        for file in stage.iterdir():
            _flush(file)
        if existed:
            _exchange(stage, folder, names)
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            stage.rename(folder)
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror or error}; nothing there was changed", str(folder)) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def staged_file(path: Path, force: bool = True) -> Iterator[Path]:
    """Yield a path with the same suffix, which becomes `path` if the block succeeds."""
    require_free_file(path, force)
    path.parent.mkdir(parents=True, exist_ok=True)
    stage = _scratch(path.parent, path.suffix)
    try:
        yield stage
        _flush(stage)
        stage.replace(path)
    finally:
        stage.unlink(missing_ok=True)


def _exchange(stage: Path, folder: Path, names: str) -> None:
    """Swap the results by renames alone, which need no space, and undo them if interrupted."""
    new = sorted(stage.iterdir())
    old = set(_matching(folder, names)) | {folder / file.name for file in new if (folder / file.name).exists()}
    backup = _scratch(folder)
    moves = [(file, backup / file.name) for file in sorted(old)] + [(file, folder / file.name) for file in new]
    backup.mkdir()
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        backup.rmdir()
        raise
    shutil.rmtree(backup)


def _matching(folder: Path, names: str) -> list[Path]:
    return sorted(file for file in folder.iterdir() if re.fullmatch(names, file.name)) if folder.is_dir() else []


def _nearest_existing(path: Path) -> Path:
    return next(place for place in (path.absolute(), *path.absolute().parents) if place.exists())


def _require_writable(folder: Path) -> None:
    if folder.is_symlink() and not folder.exists():
        raise InputError(f"cannot write into {folder}: it is a link to nothing")
    place = _nearest_existing(folder)
    if not place.is_dir():
        raise InputError(f"cannot write into {folder}: {place} is a file")
    if not os.access(place, os.W_OK | os.X_OK):
        raise InputError(f"cannot write into {folder}: permission denied")


def _scratch(parent: Path, suffix: str = "") -> Path:
    return parent / f".milacrf-partial-{secrets.token_hex(4)}{suffix}"


def _flush(file: Path) -> None:
    if file.is_file():
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())
