"""Slow, plain versions of the mathematics, which share no code with the package."""

import csv
import subprocess

import numpy as np


def table_rows(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [{name: float(cell) for name, cell in row.items() if cell and name != "parts"} for row in rows]


def scattering(rows, ports, frequency_hz):
    """Nodal analysis of a component table's rows."""
    s = 2j * np.pi * frequency_hz
    Y = np.zeros((ports + 1, ports + 1), complex)
    for row in rows:
        y = 0
        if row.get("capacitance_f"):
            series = row.get("capacitor_resistance_ohm", 0) + s * row.get("package_inductance_h", 0)
            y += 1 / (1 / (s * row["capacitance_f"]) + series)
        if np.isfinite(row.get("inductance_h", np.inf)):
            y += 1 / (s * row["inductance_h"] + row.get("inductor_resistance_ohm", 0))
        a, b = int(row["port_a"]), int(row["port_b"])
        Y[[a, b, a, b], [a, b, b, a]] += [y, y, -y, -y]
    identity = np.eye(ports)
    return np.linalg.solve(identity + 50 * Y[1:, 1:], identity - 50 * Y[1:, 1:])


def circuit_rows(circuit):
    columns = circuit.per_branch()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def sum_rate(H, P, W):
    """The paper's rate, with noise 4. P is one matrix for each subcarrier."""
    total = 0
    for channel, network, precoder in zip(H, P, W, strict=True):
        for user, powers in enumerate(np.abs(channel @ network @ precoder) ** 2):
            total += np.log2(1 + powers[user] / (powers.sum() - powers[user] + 4))
    return total / len(H)


def rate_through(rows, H, W, carrier_hz=7e9, bandwidth_hz=300e6):
    subcarriers, nrf = W.shape[:2]
    frequencies = carrier_hz + (np.arange(subcarriers) - (subcarriers - 1) / 2) * bandwidth_hz / subcarriers
    return sum_rate(H, [scattering(rows, nrf + H.shape[2], f)[nrf:, :nrf] for f in frequencies], W)


def run_testbench(program, folder, nrf, netlist="testbench.cir"):
    """ngspice's frequencies, and its (frequency, port, chain) columns of S."""
    subprocess.run([program, "-b", netlist], cwd=folder, check=True, capture_output=True, timeout=120)
    tables = [np.loadtxt(folder / f"ngspice_RF{chain + 1}.txt", skiprows=1, ndmin=2) for chain in range(nrf)]
    return tables[0][:, 0], np.stack([table[:, 1::2] + 1j * table[:, 2::2] for table in tables], axis=2)


def random_complex(seed, *shape):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return real + 1j * imaginary


def orthonormal(seed, rows, columns):
    return np.linalg.qr(random_complex(seed, rows, columns))[0]
