"""Digital precoders for a given effective channel `G = H P`, (N, K, Nrf), in the solvers' units.

The best linear precoders are fixed by one real amplitude a user and subcarrier. By uplink-downlink duality, the
downlink reaches exactly the SINRs of an uplink in which user k sends amplitude `s[n, k]` to MMSE receivers, with the
same total power. With `A = diag(s) G` and `E = (I + A A^H)^-1`, user k's rate is `-log2 E_kk`. Optimisers therefore
carry s in place of W: it is smaller, and W follows a change in G without having to be searched for.

A complex gradient `g` of a real function means `df = Re sum(conj(g) dG)`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from milacrf.beamforming.ascent import Ascent, ascend
from milacrf.beamforming.rates import hermitian, user_rates
from milacrf.beamforming.scheduling import reschedule, starting_amplitudes
from milacrf.types import Array

_SEARCH_ROUNDS = 8


@dataclass(frozen=True)
class Precoding:
    """A family of precoders with the amplitudes s, (N, K), as parameters. Only the direction of s matters.

    rate(G, s, weights): the weighted sum-rate and its gradients in G and s.
    precoders(G, s): the W, (N, Nrf, K), that reaches that rate with `sum ||W_n||^2 <= N`.
    """

    rate: Callable[[Array, Array, Array], tuple[float, Array, Array]]
    precoders: Callable[[Array, Array], Array]


def _budget_scale(s: Array) -> float:
    return float(np.sqrt(len(s) / np.vdot(s, s)))


def _along_budget(gradient: Array, s: Array, scale: float) -> Array:
    """A gradient in `scale * s`, carried back through the normalisation."""
    return scale * (gradient - s * (np.vdot(s, gradient) / np.vdot(s, s)))


def _linear_rate(G: Array, s: Array, weights: Array) -> tuple[float, Array, Array]:
    scale = _budget_scale(s)
    A = (scale * s)[..., None] * G
    gram = A @ hermitian(A)
    E = np.linalg.inv(gram + np.eye(G.shape[1]))
    errors = np.einsum("nkk->nk", E).real
    # 1 - E_kk, formed without the subtraction, keeps its digits at low SNR.
    sinr = np.maximum(np.einsum("nkj,njk->nk", E, gram).real / errors, 0)
    unit = 1 / (len(G) * np.log(2))
    dA = (E * (2 * unit * weights / errors)[:, None, :]) @ (E @ A)
    ds = np.einsum("nkr,nkr->nk", dA.conj(), G).real
    return unit * float(np.sum(np.log1p(sinr) @ weights)), (scale * s)[..., None] * dA, _along_budget(ds, s, scale)


def _linear_precoders(G: Array, s: Array) -> Array:
    """MMSE receivers as beams, with the downlink powers that give each user its uplink SINR."""
    users = G.shape[1]
    s = s * _budget_scale(s)
    heard = s**2 * np.sum(np.abs(G) ** 2, axis=2)
    served = heard > 1e-12 * min(heard.max(), 1.0)
    s = s * served
    A = s[..., None] * G
    beams = hermitian(np.linalg.solve(A @ hermitian(A) + np.eye(users), A))
    beams = beams / np.where(served, np.linalg.norm(beams, axis=1), np.inf)[:, None, :]
    leakage = np.abs(A @ beams) ** 2 * (1 - np.eye(users))
    system = (1 + leakage.sum(axis=1))[..., None] * np.eye(users) - leakage
    powers = np.linalg.solve(system, (s**2)[..., None])[..., 0]
    powers = np.maximum(powers, 0)
    # Rounding in that solve grows with the SNR, and must not overspend the budget.
    return beams * np.sqrt(powers * (len(G) / max(powers.sum(), len(G))))[:, None, :]


def _diagonal_rate(G: Array, s: Array, weights: Array) -> tuple[float, Array, Array]:
    scale = _budget_scale(s)
    received = G * (scale * s)[:, None, :]
    power = received.real**2 + received.imag**2
    others = 1 - np.eye(G.shape[1])
    total = 1 + power.sum(axis=2, keepdims=True)
    disturbance = 1 + (power * others).sum(axis=2, keepdims=True)
    d_received = (2 / (len(G) * np.log(2))) * weights[:, None] * (1 / total - others / disturbance) * received
    ds = np.einsum("nkj,nkj->nj", d_received.conj(), G).real
    rate = float(user_rates(received).mean(axis=0) @ weights)
    return rate, d_received * (scale * s)[:, None, :], _along_budget(ds, s, scale)


def _diagonal_precoders(G: Array, s: Array) -> Array:
    return (np.abs(s) * _budget_scale(s))[:, None, :] * np.eye(G.shape[1], dtype=complex)


LINEAR = Precoding(_linear_rate, _linear_precoders)
"""Any W_n: the hybrid and the fully digital schemes."""
DIAGONAL = Precoding(_diagonal_rate, _diagonal_precoders)
"""One chain a user and power allocation alone: the schemes with no digital beamforming."""


def best_amplitudes(G: Array, weights: Array, precoding: Precoding = LINEAR, start: Array | None = None) -> Ascent:
    """Maximise the weighted sum-rate in s from the usual starts and from `start`. The result's `x` is (N, K)."""
    shape = G.shape[:2]

    def objective(x: Array) -> tuple[float, Array]:
        rate, _, ds = precoding.rate(G, x.reshape(shape), weights)
        return rate, ds.ravel()

    def climb(s: Array) -> Ascent:
        run = ascend(objective, (s * _budget_scale(s)).ravel(), iterations=500, tolerance=1e-9)
        return replace(run, x=np.abs(run.x.reshape(shape)) * _budget_scale(run.x.reshape(shape)))

    def search(s: Array) -> Ascent:
        best = climb(s)
        for _ in range(_SEARCH_ROUNDS if precoding is LINEAR else 0):
            moved = reschedule(G, weights, best.x)
            if moved is None or (run := climb(moved)).history[-1] <= best.history[-1]:
                break
            best = replace(run, history=np.append(best.history, run.history[-1]))
        return best

    starts = starting_amplitudes(G, weights) + ([] if start is None or not start.any() else [start])
    return max(map(search, starts), key=lambda run: run.history[-1])


def adapt_precoders(G: Array, weights: Array, precoding: Precoding = LINEAR, start: Array | None = None) -> Array:
    """The best W, (N, Nrf, K), for the effective channel G. `start` is an earlier W whose powers may still suit."""
    amplitudes = None if start is None else np.linalg.norm(start, axis=1)
    return precoding.precoders(G, best_amplitudes(G, weights, precoding, amplitudes).x)
