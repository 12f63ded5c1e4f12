"""Close the loop: the rate through an edited component table, or through a simulated or measured network."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from milacrf.assessment import service_like
from milacrf.beamforming.digital import fully_digital
from milacrf.channels.channel import Channel
from milacrf.circuit.circuit import Circuit
from milacrf.circuit.response import transmission
from milacrf.circuit.sampled import interpolate
from milacrf.circuit.service import Service, sum_rate
from milacrf.errors import InputError, require_count, warn
from milacrf.formats.atomic import staged_folder
from milacrf.formats.components import read_components
from milacrf.formats.matlab_writer import write_mat
from milacrf.formats.touchstone import is_touchstone, read_touchstone, renormalized
from milacrf.result import Design
from milacrf.types import Array, Progress, silent

if TYPE_CHECKING:
    import skrf

FILES = r"evaluation\.json|precoders\.(npz|mat)"


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """A network on a channel.

    P: (subcarrier, antenna, chain), its transmission. W: (subcarrier, chain, user), the precoders adapted to it.
    rate: in bit/s/Hz: `digital` and `circuit`; beside a design also `design` (its circuit on the same channel) and
        `design_precoders` (this network with the precoders that suit the design's circuit).
    difference: from the design, if there is one: `p_deviation` (relative, in the Frobenius norm, at its worst),
        `frequency_hz` and `ports` (where), `gain_db`, and for a table the branches `changed`, `added` and `removed`.
    """

    P: Array
    W: Array
    user_rates: Array
    rate: dict[str, float]
    difference: dict[str, Any] | None

    def summary(self) -> dict[str, Any]:
        """What `milacrf evaluate --json` prints of this."""
        return {"rate": self.rate, "user_rates": self.user_rates.mean(axis=0).tolist(), "difference": self.difference}

    def write(self, folder: str | Path, *, force: bool = False) -> None:
        """Write `evaluation.json`, `precoders.npz`, and `precoders.mat` with the subcarriers on the last axis."""
        with staged_folder(Path(folder), FILES, force) as stage:
            (stage / "evaluation.json").write_text(json.dumps(self.summary(), indent=2) + "\n", encoding="ascii")
            np.savez(stage / "precoders.npz", W=self.W, P_circuit=self.P)
            write_mat(stage / "precoders.mat", {"W": self.W.transpose(1, 2, 0), "P_circuit": self.P.transpose(1, 2, 0)})


def evaluate(
    network: "Design | skrf.Network | str | Path",
    design: Design | None = None,
    *,
    channel: Channel | ArrayLike | None = None,
    snr_db: float | None = None,
    weights: ArrayLike | None = None,
    nrf: int | None = None,
    port_order: Sequence[int] | None = None,
    q_inductor: float | None = None,
    q_capacitor: float | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """The sum-rate through a design, a scikit-rf network, or the component table or Touchstone file at a path.

    design: what to compare with. It supplies the channel, SNR, weights, `nrf` and Q wherever they are not given.
    port_order: the network's ports, from 1, in the order RF1, RF2, ..., ANT1, ANT2, ... Port names like those say
        it too. Ports left out are terminated in 50 ohm.
    q_inductor, q_capacitor: for the parts of a table that state no resistance.
    """
    if isinstance(network, Design):
        design = design or network
    if channel is None and design:
        channel = design.channel
    if channel is None:
        raise InputError("there is no channel to evaluate on; give one, or a design that has one")
    if design:
        service = service_like(design, channel, snr_db, weights)
        if nrf not in (None, design.circuit.nrf):
            raise InputError(f"the design has {design.circuit.nrf} RF chains, not {nrf}")
        nrf = design.circuit.nrf
        service.require_fit(nrf, design.circuit.nt)
    else:
        channel = channel if isinstance(channel, Channel) else Channel(np.asarray(channel))
        service = Service(channel, 10 if snr_db is None else snr_db, weights)

    subject = _open(network, design, service.channel, nrf, q_inductor, q_capacitor)
    frequencies = service.channel.frequencies_hz
    if isinstance(subject, Circuit):
        if port_order is not None:
            raise InputError("a port order is for S-parameters; a component table numbers its own ports")
        service.require_fit(subject.nrf, subject.nt)
        P = transmission(subject, frequencies, progress)
    elif q_inductor or q_capacitor:
        raise InputError("a Q is for a component table; S-parameters already hold their loss")
    else:
        P = _sampled(subject, service, nrf, port_order)

    start = design.W if design and design.W is not None and design.W.shape[::2] == service.channel.H.shape[:2] else None
    W = service.precoders(P, start)
    rates = service.rates(P, W)
    rate = {"digital": fully_digital(service.channel, service.snr_db, weights=service.weights).rate}
    rate["circuit"], difference = sum_rate(rates), None
    if design:
        intended = transmission(design.circuit, frequencies, progress)
        theirs = service.precoders(intended, start)
        rate["design"] = sum_rate(service.rates(intended, theirs))
        rate["design_precoders"] = sum_rate(service.rates(P, theirs))
        difference = _difference(P, intended, frequencies)
        if isinstance(subject, Circuit):
            difference |= _edits(subject, design.circuit)
        elif difference["p_deviation"] > 1 and rate["circuit"] < 0.8 * rate["design"]:
            warn("this network is nothing like the design; if its ports are in another order, give --port-order")
    return Evaluation(P=P, W=W, user_rates=rates, rate=rate, difference=difference)


def _open(
    network: Any, design: Design | None, channel: Channel, nrf: int | None, q_l: float | None, q_c: float | None
) -> "Circuit | skrf.Network":
    if isinstance(network, Design):
        if q_l or q_c:
            raise InputError("a Q is for a component table; evaluate the design's components.csv")
        return network.circuit
    if not isinstance(network, str | Path):
        return network
    if is_touchstone(network):
        return read_touchstone(network)
    if design is None:
        nt = channel.H.shape[2]
        table = read_components(network, nrf=1, nt=None, carrier_hz=channel.carrier_hz, q_inductor=q_l, q_capacitor=q_c)
        chains = table.ports - nt if nrf is None else nrf
        if chains + nt != table.ports or not 1 <= chains <= nt:
            wanted = "RF chains" if nrf is None else f"{nrf} RF chains"
            raise InputError(f"{network} has {table.ports} ports, which cannot be {wanted} and {nt} antennas")
        return replace(table, nrf=chains, nt=nt)
    return read_components(
        network,
        nrf=design.circuit.nrf,
        nt=design.circuit.nt,
        carrier_hz=design.circuit.carrier_hz,
        q_inductor=q_l or design.hardware.q_inductor,
        q_capacitor=q_c or design.hardware.q_capacitor,
        reference=design.circuit,
    )


def _sampled(network: "skrf.Network", service: Service, nrf: int | None, port_order: Sequence[int] | None) -> Array:
    """P on the subcarriers, at 50 ohm, from S-parameters with their own grid, references and port order."""
    nt, ports = service.channel.H.shape[2], network.nports
    named_order, named_chains = _order_by_name(network.port_names or ())
    order = list(port_order if port_order is not None else named_order or range(1, ports + 1))
    if len(set(order)) < len(order) or not set(order) <= set(range(1, ports + 1)):
        raise InputError(f"the port order must list different ports from 1 to {ports}")
    if nrf is None:
        nrf = named_chains or len(order) - nt
    if nrf + nt != len(order) or named_chains not in (0, nrf):
        found = f"{named_chains} RF and {ports - named_chains} antenna ports" if named_chains else f"{len(order)} ports"
        raise InputError(f"the network has {found}, where {nrf} RF chains and {nt} antennas were expected")
    require_count(f"with {len(order)} ports and {nt} antennas, the number of RF chains", nrf, 1, nt)
    service.require_fit(nrf, nt)
    index = np.array(order) - 1
    sampled = renormalized(network)[:, index[nrf:, None], index[:nrf]]
    P = interpolate(np.asarray(network.f), sampled, service.channel.frequencies_hz)
    if not (gain := np.linalg.norm(P, 2, axis=(1, 2)).max()) < 1e6:
        raise InputError("the network's S-parameters are too large to be those of a real network")
    if gain > 1.01:
        warn(
            f"the network amplifies by up to {20 * np.log10(gain):.2f} dB, which no MiLAC does; the rate includes that"
        )
    return P


def _order_by_name(names: Sequence[str]) -> tuple[list[int], int]:
    """The port order and the number of chains, if every port is named RF<n> or ANT<n>."""
    matches = [re.fullmatch(r"(RF|ANT)_?(\d{1,6})(?::1|_T1)?", name.strip().upper()) for name in names]
    keys = [(match[1] == "ANT", int(match[2])) for match in matches if match]
    chains = sum(not antenna for antenna, _ in keys)
    if len(set(keys)) < len(names) or not 0 < chains < len(names):
        return [], 0
    return [port for _, port in sorted(zip(keys, range(1, len(keys) + 1), strict=True))], chains


def _difference(P: Array, intended: Array, frequencies_hz: Array) -> dict[str, Any]:
    deviation = np.linalg.norm(P - intended, axis=(1, 2)) / np.linalg.norm(intended, axis=(1, 2)).clip(1e-15)
    at = int(np.argmax(deviation))
    antenna, chain = np.unravel_index(np.argmax(np.abs(P[at] - intended[at])), P.shape[1:])
    return {
        "p_deviation": float(deviation[at]),
        "frequency_hz": float(frequencies_hz[at]),
        "ports": [int(antenna) + P.shape[2] + 1, int(chain) + 1],
        "gain_db": float(20 * np.log10((np.linalg.norm(P) + 1e-15) / (np.linalg.norm(intended) + 1e-15))),
    }


def _edits(circuit: Circuit, original: Circuit) -> dict[str, int]:
    """A branch has changed if its admittance moved by more than a spreadsheet's rounding of its parts."""
    keys = [each.port_a * (original.ports + 1) + each.port_b for each in (circuit, original)]
    shared, here, there = np.intersect1d(*keys, return_indices=True)
    w = 2 * np.pi * original.carrier_hz
    size = (w * original.capacitance_f + 1 / (w * original.inductance_h))[there]
    moved = np.abs(circuit.admittance_s(original.carrier_hz)[here] - original.admittance_s(original.carrier_hz)[there])
    changed = int(np.count_nonzero(moved > 1e-5 * size))
    return {"changed": changed, "added": circuit.branches - len(shared), "removed": original.branches - len(shared)}
