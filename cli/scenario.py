"""The options that say which channel is served, and at what SNR."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from milacrf.errors import InputError

from .options import numbers, quantity

if TYPE_CHECKING:
    from milacrf.channels.channel import Channel


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(options: object, *names: str) -> dict[str, Any]:
    """The named options that the user set. The library holds the defaults for the rest."""
    return {name: getattr(options, name) for name in names if getattr(options, name) is not None}


@dataclass(frozen=True)
class BandOptions:
    fc: Annotated[str | None, Option(metavar="HZ", help="Carrier frequency. [default: 7GHz]")] = None
    bandwidth: Annotated[str | None, Option(metavar="HZ", help="Occupied bandwidth. [default: 300MHz]")] = None

    def band(self) -> dict[str, float]:
        names = {"fc": "carrier_hz", "bandwidth": "bandwidth_hz"}
        return {names[name]: quantity(flag(name), text, "Hz") for name, text in given(self, *names).items()}


@dataclass(frozen=True)
class ModelOptions(BandOptions):
    """A channel drawn from a model."""

    nt: Annotated[int | None, Option(help="Antennas. [default: 64]")] = None
    users: Annotated[int | None, Option(help="Single-antenna users. [default: 4]")] = None
    subcarriers: Annotated[int | None, Option(help="OFDM subcarriers. [default: 64]")] = None
    taps: Annotated[int | None, Option(help="Channel taps, 1/bandwidth apart. [default: 16]")] = None
    decay: Annotated[float | None, Option(help="Decay of the power delay profile, in taps. [default: 0.8]")] = None
    seed: Annotated[int | None, Option(help="Which channel the model draws. [default: 0]")] = None

    def model_settings(self) -> dict[str, Any]:
        """What the user said about the model, other than sizes and band."""
        return given(self, "taps", "decay", "seed")

    def draw(self, **defaults: Any) -> "Channel":
        from milacrf.channels.statistical import paper_channel

        sizes = given(self, "nt", "users", "subcarriers")
        return paper_channel(**{**defaults, **sizes, **self.band(), **self.model_settings()})


@dataclass(frozen=True)
class ChannelOptions(ModelOptions):
    """A channel drawn from a model or read from a file."""

    channel: Annotated[
        Path | None, Option(metavar="FILE", help="Your channel: .npy, .npz, .mat, long-form .csv or Touchstone.")
    ] = None
    axes: Annotated[
        str | None, Option(metavar="ORDER", help="Its axes, such as user,antenna,subcarrier or tap,user,antenna.")
    ] = None
    variable: Annotated[str | None, Option(metavar="NAME", help="Its name inside a .npz or .mat file.")] = None

    def load(self, **defaults: Any) -> "Channel":
        """The channel. `defaults` (nt, users, subcarriers, carrier_hz, bandwidth_hz) stand in for absent flags."""
        if self.channel is None:
            if stray := given(self, "axes", "variable"):
                raise InputError(f"{flag(next(iter(stray)))} describes a channel file; give one with --channel")
            return self.draw(**defaults)
        if stray := self.model_settings().keys() - {"seed"}:
            raise InputError(f"{flag(min(stray))} belongs to a channel model and cannot go with --channel")

        from milacrf.formats.channel import read_channel

        band = {name: value for name, value in defaults.items() if name.endswith("_hz")} | self.band()
        return read_channel(self.channel, **band, **given(self, "axes", "variable", "nt", "users", "subcarriers"))


@dataclass(frozen=True)
class LinkOptions:
    snr: Annotated[
        float | None, Option(metavar="DB", help="Power a subcarrier over unit noise, as in the paper. [default: 10]")
    ] = None
    tx_power: Annotated[
        str | None, Option(metavar="DBM", help="Total power (30dBm, 1W), in place of --snr where there is path loss.")
    ] = None
    noise_figure: Annotated[
        float | None, Option(metavar="DB", help="The users' noise figure, with --tx-power. [default: 7]")
    ] = None
    weights: Annotated[
        str | None, Option(metavar="W1,W2,...", help="The users' weights in the sum-rate. [default: equal]")
    ] = None

    def snr_db(self, channel: "Channel", default: float = 10.0) -> float:
        from milacrf.channels.link import link_snr_db, warn_if_implausible

        if self.tx_power is None:
            if self.noise_figure is not None:
                raise InputError("--noise-figure goes with --tx-power")
            snr_db = default if self.snr is None else self.snr
        elif self.snr is not None:
            raise InputError("give --snr or --tx-power, not both")
        else:
            noise_figure = 7.0 if self.noise_figure is None else self.noise_figure
            snr_db = link_snr_db(_dbm(self.tx_power), noise_figure, channel.bandwidth_hz)
        warn_if_implausible(channel, snr_db)
        return snr_db

    def user_weights(self) -> list[float] | None:
        return None if self.weights is None else numbers("--weights", self.weights)


def _dbm(text: str) -> float:
    from math import log10

    if not text.strip().lower().endswith("w"):
        return quantity("--tx-power", text, "dBm")
    watts = quantity("--tx-power", text, "W")
    if watts <= 0:
        raise InputError(f"--tx-power must be positive, not {text}")
    return 10 * log10(watts) + 30
