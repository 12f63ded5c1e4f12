"""Nodal analysis of a network with every port terminated in Z0: `(I + Y) v = i`, in units of Z0.

Ports that have no branch between them (leaves) are eliminated first, which leaves a dense system on the others
(hubs). For the stem topology that is 2 Nrf - 1 hubs and a cost of O(Nt Nrf^2); any sparse topology gains likewise,
and the fully connected network is the case with a single leaf.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetrs

from milacrf.types import Array

Solve = Callable[[Array], Array]
"""Port currents to port voltages, both (frequency, port, column)."""


class Nodal:
    """The layout of one topology's equations. Branch admittances y are (frequency, branch)."""

    def __init__(self, ports: int, port_a: Array, port_b: Array) -> None:
        self.ports = ports
        leaf = _independent_ports(ports, port_a[port_b > 0] - 1, port_b[port_b > 0] - 1)
        self.hubs = int(np.count_nonzero(~leaf))
        self._order = np.argsort(leaf, kind="stable")
        self._position = np.argsort(self._order)
        # Ground takes the position after the last port, and its branches the slot after the last coupling.
        place = np.append(ports, self._position)
        self._near, self._far = np.minimum(place[port_a], place[port_b]), np.maximum(place[port_a], place[port_b])
        self._slot = np.where(port_b > 0, self._far * self.hubs + self._near, ports * self.hubs)
        self._grounded = np.flatnonzero(port_b == 0)

    def factorise(self, y: Array) -> Solve:
        count, hubs = len(y), self.hubs
        flat = np.zeros((count, self.ports * hubs + 1), complex)
        flat[:, self._slot] = y
        coupling = flat[:, :-1].reshape(count, self.ports, hubs)
        diagonal = 1 + coupling.sum(axis=2)
        diagonal[:, :hubs] += coupling.sum(axis=1)
        diagonal[:, self._near[self._grounded]] += y[:, self._grounded]

        per_leaf = 1 / diagonal[:, hubs:, None]
        spread = coupling[:, hubs:] * per_leaf
        reduced = -coupling[:, hubs:].swapaxes(1, 2) @ spread
        reduced -= coupling[:, :hubs]
        reduced -= coupling[:, :hubs].swapaxes(1, 2)
        np.einsum("fii->fi", reduced)[...] += diagonal[:, :hubs]
        factors = [zgetrf(matrix.T, overwrite_a=True)[:2] for matrix in reduced] if hubs else []

        def solve(currents: Array) -> Array:
            ordered = currents[:, self._order]
            at_hubs = ordered[:, :hubs] + spread.swapaxes(1, 2) @ ordered[:, hubs:]
            for index, factor in enumerate(factors):
                at_hubs[index] = zgetrs(*factor, at_hubs[index])[0]
            at_leaves = ordered[:, hubs:] * per_leaf + spread @ at_hubs
            return np.concatenate([at_hubs, at_leaves], axis=1)[:, self._position]

        return solve

    def branch_products(self, u: Array, v: Array) -> Array:
        """`sum over columns of (u_a - u_b)(v_a - v_b)` for each branch a-b, (frequency, branch)."""
        count, hubs = len(u), self.hubs
        u, v = u[:, self._order], v[:, self._order]
        own = np.zeros((count, self.ports + 1), complex)
        own[:, :-1] = np.einsum("fir,fir->fi", u, v)
        cross = np.concatenate([u, v], axis=2) @ np.concatenate([v[:, :hubs], u[:, :hubs]], axis=2).swapaxes(1, 2)
        products = own.take(self._near, axis=1) + own.take(self._far, axis=1)
        if hubs:
            products -= cross.reshape(count, -1).take(self._slot, axis=1, mode="clip")
        products[:, self._grounded] = own[:, self._near[self._grounded]]
        return products


def _independent_ports(ports: int, a: Array, b: Array) -> Array:
    """A large set of ports with no branch between any two, picked greedily from the least connected."""
    joined = np.zeros((ports, ports), bool)
    joined[a, b] = joined[b, a] = True
    chosen, barred = np.zeros(ports, bool), np.zeros(ports, bool)
    for port in np.argsort(joined.sum(axis=1), kind="stable"):
        if not barred[port]:
            chosen[port] = True
            barred |= joined[port]
    return chosen
