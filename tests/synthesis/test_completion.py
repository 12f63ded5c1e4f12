import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import orthonormal

from milacrf.synthesis.completion import best_port_phases, best_rotation, susceptance_matrix


def realises(b, P):
    identity = np.eye(len(b))
    Phi = np.linalg.solve(identity + 1j * b, identity - 1j * b)
    chains = P.shape[1]
    return np.isrealobj(b) and np.array_equal(b, b.T) and np.allclose(Phi[chains:, :chains], P, rtol=0, atol=1e-9)


@given(st.integers(1, 7), st.lists(st.sampled_from([0, 1e-7, 0.3, 0.9, 1]), min_size=1, max_size=4), st.booleans())
def test_any_contraction_is_realised_once_its_port_phases_are_chosen(extra, singular, real):
    chains = len(singular)
    left, right = orthonormal(extra, chains + extra - 1, chains), orthonormal(9, chains, chains)
    if real:
        left, right = np.linalg.qr(left.real)[0], np.linalg.qr(right.real)[0]
    P = (left * singular) @ right
    P = P * np.exp(1j * best_port_phases(P))
    b = susceptance_matrix(P)
    assert realises(b, P)
    assert np.abs(b).max() < 10


def test_b_is_the_least_norm_solution():
    P, ports = orthonormal(0, 5, 2), 7
    v, c = np.vstack([np.eye(2), P]), -1j * np.vstack([np.eye(2), -P])
    # Over all matrices: b v = c, and b equal to its transpose.
    transposition = np.eye(ports**2)[np.arange(ports**2).reshape(ports, ports).T.ravel()]
    system = np.vstack([np.kron(np.eye(ports), np.hstack([v.real, v.imag]).T), np.eye(ports**2) - transposition])
    wanted = np.concatenate([np.hstack([c.real, c.imag]).ravel(), np.zeros(ports**2)])
    assert susceptance_matrix(P).ravel() == pytest.approx(np.linalg.lstsq(system, wanted)[0], abs=1e-10)


def test_a_real_orthonormal_matrix_has_no_admittance_matrix():
    assert susceptance_matrix(np.linalg.qr(orthonormal(0, 6, 2).real)[0]) is None
    assert susceptance_matrix(np.eye(3)) is None


def test_a_real_matrix_that_loses_power_needs_no_phases():
    P = 0.8 * np.linalg.qr(orthonormal(0, 6, 2).real)[0]
    assert realises(susceptance_matrix(P), P)


@pytest.mark.parametrize(
    "P",
    [
        orthonormal(1, 64, 8),
        orthonormal(2, 6, 6),
        orthonormal(3, 5, 1),
        np.eye(1),
        np.eye(5, 3),
        np.fft.fft(np.eye(8))[:, 1:4] / np.sqrt(8),
    ],
    ids=["tall", "square", "one chain", "one antenna", "real", "steering vectors"],
)
def test_the_rotation_is_unitary_and_keeps_the_branches_small(P):
    U = best_rotation(P)
    assert U.conj().T @ U == pytest.approx(np.eye(len(U)), abs=1e-12)
    b = susceptance_matrix(P @ U)
    assert realises(b, P @ U)
    assert np.linalg.norm(b, 2) < 4
