"""MATLAB v7.3 files, and other HDF5 files of plain arrays."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from milacrf import limits
from milacrf.formats.stored import Stored
from milacrf.types import Array

SIGNATURE = b"\x89HDF\r\n\x1a\n"

_NUMERIC_CLASSES = {"double", "single", "logical"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}


def variables(file: BinaryIO) -> Iterator[Stored]:
    """The datasets that the file itself holds. Links and data kept in other files are never followed."""
    import h5py

    from_matlab = file.read(6) == b"MATLAB"
    with h5py.File(file, "r") as root:
        groups, seen = [("", root)], {root["/"].id}
        while groups:
            prefix, group = groups.pop()
            for key in group:
                name = prefix + key
                if key.startswith("#"):  # MATLAB keeps the contents of cells and objects here.
                    continue
                if not isinstance(group.get(key, getlink=True), h5py.HardLink):
                    yield Stored(name, kind="a link, which is never followed")
                    continue
                item = group[key]
                label = item.attrs.get("MATLAB_class", "")
                label = label.decode("latin-1") if isinstance(label, bytes) else str(label)
                if isinstance(item, h5py.Dataset):
                    yield _dataset(name, item, label, from_matlab or bool(label))
                elif label not in ("", "struct"):
                    yield Stored(name, kind="a sparse matrix or a MATLAB object")
                elif isinstance(item, h5py.Group) and item.id not in seen:
                    seen.add(item.id)
                    groups.append((name + ".", item))


def _dataset(name: str, dataset: Any, label: str, from_matlab: bool) -> Stored:
    dtype = dataset.dtype
    parts = [dtype[part] for part in dtype.names] if dtype.names == ("real", "imag") else [dtype]
    if dataset.is_virtual or dataset.external:
        return Stored(name, kind="kept in another file, which is never opened")
    if label and label not in _NUMERIC_CLASSES:
        return Stored(name, kind=f"of MATLAB class {label[:40]!r}")
    if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
        return Stored(name, kind="empty")
    if any(part.kind not in "biufc" for part in parts):
        return Stored(name, kind="not made of numbers")
    if math.prod(dataset.chunks or ()) > limits.ARRAY_ENTRIES:
        raise ValueError(f"{name} has chunks of shape {dataset.chunks}")
    shape = dataset.shape[::-1] if from_matlab else dataset.shape
    return Stored(name, shape, dtype.itemsize, partial(_values, dataset, from_matlab))


def _values(dataset: Any, from_matlab: bool) -> Array:
    values = stored = np.asarray(dataset[()])
    if stored.dtype.names:
        values = np.empty(stored.shape, np.result_type(stored.dtype["real"], np.complex64))
        values.real, values.imag = stored["real"], stored["imag"]
    # MATLAB stores by columns, so HDF5 sees its axes reversed.
    return values.T if from_matlab else values
