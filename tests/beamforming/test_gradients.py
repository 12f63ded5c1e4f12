import numpy as np
import pytest

from milacrf.beamforming import networks
from milacrf.beamforming.lbfgs import joint_rate
from milacrf.beamforming.precoding import DIAGONAL, LINEAR

WEIGHTS = np.array([0.5, 1.0, 1.5])


def normal(generator, shape, kind=complex):
    return generator.standard_normal(shape) + (1j * generator.standard_normal(shape) if kind is complex else 0)


@pytest.mark.parametrize(
    ("network", "precoding", "shape", "kind"),
    [
        (networks.span, LINEAR, (6, 4), complex),
        (networks.span, LINEAR, (6, 2), complex),
        (networks.phase_span, LINEAR, (6, 4), float),
        (networks.contraction, DIAGONAL, (9, 3), complex),
        (networks.contraction, LINEAR, (10, 4), complex),
        (networks.phases, DIAGONAL, (6, 3), float),
    ],
)
def test_gradients_match_central_differences(network, precoding, shape, kind):
    generator = np.random.default_rng(1)
    H, x, s = normal(generator, (5, 3, 6)), normal(generator, shape, kind), normal(generator, (5, 3), float)
    _, dx, ds = joint_rate(H, WEIGHTS, network, precoding, x, s)
    for along_x, along_s in [(normal(generator, shape, kind), 0 * s), (0 * x, normal(generator, s.shape, float))]:
        up, down = (
            joint_rate(H, WEIGHTS, network, precoding, x + h * along_x, s + h * along_s)[0] for h in (1e-6, -1e-6)
        )
        assert np.vdot(dx, along_x).real + np.vdot(ds, along_s) == pytest.approx((up - down) / 2e-6, rel=1e-6)


@pytest.mark.parametrize("precoding", [LINEAR, DIAGONAL])
def test_precoders_reach_the_rate_that_their_amplitudes_promise(precoding):
    generator = np.random.default_rng(2)
    G, s = 3 * normal(generator, (5, 3, 3)), normal(generator, (5, 3), float)
    W = precoding.precoders(G, s)
    power = np.abs(G @ W) ** 2
    wanted = power[:, range(3), range(3)]
    rate = np.log2(1 + wanted / (1 + power.sum(axis=2) - wanted)).mean(axis=0) @ WEIGHTS
    assert precoding.rate(G, s, WEIGHTS)[0] == pytest.approx(rate, rel=1e-10)
    assert np.sum(np.abs(W) ** 2) == pytest.approx(5)
