"""The link budget: absolute powers as the paper's SNR, and whether an SNR suits a channel."""

import math

import numpy as np

from milacrf import limits
from milacrf.channels.channel import Channel
from milacrf.errors import require_between, require_positive, warn

_THERMAL_DBM_PER_HZ = 10 * math.log10(1.380649e-23 * 290 * 1e3)
_USUAL_DB = (-35.0, 60.0)


def link_snr_db(tx_power_dbm: float, noise_figure_db: float, bandwidth_hz: float) -> float:
    """The `snr_db` that stands for a total available power and a receiver's noise figure at 290 K.

    The paper's rates halve the signal's amplitude and absolute units do not, so this is `4 P / (k T F B)`.
    """
    require_link(tx_power_dbm, noise_figure_db)
    require_positive("the bandwidth", bandwidth_hz)
    return tx_power_dbm - _THERMAL_DBM_PER_HZ - noise_figure_db + 10 * math.log10(4 / bandwidth_hz)


def require_link(tx_power_dbm: float, noise_figure_db: float) -> None:
    require_between("the transmit power in dBm", tx_power_dbm, -100, 120)
    require_between("the noise figure in dB", noise_figure_db, 0, 100)


def require_snr(snr_db: float) -> None:
    require_between("the SNR in dB", snr_db, -limits.SNR_DB, limits.SNR_DB)


def warn_if_implausible(channel: Channel, snr_db: float) -> None:
    """Warn where the SNR and the channel's mean gain together leave the range of real links."""
    require_snr(snr_db)
    peak = float(np.abs(channel.H).max())
    gain_db = 20 * math.log10(peak) + 10 * math.log10(np.mean(np.abs(channel.H / peak) ** 2))
    received_db = snr_db + gain_db
    if not _USUAL_DB[0] <= received_db <= _USUAL_DB[1]:
        cure = (
            "for a channel with path loss give --tx-power and --noise-figure"
            if received_db < 0
            else "--tx-power suits a channel with path loss, --snr a channel of unit gain"
        )
        warn(
            f"an SNR of {snr_db:.1f} dB on a channel whose mean gain is {gain_db:.1f} dB leaves "
            f"{received_db:.1f} dB per antenna; {cure}"
        )
