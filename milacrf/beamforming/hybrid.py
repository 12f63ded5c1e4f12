"""The hybrid digital-MiLAC beamformer: one P for the band and a W for each subcarrier."""

import numpy as np
from numpy.typing import ArrayLike

from milacrf.beamforming.lbfgs import lbfgs
from milacrf.beamforming.networks import span
from milacrf.beamforming.precoding import LINEAR, adapt_precoders, starting_amplitudes
from milacrf.beamforming.rates import make_problem, weighted_rate
from milacrf.beamforming.result import Beamformer, make_beamformer
from milacrf.beamforming.subspace import channel_modes, through
from milacrf.beamforming.wmmse import regularised_zero_forcing, wmmse
from milacrf.channels.channel import Channel
from milacrf.errors import require_between, require_choice, require_count
from milacrf.threads import blas_threads
from milacrf.types import Progress, silent

SOLVERS = ("wmmse", "lbfgs")


def optimize(
    H: Channel | ArrayLike,
    nrf: int,
    snr_db: float = 10,
    solver: str = "wmmse",
    *,
    weights: ArrayLike | None = None,
    tolerance: float = 1e-5,
    max_iterations: int = 1000,
    progress: Progress = silent,
) -> Beamformer:
    """Maximise the weighted sum-rate over `||P||_2 <= 1` and `sum ||W_n||^2 <= N 10^(snr_db / 10)`.

    H is (subcarrier, user, antenna). Both solvers start from the leading eigenvectors of `sum_n H_n^H H_n`, never
    lower the rate, and return an orthonormal P.
    """
    problem = make_problem(H, snr_db, weights)
    require_chains(nrf, problem.H.shape[2])
    require_choice("the solver", solver, SOLVERS)
    require_between("the tolerance", tolerance, 0, 1)
    require_count("the iteration limit", max_iterations, 1, 10**7)

    def report(iteration: int) -> None:
        progress(f"beamformer ({solver})", iteration, max_iterations)

    with blas_threads(problem.H.shape[2]):
        basis = channel_modes(problem.wanted, nrf)[1]
        reduced = through(problem.H, basis)
        P = np.eye(basis.shape[1], nrf, dtype=complex)
        G = reduced[..., :nrf]
        if solver == "wmmse":
            W = regularised_zero_forcing(G * np.sqrt(problem.weights)[:, None])
            P, W, history, reason = wmmse(
                reduced, problem.weights, P, W, iterations=max_iterations, tolerance=tolerance, on_iteration=report
            )
            # Moving P's triangular factor into W frees power; the last step spends it.
            P, triangle = np.linalg.qr(P)
            G = through(reduced, P)
            options = triangle @ W, adapt_precoders(G, problem.weights, start=triangle @ W)
            W = max(options, key=lambda option: weighted_rate(G @ option, problem.weights))
            history = np.append(history, weighted_rate(G @ W, problem.weights))
        else:
            starts = [(P, s) for s in starting_amplitudes(G, problem.weights)]
            run = lbfgs(
                reduced,
                problem.weights,
                span,
                LINEAR,
                starts,
                iterations=max_iterations,
                tolerance=tolerance,
                on_iteration=report,
            )
            P, history, reason = np.linalg.qr(run.parameters)[0], run.history, run.stop_reason
            W = LINEAR.precoders(through(reduced, P), run.amplitudes)
        return make_beamformer(problem, basis @ P, W, history, reason)


def require_chains(nrf: int, nt: int) -> None:
    require_count(f"with {nt} antennas, the number of RF chains", nrf, 1, nt)
