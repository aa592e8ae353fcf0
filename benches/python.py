"""What the Python packages cost: a trivial query, and networks of growing size. Install both, and run this."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import dreal
import efsolve


def best_ms(action: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return 1000 * min(times)


def lie_derivative(width: int, depth: int) -> Any:
    """Builds a `tanh` network on two states, and differentiates it along a flow."""
    random = np.random.default_rng(0)
    x, y = dreal.Variable("x"), dreal.Variable("y")
    layer = np.array([x, y])
    for _ in range(depth):
        layer = dreal.tanh(random.normal(size=(width, len(layer))) @ layer + random.normal(size=width))
    value = random.normal(size=width) @ layer
    return value.Differentiate(x) * y - value.Differentiate(y) * (x + y)


def main() -> None:
    (x,) = efsolve.reals("x")
    y = dreal.Variable("y")
    queries: dict[str, Callable[[], object]] = {
        "efsolve, delta-sat": lambda: efsolve.solve(x >= 0, x <= 2, x * x >= 1),
        "efsolve, unsat": lambda: efsolve.solve(x >= 0, x <= 2, x * x >= 5),
        "dreal, delta-sat": lambda: dreal.CheckSatisfiability(dreal.And(y >= 0, y <= 2, y * y >= 1), 0.001),
        "dreal, unsat": lambda: dreal.CheckSatisfiability(dreal.And(y >= 0, y <= 2, y * y >= 5), 0.001),
    }
    for name, query in queries.items():
        print(f"{name}: {best_ms(query, 200):.2f} ms")
    for width, depth in ((15, 2), (30, 2), (60, 2), (30, 8)):
        weights = 3 * width + (depth - 1) * width**2
        ms = best_ms(partial(lie_derivative, width, depth), 5)
        print(
            f"{depth} by {width} units, {weights} weights: {ms:.0f} ms, {1000 * ms / weights:.0f} µs a weight"
        )


if __name__ == "__main__":
    main()
