"""Hardware-aware design of microwave linear analog computers (MiLACs).

The names in `__all__` are the public API; the subpackages are not. Each is imported on first use, so that
`milacrf --help` loads no numerical library.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Beamformer": "beamforming.result",
    "Channel": "channels.channel",
    "Design": "result",
    "Hardware": "circuit.hardware",
    "Tolerances": "circuit.checks",
    "Varactor": "circuit.varactor",
    "analyze_tolerances": "robustness",
    "check": "inspection",
    "evaluate": "evaluation",
    "figures": "report.figures",
    "load_design": "formats.saved",
    "make_design": "design",
    "read_channel": "formats.channel",
    "read_matrix": "formats.matrix",
    "read_touchstone": "formats.touchstone",
    "read_varactor": "formats.varactor",
    "retune": "design",
    "synthesize": "realisation",
    "topology_graph": "synthesis.topology",
    "write_design": "export",
    "InputError": "errors",
    "InputWarning": "errors",
    "Sweep": "studies.sweep",
    "beamform": "beamforming.schemes",
    "clustered_channel": "channels.geometric",
    "compare_schemes": "beamforming.comparison",
    "fewest_chains": "beamforming.chains",
    "flat_bound": "beamforming.bounds",
    "realize_digital": "beamforming.chains",
    "reproduce": "study",
    "run_sweep": "study",
    "optimize": "beamforming.hybrid",
    "paper_channel": "channels.statistical",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'milacrf' has no attribute {name!r}")
    return getattr(import_module(f"milacrf.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
