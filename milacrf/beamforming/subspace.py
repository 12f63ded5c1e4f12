"""The directions in which a channel can be reached."""

import numpy as np

from milacrf.beamforming.rates import hermitian
from milacrf.types import Array


def channel_modes(H: Array) -> tuple[Array, Array]:
    """Eigenvalues, descending, and eigenvectors, (Nt, Nt), of `sum_n H_n^H H_n`."""
    rows = H.reshape(-1, H.shape[2])
    values, vectors = np.linalg.eigh(hermitian(rows) @ rows)
    return np.maximum(values[::-1], 0), np.ascontiguousarray(vectors[:, ::-1])


def useful_basis(H: Array, nrf: int) -> Array:
    """The eigenvectors that carry any of the channel, and at least `nrf` of them. An optimal P lies in their span."""
    values, vectors = channel_modes(H)
    return vectors[:, : max(nrf, np.count_nonzero(values > 1e-14 * values[0]))]


def through(H: Array, P: Array) -> Array:
    """`H_n P` for every subcarrier, as one matrix product."""
    return (H.reshape(-1, H.shape[2]) @ P).reshape(*H.shape[:2], -1)
