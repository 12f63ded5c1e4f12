"""The fast solver: L-BFGS with no constraints left.

An orthonormal P is always optimal, so the rate depends on the span of an unconstrained X alone, and the precoders
are carried as their uplink amplitudes (see `precoding`).
"""

from collections.abc import Callable

import numpy as np

from milacrf.beamforming.ascent import ascend
from milacrf.beamforming.precoding import LINEAR
from milacrf.beamforming.rates import hermitian
from milacrf.beamforming.subspace import through
from milacrf.types import Array


def span_rate(H: Array, weights: Array, X: Array, s: Array) -> tuple[float, Array, Array]:
    """The weighted sum-rate through an orthonormal basis of X's columns, and its gradients in X and s."""
    whitener = hermitian(np.linalg.inv(np.linalg.cholesky(hermitian(X) @ X)))
    P = X @ whitener
    rate, dG, ds = LINEAR.rate(through(H, P), s, weights)
    dP = hermitian(hermitian(dG.reshape(-1, P.shape[1])) @ H.reshape(-1, H.shape[2]))
    return rate, (dP - P @ (hermitian(P) @ dP)) @ hermitian(whitener), ds


def lbfgs(
    H: Array,
    weights: Array,
    P: Array,
    s: Array,
    *,
    iterations: int,
    tolerance: float,
    on_iteration: Callable[[int], None] | None = None,
) -> tuple[Array, Array, Array, str]:
    """Improve P, (Nt, Nrf), and the amplitudes s, (N, K). Returns both, the rates on the way and why it stopped."""
    split = 2 * P.size
    # Brings the curvature in s level with that in P.
    s = s * (np.sqrt(2 * min(P.shape[1], H.shape[1])) / np.linalg.norm(s))

    def unpack(x: Array) -> tuple[Array, Array]:
        return x[:split].view(complex).reshape(P.shape), x[split:].reshape(s.shape)

    def pack(X: Array, amplitudes: Array) -> Array:
        return np.concatenate([np.ascontiguousarray(X, complex).view(float).ravel(), amplitudes.ravel()])

    def objective(x: Array) -> tuple[float, Array]:
        rate, dX, ds = span_rate(H, weights, *unpack(x))
        return rate, pack(dX, ds)

    run = ascend(objective, pack(P, s), iterations=iterations, tolerance=tolerance, on_iteration=on_iteration)
    X, amplitudes = unpack(run.x)
    return np.linalg.qr(X)[0], amplitudes, run.history, run.stop_reason
