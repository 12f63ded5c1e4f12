"""L-BFGS ascent with optional bounds: the one place that calls SciPy's minimiser."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from milacrf.types import Array

Objective = Callable[[Array], tuple[float, Array]]
"""A point's value and gradient."""

_PATIENCE = 4


@dataclass(frozen=True, eq=False)
class Ascent:
    x: Array
    history: Array
    stop_reason: str


def ascend(
    objective: Objective,
    start: Array,
    *,
    iterations: int,
    tolerance: float,
    bounds: tuple[Array, Array] | None = None,
    memory: int = 10,
    on_iteration: Callable[[int], None] | None = None,
) -> Ascent:
    """Maximise until a few iterations together gain less than `tolerance` of the value."""
    history: list[float] = []
    reason = "converged: no ascent step is left"

    def negated(x: Array) -> tuple[float, Array]:
        value, gradient = objective(x)
        if not history:
            history.append(value)
        scale = -1 / (abs(history[0]) or 1.0)
        return value * scale, gradient * scale

    def record(intermediate_result: OptimizeResult) -> None:
        nonlocal reason
        history.append(-intermediate_result.fun * (abs(history[0]) or 1.0))
        if on_iteration:
            on_iteration(len(history) - 1)
        if len(history) > _PATIENCE and history[-1] - history[-1 - _PATIENCE] <= tolerance * abs(history[-1]):
            reason = f"converged: the rate gained less than {tolerance:g} of itself in {_PATIENCE} iterations"
            raise StopIteration
        if len(history) > iterations:
            reason = f"stopped at the limit of {iterations} iterations"
            raise StopIteration

    result = minimize(
        negated,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=None if bounds is None else Bounds(*bounds),
        callback=record,
        options={"maxiter": iterations + 1, "maxfun": 20 * iterations + 50, "ftol": 0, "gtol": 1e-14, "maxcor": memory},
    )
    return Ascent(result.x, np.array(history), reason)
