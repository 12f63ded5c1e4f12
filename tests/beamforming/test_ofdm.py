"""The rate formulas against a time-domain link that shares no code with them."""

import numpy as np
import pytest

from milacrf import beamform, paper_channel
from milacrf.channels.statistical import rayleigh_taps

ANTENNAS, USERS, SUBCARRIERS, TAPS, BLOCKS = 8, 3, 16, 5, 6000


def measured_sinr(beamformer, taps, prefix):
    generator = np.random.default_rng(0)
    symbols = np.exp(0.5j * np.pi * (generator.integers(4, size=(BLOCKS, SUBCARRIERS, USERS)) + 0.5))
    blocks = np.fft.ifft(np.einsum("nrk,bnk->bnr", beamformer.W, symbols), axis=1, norm="ortho")
    stream = np.concatenate([blocks[:, SUBCARRIERS - prefix :], blocks], axis=1).reshape(-1, blocks.shape[2])
    radiated = stream @ beamformer.P.T / 2  # the source's voltage divider
    received = generator.standard_normal((len(stream), 2 * USERS)).view(complex) / np.sqrt(2)
    for delay, tap in enumerate(taps):
        received[delay:] += radiated[: len(stream) - delay] @ tap.T
    heard = np.fft.fft(received.reshape(BLOCKS, -1, USERS)[:, prefix:], axis=1, norm="ortho")
    gain = np.mean(heard * symbols.conj(), axis=0)
    return np.abs(gain) ** 2 / np.mean(np.abs(heard - gain * symbols) ** 2, axis=0)


@pytest.mark.parametrize("scheme", ["hybrid_milac", "milac_only"])
def test_qpsk_over_the_tapped_channel_meets_the_predicted_sinr(scheme):
    channel = paper_channel(ANTENNAS, USERS, SUBCARRIERS, taps=TAPS, decay=1.5, seed=4)
    taps = rayleigh_taps(ANTENNAS, USERS, TAPS, 1.5, 4)
    beamformer = beamform(channel, scheme, 5, 20, "lbfgs")
    predicted = 2**beamformer.user_rates - 1
    sinr = measured_sinr(beamformer, taps, TAPS - 1)
    np.testing.assert_allclose(sinr, predicted, rtol=0.07, atol=0.02)
    assert np.log2(1 + sinr).mean(axis=0).sum() == pytest.approx(beamformer.rate, rel=2e-3)
    assert np.log2(1 + measured_sinr(beamformer, taps, 0)).mean(axis=0).sum() < 0.98 * beamformer.rate
