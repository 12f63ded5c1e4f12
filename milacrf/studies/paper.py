"""The paper's experiments as sweeps, and the numbers that it quotes."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from milacrf.beamforming.schemes import HYBRIDS, METHODS
from milacrf.studies.estimates import Estimate, SweepResult
from milacrf.studies.sweep import Sweep

TAPS = 16
PUBLISHED_SPREADS = {0.1: 0.01, 1.0: 0.96, 4.0: 3.32}
"""The RMS delay spreads, in taps, that the paper quotes for three decays."""
_SELECTIVE = 0.8993
_QUOTED = (
    # sweep, value, scheme, published share
    ("snr", 10, "hybrid_milac", 0.9052),
    ("spread_4", 0.1, "milac_only", 0.9707),
    ("spread_4", 0.1, "analog", 0.9108),
    ("spread_8", 4, "hybrid_milac", _SELECTIVE),
    ("spread_16", 4, "hybrid_milac", _SELECTIVE),
)


@dataclass(frozen=True, kw_only=True)
class QuotedNumber:
    """Shares of the fully digital rate: the paper's, ours, and the bound on every flat network with `nrf` chains."""

    scheme: str
    nrf: int
    snr_db: float
    decay: float
    paper: float
    ours: Estimate
    flat_bound: Estimate


@dataclass(frozen=True, eq=False, kw_only=True)
class Reproduction:
    """sweeps: `snr` is the first figure; `spread_4`, `spread_8` and `spread_16`, named for their chains, the second."""

    sweeps: dict[str, SweepResult]

    @property
    def numbers(self) -> list[QuotedNumber]:
        """The paper gives its last number for 8 chains. It appears twice, since it takes 16 to reach it."""
        numbers = []
        for name, value, scheme, published in _QUOTED:
            result = self.sweeps[name]
            sweep, at = result.sweep, result.sweep.values.index(value)
            case = {"snr_db": sweep.snr_db, **sweep.settings, sweep.over: sweep.values[at]}
            ours, bound = result.share(scheme)[at], result.share("flat_bound")[at]
            numbers.append(
                QuotedNumber(scheme=scheme, nrf=sweep.nrf, **case, paper=published, ours=ours, flat_bound=bound)
            )
        return numbers

    def summary(self) -> dict[str, Any]:
        """What `milacrf reproduce --json` prints."""
        return {
            "trials": self.sweeps["snr"].sweep.trials,
            "numbers": [asdict(number) for number in self.numbers],
            "sweeps": {name: result.summary() for name, result in self.sweeps.items()},
        }


def paper_sweeps(trials: int, seed: int, solver: str) -> dict[str, Sweep]:
    """The model's defaults are the paper's: 64 antennas, 4 users, 64 subcarriers, 16 taps."""
    sweep = partial(Sweep, trials=trials, seed=seed, solver=solver)
    spread = partial(sweep, over="decay", values=(0.1, 0.5, 1, 2, 4), snr_db=5.0)
    return {
        "snr": sweep(over="snr_db", values=range(-10, 21, 5), schemes=METHODS, nrf=4, settings={"decay": 0.8}),
        "spread_4": spread(schemes=METHODS, nrf=4),
        "spread_8": spread(schemes=HYBRIDS, nrf=8),
        "spread_16": spread(schemes=("hybrid_milac",), nrf=16),
    }
