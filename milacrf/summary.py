"""A design as plain data: what `summary.json` holds, and what the terminal and the report put into words."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from milacrf import __version__
from milacrf.circuit.flatness import as_plain
from milacrf.types import Array

if TYPE_CHECKING:
    from milacrf.result import Design


def summarise(design: "Design") -> dict[str, Any]:
    circuit, check, response = design.circuit, design._check, design._response
    hardware = asdict(design.hardware)
    error = np.linalg.norm(response.P[response.carrier] - design.P) / (np.linalg.norm(design.P) or 1)
    summary = {
        "milacrf": __version__,
        "command": design.command,
        "nrf": circuit.nrf,
        "nt": circuit.nt,
        "ports": circuit.ports,
        "branches": circuit.branches,
        "carrier_hz": circuit.carrier_hz,
        "bandwidth_hz": design.bandwidth_hz,
        "hardware": hardware
        | {"topology": hardware["topology"] if isinstance(hardware["topology"], str) else "custom"},
        "capacitance_f": _spread(circuit.capacitance_f[circuit.has_capacitor]),
        "inductance_h": _spread(circuit.inductance_h[circuit.has_inductor]),
        "p_error": float(error),
        "check": {name: figure.value for name, figure in check.errors.items()}
        | {name: verdict for name, verdict in check.verdicts.items() if verdict is not None},
        "flatness": as_plain(check.flatness),
        "notes": list(design.notes),
    }
    if (service := design._service) is None:
        return summary
    subcarriers, users, _ = service.channel.H.shape
    return summary | {
        "channel": service.channel.source,
        "users": users,
        "subcarriers": subcarriers,
        "snr_db": service.snr_db,
        "weights": service.weights and list(service.weights),
        "scheme": service.scheme,
        "stop_reason": design._stop_reason,
        "iterations": {stage: len(history) - 1 for stage, history in design._histories.items()},
        "rate": design.rate,
        "budget": design.budget,
        "user_rates": design._user_rates["quantisation"].mean(axis=0).tolist(),
    }


def _spread(values: Array) -> dict[str, float]:
    if not len(values):
        return {"count": 0}
    smallest, median, largest = np.quantile(values, [0, 0.5, 1]).tolist()
    return {"count": len(values), "min": smallest, "median": median, "max": largest}
