"""What may be built: the topology and the parts."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from milacrf.circuit.allowed import SERIES, Allowed, among, between, series_values
from milacrf.circuit.parts import PartModel
from milacrf.circuit.varactor import Varactor
from milacrf.errors import InputError, require_between, require_choice, require_count
from milacrf.synthesis.topology import NAMED, Topology, as_edges, make_topology
from milacrf.units import format_quantity

_SERIES_SPAN = 1e4
"""Without a stated range, a series covers susceptances from 1 / span to span, in units of 1 / Z0."""


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """Limits on the circuit. They all combine; the default is every branch, with lossless parts of any value.

    topology: "full", "stem", or a networkx graph or list of port pairs (from 1, chains first; 0 is ground).
    max_branches: keep at most this many of the topology's branches, grounds included.
    q_inductor, q_capacitor: Q at the carrier, met by a fixed series resistance.
    varactor: each branch is this tunable capacitor beside a fixed inductor. "auto" picks the best 10:1 range.
    tank_inductor_h: that inductor. Without it the best one is chosen; "each" gives every branch its own.
    bits: the length of the varactor's control word. Without it, tuning is continuous.
    capacitor_range_f, inductor_range_h: the smallest and largest fixed parts that can be built.
    series: fixed parts come from this E-series, such as "E24".
    dispersive: each branch may have an inductor and a capacitor of its own, shaped to follow the channel.
    """

    topology: Any = "full"
    max_branches: int | None = None
    q_inductor: float | None = None
    q_capacitor: float | None = None
    varactor: Varactor | Literal["auto"] | None = None
    tank_inductor_h: float | Literal["each"] | None = None
    bits: int | None = None
    capacitor_range_f: tuple[float, float] | None = None
    inductor_range_h: tuple[float, float] | None = None
    series: str | None = None
    dispersive: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.topology, str):
            require_choice("the topology, unless it is a list of branches,", self.topology, NAMED)
        else:
            object.__setattr__(self, "topology", as_edges(self.topology))
        if self.max_branches is not None:
            require_count("the branch budget", self.max_branches, 1, 10**9)
        for part, q in (("inductor", self.q_inductor), ("capacitor", self.q_capacitor)):
            if q is not None:
                require_between(f"the {part}'s Q", q, 1, 1e12)
        if self.series is not None:
            require_choice("the series", self.series, SERIES)
        self._check_range("capacitor_range_f", "capacitor", "F")
        self._check_range("inductor_range_h", "inductor", "H")
        self._check_tuning()

    def _check_range(self, field: str, part: str, unit: str) -> None:
        if (span := getattr(self, field)) is None:
            return
        object.__setattr__(self, field, tuple(span))
        for value in span:
            require_between(f"each end of the {part} range, in {unit} (mind the prefix),", value, 1e-20, 0.1)
        if len(span) != 2 or span[0] > span[1]:
            raise InputError(f"the {part} range is the smallest value and then the largest")
        if self.series and not len(series_values(self.series, *span)):
            ends = " to ".join(format_quantity(value, unit) for value in span)
            raise InputError(f"the {self.series} series has no value from {ends}")

    def _check_tuning(self) -> None:
        if not (self.varactor in (None, "auto") or isinstance(self.varactor, Varactor)):
            raise InputError(f"the varactor must be a Varactor or 'auto', not {self.varactor!r}")
        if self.varactor is None and (self.bits is not None or self.tank_inductor_h is not None):
            raise InputError(f"{'--bits' if self.tank_inductor_h is None else '--tank-inductor'} needs --varactor")
        if self.varactor is not None and self.capacitor_range_f:
            raise InputError("--capacitor-range is for fixed capacitors; with --varactor there are none")
        if self.bits is not None:
            require_count("the number of bits", self.bits, 1, 16)
        if self.tank_inductor_h not in (None, "each"):
            span = self.inductor_range_h or (1e-20, 0.1)
            require_between("the tank inductor in henries (write 7.6nH or 7.6e-9)", self.tank_inductor_h, *span)
            if self.dispersive:
                raise InputError("--dispersive chooses each branch's inductor, so --tank-inductor cannot go with it")

    @property
    def ideal(self) -> bool:
        """True if any susceptance matrix can be built as it stands."""
        return self == Hardware()

    @property
    def own_inductors(self) -> bool:
        """True if the branches do not share one value of inductor beside their varactors."""
        return self.dispersive or self.tank_inductor_h == "each"

    def branches(self, nrf: int, nt: int) -> Topology:
        """The branches to choose from."""
        if self.max_branches is not None and self.max_branches < max(nrf, nt):
            raise InputError(f"{self.max_branches} branches would cut off some of the {max(nrf, nt)} antennas")
        return make_topology(self.topology, nrf, nt)

    def part_model(self, carrier_hz: float) -> PartModel:
        model = PartModel(carrier_hz, self.q_inductor or np.inf, self.q_capacitor or np.inf)
        if not isinstance(self.varactor, Varactor):
            return model
        resistance, inductance = self.varactor.series_resistance_ohm, self.varactor.package_inductance_h
        return replace(model, series_resistance_ohm=resistance, package_inductance_h=inductance)

    def allowed_c(self, parts: PartModel) -> Allowed:
        """The capacitors that exist, as c (see `parts`)."""
        unit = parts.unit_capacitance_f
        if isinstance(self.varactor, Varactor):
            low, high = self.varactor.range_f
            return (
                between(low / unit, high / unit)
                if self.bits is None
                else among(self.varactor.steps_f(self.bits) / unit)
            )
        if self.series:
            span = self.capacitor_range_f or (unit / _SERIES_SPAN, unit * _SERIES_SPAN)
            return among(series_values(self.series, *span) / unit)
        low, high = self.capacitor_range_f or (0, np.inf)
        return between(low / unit, high / unit)

    def allowed_k(self, parts: PartModel) -> Allowed:
        """The inductors that exist, as k (see `parts`)."""
        unit = parts.unit_inductance_h
        if self.tank_inductor_h is not None and self.tank_inductor_h != "each":
            return between(unit / self.tank_inductor_h, unit / self.tank_inductor_h)
        if self.series:
            span = self.inductor_range_h or (unit / _SERIES_SPAN, unit * _SERIES_SPAN)
            return among(unit / series_values(self.series, *span))
        if self.inductor_range_h:
            return between(unit / self.inductor_range_h[1], unit / self.inductor_range_h[0])
        return between(0, np.inf)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        values = dict(data)
        if isinstance(values.get("varactor"), dict):
            values["varactor"] = Varactor(**values["varactor"])
        return cls(**values)
