"""Splits a hard query's box over the workers of a Ray cluster.

    pip install ray
    python examples/ray_split.py              # on a cluster of this machine's cores
    python examples/ray_split.py ADDRESS      # on yours, whose machines all have efsolve

The first witness ends the search. The answer is `unsat` only if every part is.
"""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import efsolve as ef

Box = dict[ef.Variable, tuple[float, float]]


def split(box: Box, depth: int) -> list[Box]:
    """2^depth closed boxes that cover this one."""
    if depth == 0:
        return [box]
    widest = max(box, key=lambda variable: box[variable][1] - box[variable][0])
    lo, hi = box[widest]
    middle = (lo + hi) / 2
    return [part for half in ((lo, middle), (middle, hi)) for part in split({**box, widest: half}, depth - 1)]


def solve_part(formula: ef.Term, box: Box, options: dict[str, Any]) -> ef.Answer:
    return ef.solve(formula, [ef.between(variable, *ends) for variable, ends in box.items()], **options)


def combine(answers: Iterable[ef.Answer]) -> ef.Answer:
    """The first witness; or else an `unknown`, if any part gave one; or else `unsat`."""
    others = []
    for answer in answers:
        if answer.is_sat:
            return answer
        others.append(answer)
    return next((answer for answer in others if answer.is_unknown), others[0])


def solve_on_ray(formula: ef.Term, box: Box, depth: int, **options: Any) -> ef.Answer:
    """A part whose worker fails raises its error here, so it never passes for refuted."""
    import ray

    task, stored = ray.remote(solve_part), ray.put(formula)
    pending = [task.remote(stored, part, options) for part in split(box, depth)]

    def as_they_end() -> Iterator[ef.Answer]:
        while pending:
            ended, pending[:] = ray.wait(pending)
            yield ray.get(ended[0])

    try:
        return combine(as_they_end())
    finally:
        # Ray interrupts a running task as Ctrl-C does, and efsolve stops for that.
        for part in pending:
            ray.cancel(part)


def main() -> None:
    import ray

    ray.init(*sys.argv[1:2], include_dashboard=False)
    xs = [ef.Variable(f"x{i}") for i in range(9)]
    box: Box = {x: (-2.0, 2.0) for x in xs}
    waves = ef.as_term(
        sum(
            ef.sin(3 * x * y + i) + x * x / 4
            for i, (x, y) in enumerate(zip(xs, xs[1:] + xs[:1], strict=True))
        )
    )
    for bound in (-7.4, -7.45):
        start = time.perf_counter()
        answer = solve_on_ray(waves <= bound, box, depth=5, timeout=60)
        print(f"f <= {bound}: {answer.status}, in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
