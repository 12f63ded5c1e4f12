"""Check a design, a design folder, a Touchstone file or a scikit-rf network."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from milacrf.circuit.checks import Check, Tolerances, judge
from milacrf.circuit.flatness import flatness
from milacrf.circuit.response import scattering
from milacrf.errors import InputError, require_count, warn
from milacrf.formats.arrays import array_format
from milacrf.formats.saved import FILE_NAME, load_design
from milacrf.formats.touchstone import read_touchstone, renormalized
from milacrf.result import Design
from milacrf.types import Progress, silent

if TYPE_CHECKING:
    import skrf


def check(
    subject: "Design | skrf.Network | str | Path",
    *,
    nrf: int | None = None,
    tolerances: Tolerances = Tolerances(),
    progress: Progress = silent,
) -> Check:
    """Judge reciprocity, losslessness, passivity and flatness. Of a design folder, its Touchstone file is judged.

    nrf: how many of the first ports are RF chains. A design knows, and so do port names RF1, RF2, ... Without it,
        flatness is that of every transmission path.
    """
    if isinstance(subject, str | Path):
        subject = _open(Path(subject), progress)
    if isinstance(subject, Design):
        circuit, frequencies = subject.circuit, subject.frequencies_hz()
        matrices = scattering(circuit, frequencies)
        return judge(frequencies, matrices, circuit.nrf, subject._check.flatness, tolerances, progress)

    ports, frequencies = subject.nports, np.asarray(subject.f)
    nrf = chains_named(subject.port_names or ()) if nrf is None else nrf
    if nrf is not None:
        require_count(f"with {ports} ports, the number of RF chains", nrf, 1, ports - 1)
    S = renormalized(subject, np.abs(subject.z0)) if np.iscomplex(subject.z0).any() else subject.s
    if not (np.abs(S) < 1e100).all():
        raise InputError("the S-parameters are not finite, or are too large to be those of a real network")
    centre = int(np.argmin(np.abs(frequencies - (frequencies[0] + frequencies[-1]) / 2)))
    return judge(frequencies, S, nrf, flatness(frequencies, S[:, :, :nrf], nrf, centre), tolerances, progress)


def chains_named(names: Sequence[str]) -> int | None:
    """The number of RF chains, if the ports are named RF1, RF2, ..., ANT1, ANT2, ... in that order."""
    nrf = sum(name.upper().startswith("RF") for name in names)
    expected = [f"RF{i + 1}" for i in range(nrf)] + [f"ANT{i + 1}" for i in range(len(names) - nrf)]
    return nrf if 0 < nrf < len(names) and [name.upper() for name in names] == expected else None


def _open(path: Path, progress: Progress) -> "Design | skrf.Network":
    if not path.is_dir():
        return load_design(path, progress=progress) if array_format(path) == "npz" else read_touchstone(path)
    design = load_design(path, progress=progress)
    exported = path / f"milac.s{design.circuit.ports}p"
    if not exported.exists():
        others = any(re.fullmatch(r".*\.s\d+p", file.name, re.IGNORECASE) for file in path.iterdir())
        warn(f"{path} has no {exported.name}, so {FILE_NAME} is judged" + "; name a file to judge that" * others)
        return design
    network = read_touchstone(exported)
    middle = len(network.f) // 2
    if network.f[middle] > 0:
        expected = next(scattering(design.circuit, network.f[middle : middle + 1]))
        if np.abs(renormalized(network)[middle] - expected).max() > 1e-4:
            warn(f"{exported} is not the response of the circuit in {FILE_NAME}; the Touchstone file is judged")
    return network
