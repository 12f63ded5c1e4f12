"""The schematic of one branch."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from milacrf.circuit.circuit import Circuit
from milacrf.report.canvas import canvas
from milacrf.units import format_quantity

_GAP = complex(np.nan, np.nan)
_LOOPS = np.linspace(0, 4 * np.pi, 81)
_SYMBOLS = {
    "ohm": np.array([-0.5, *(np.linspace(-5 / 12, 5 / 12, 6) + 0.16j * (-1) ** np.arange(6)), 0.5]),
    "H": (_LOOPS // np.pi + (1 - np.cos(_LOOPS % np.pi)) / 2) / 4 - 0.5 + 0.2j * np.abs(np.sin(_LOOPS)),
    "F": np.array([-0.5, -0.08, _GAP, -0.08 - 0.3j, -0.08 + 0.3j, _GAP, 0.08 - 0.3j, 0.08 + 0.3j, _GAP, 0.08, 0.5]),
}
"""Each part's outline in the complex plane, from -0.5 to 0.5, by its unit."""
_HALF_WIDTH = 2.8


def branch(circuit: Circuit, tunable: bool) -> Figure:
    """A typical branch: the median one between two ports, among those with the most parts."""
    rank = circuit.has_capacitor * 1 + circuit.has_inductor + 3 * (circuit.port_b > 0)
    candidates = np.flatnonzero(rank == rank.max())
    one = circuit.select(candidates[np.argsort(np.abs(circuit.susceptance_s[candidates]))[[len(candidates) // 2]]])
    names = ["ground", *circuit.port_names]
    figure, axes = canvas(f"A typical branch: {format_quantity(one.susceptance_s[0], 'S')} at the carrier")
    arms = [
        [(values[0], unit) for values, unit in parts if values[0]]
        for present, parts in (
            (one.has_inductor, [(one.inductance_h, "H"), (one.inductor_resistance_ohm, "ohm")]),
            (
                one.has_capacitor,
                [(one.capacitance_f, "F"), (one.capacitor_resistance_ohm, "ohm"), (one.package_inductance_h, "H")],
            ),
        )
        if present[0]
    ]
    setting = [f"code {one.code[0]}"] if one.code is not None else []
    setting += [f"{one.bias_v[0]:.3g} V"] if one.bias_v is not None else []
    for parts, height in zip(arms, (0.9, -0.9) if len(arms) == 2 else (0,), strict=True):
        _arm(axes, parts, height, ", ".join(setting) if tunable else None)
    for side, port in ((-1, one.port_a[0]), (1, one.port_b[0])):
        axes.plot(
            side * np.array([_HALF_WIDTH, _HALF_WIDTH + 0.7]), [0, 0], "k-o", markevery=[1], markerfacecolor="white"
        )
        axes.text(side * (_HALF_WIDTH + 0.7), 0.2, f"{names[port]}\nport {port}", ha="center", va="bottom")
    axes.set(xlim=(-4.2, 4.2), ylim=(-2.3, 2.3), aspect="equal", position=(0.02, 0.02, 0.96, 0.88))
    axes.set_axis_off()
    return figure


def _arm(axes: Axes, parts: list[tuple[float, str]], height: float, setting: str | None) -> None:
    """Parts in series. `setting` marks the capacitor as tunable, and says how it is set."""
    centres = np.linspace(-_HALF_WIDTH, _HALF_WIDTH, 2 * len(parts) + 1)[1::2]
    outline = [np.array([-_HALF_WIDTH - 1j * height, -_HALF_WIDTH])]
    for centre, (value, unit) in zip(centres, parts, strict=True):
        outline.append(centre + _SYMBOLS[unit])
        axes.text(
            centre,
            height + 0.48,
            format_quantity(value, unit).replace("ohm", "\N{GREEK CAPITAL LETTER OMEGA}"),
            ha="center",
        )
        if unit == "F" and setting is not None:
            axes.arrow(centre - 0.35, height - 0.35, 0.6, 0.6, head_width=0.1, color="black", linewidth=0.8)
            axes.text(centre, height - 0.5, setting, ha="center", va="top")
    wire = np.concatenate([*outline, [_HALF_WIDTH, _HALF_WIDTH - 1j * height]])
    axes.plot(wire.real, wire.imag + height, "k")
