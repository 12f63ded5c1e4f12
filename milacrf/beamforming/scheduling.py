"""Whom to serve on each subcarrier.

Where users compete for the same directions, the rate has a local maximum for nearly every choice of users, and no
gradient leads from one to another. These searches do. Powers are the squared uplink amplitudes of `precoding`.
"""

from collections.abc import Iterator

import numpy as np

from milacrf.beamforming.rates import hermitian
from milacrf.types import Array

_IDLE = 0.02
_SEARCHED_USERS = 8
"""A search costs K^4 a subcarrier. With more users than this, the greedy start has to do."""


def crowded(G: Array, weights: Array) -> Array:
    """For each subcarrier, whether some user has over half of its channel's power in the span of the others'.

    With unequal weights less is enough, because a light user gains little for the harm it does a heavy one.
    """
    G, weights = G[:, weights > 0], weights[weights > 0]
    gram = G @ hermitian(G)
    norms = np.sqrt(np.einsum("nkk->nk", gram).real) + 1e-150
    inverse = np.linalg.inv(gram / (norms[:, :, None] * norms[:, None, :]) + 1e-6 * np.eye(G.shape[1]))
    return np.einsum("nkk->nk", inverse).real.max(axis=1) > 1 + weights.min() / weights.max()


def starting_amplitudes(G: Array, weights: Array) -> list[Array]:
    """Equal powers and, where users compete for the same directions, also a start that favours a few of them.

    The few are picked on each subcarrier by Gram-Schmidt: next comes whoever adds most beside those already chosen.
    """
    subcarriers, users, chains = G.shape
    equal = np.ones((subcarriers, users)) * np.sqrt(weights)
    if not crowded(G, weights).any():
        return [equal]
    rest, chosen = G.copy(), np.full((subcarriers, users), _IDLE)
    strength = np.sum(np.abs(G) ** 2, axis=2)
    rows = np.arange(subcarriers)
    for _ in range(min(users, chains)):
        left = np.sum(np.abs(rest) ** 2, axis=2)
        best = np.argmax(np.where(chosen < 1, weights * np.log1p(left), -1), axis=1)
        gain = left[rows, best]
        chosen[rows, best] = np.where((gain >= 0.25 * strength[rows, best]) | (gain > 2 * users), 1, _IDLE)
        direction = rest[rows, best] / np.sqrt(np.maximum(gain, 1e-300))[:, None]
        rest -= (rest @ direction.conj()[..., None]) * direction[:, None, :]
    return [equal] if (chosen == 1).all() else [equal, chosen * equal]


def reschedule(G: Array, weights: Array, s: Array) -> Array | None:
    """Amplitudes with a higher rate than s and the same power on each subcarrier, or None if none are found.

    s must meet the power budget. Each crowded subcarrier takes the best of the neighbours of its set of users.
    """
    total = np.sum(s**2, axis=1, keepdims=True)
    rows = np.flatnonzero(crowded(G, weights) & (total[:, 0] > 1e-9))
    if not len(rows) or len(weights) > _SEARCHED_USERS:
        return None
    gram, powers, total = G[rows] @ hermitian(G[rows]), s[rows] ** 2, total[rows]
    best = 1.00001 * _balance(gram, weights, powers)[0]
    served = (powers > 1e-3 * total) & (weights > 0)
    found = False
    for users in _neighbours(served, gram):
        # A trace of power for everyone keeps an empty set from dividing by zero, and lets the ascent revive a user.
        trial = (users + 1e-12) * weights
        for _ in range(5):
            trial *= total / trial.sum(axis=1, keepdims=True)
            rate, factor = _balance(gram, weights, trial)
            better = rate > best
            best[better], powers[better] = rate[better], trial[better]
            found |= bool(better.any())
            trial *= factor
    amplitudes = s.copy()
    amplitudes[rows] = np.sqrt(powers)
    return amplitudes if found else None


def _neighbours(served: Array, gram: Array) -> Iterator[Array]:
    """For each user: it alone, it toggled, and it in place of each of the two served users most like it."""
    identity = np.eye(served.shape[1], dtype=bool)
    likeness = np.abs(gram) / (np.sqrt(np.einsum("nkk->nk", gram).real)[:, None, :] + 1e-150)
    for k, alone in enumerate(identity):
        yield np.broadcast_to(alone, served.shape)
        yield served ^ alone
        for rival in np.argsort(-likeness[:, k] * (served & ~alone), axis=1, kind="stable").T[:2]:
            yield served & ~identity[rival] | alone


def _balance(gram: Array, weights: Array, powers: Array) -> tuple[Array, Array]:
    """Each subcarrier's weighted rate in nats, and factors that move its powers towards a stationary point.

    A user's factor is what more power gains it, over the harm to the others plus the price of power.
    """
    others = 1 - np.eye(len(weights))
    inverse = np.linalg.inv(np.eye(len(weights)) + gram * powers[:, None, :])
    coupling = np.abs(inverse @ gram)
    errors = np.abs(np.einsum("nkk->nk", inverse))
    own = np.einsum("nkk->nk", coupling)
    gain = weights * own
    harm = np.einsum("nj,njk->nk", weights * powers / errors, coupling**2 * others)
    price = np.sum(powers * (gain - harm), axis=1, keepdims=True) / powers.sum(axis=1, keepdims=True)
    factor = gain / (np.maximum(price, 0) + harm + 1e-150)
    return np.log1p(powers * own / errors) @ weights, np.clip(factor, 1e-3, 1e3)
