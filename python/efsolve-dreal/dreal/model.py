"""The boxes that stand for efsolve's answers."""

import math
from collections.abc import Iterable
from typing import Any

from efsolve import Answer, Term
from efsolve.graph import fold, post_order
from efsolve.term import COMPARISONS, EQUATIONS, QUANTIFIERS

from .box import Box
from .interval import Interval, as_interval
from .ranges import DOMAINS, RANGES, is_whole
from .symbolic import Leaf, Variable

#: The half-widths that are tried for a model, as shares of δ.
_RADII = (2**-2, 2**-6, 2**-12)
#: In a formula of more parts, trying them would take longer than solving it.
_MAX_PARTS = 2000


def stated_ranges(formula: Term, variables: Iterable[Variable]) -> Box:
    """The bounds that conjuncts such as `x <= 1` give."""
    box = Box(variables)
    for part in post_order([formula], lambda part: part.args if part.op == "and" else ()):
        if part.op in (*COMPARISONS, "="):
            for (side, end), away in ((part.args, "<"), (part.args[::-1], ">")):
                if isinstance(side, Leaf) and end.op == "constant":
                    ray = (
                        Interval.ZERO
                        if part.op == "="
                        else Interval.POS_REALS * (-1 if part.op[0] == away else 1)
                    )
                    box[side.owner] &= as_interval(end.value) + ray
    return box


def point(answer: Answer, variables: Iterable[Variable]) -> Box:
    """The witness. A variable that no formula holds is 0."""
    box = Box(variables)
    for variable in box.keys():  # noqa: SIM118 (a box iterates over its intervals)
        box[variable] = as_interval((answer.model or {}).get(variable.term.name, 0))
    return box


def widened(witness: Box, formula: Term, delta: float) -> Box:
    """A box about the witness in all of which the formula holds, for clients that sample; or the witness."""
    parts = post_order([formula])
    if len(parts) > _MAX_PARTS or any(part.op in QUANTIFIERS for part in parts):
        return witness
    stated = stated_ranges(formula, witness.keys())
    for share in _RADII:
        box = Box().set(witness)
        for variable, interval in box.items():
            room = min(interval.lb() - stated[variable].lb(), stated[variable].ub() - interval.ub())
            radius = 2 ** math.floor(math.log2(delta)) * share
            if variable.get_type() is Variable.Real and room > radius:
                interval.inflate(radius)
        if _holds(formula, box):
            return box
    return witness


def _holds(formula: Term, box: Box) -> bool:
    """Each part's value is an Interval, a bool, or None if it may be undefined or either truth."""

    def value(part: Term, values: list[Any]) -> Interval | bool | None:
        op = part.op
        if not part.args:
            leaf = box[part.owner] if isinstance(part, Leaf) else as_interval(part.value)
            return leaf.lb() == 1 if part.sort == "Bool" else leaf
        if op in ("and", "or") and any(value is (op == "or") for value in values):
            return op == "or"
        if op == "ite":
            return None if values[0] is None else values[1 if values[0] else 2]
        if any(value is None for value in values):
            return None
        if op in ("and", "or", "not"):
            return bool(values[0] != (op == "not"))
        if op in COMPARISONS or op in EQUATIONS:
            return _compare(op, *values)
        result = RANGES[op](*values) if _is_defined(op, *values) else Interval()
        return None if result.is_unbounded() else result

    return fold(formula, value) is True


def _compare(op: str, a: Any, b: Any) -> bool | None:
    if isinstance(a, bool):
        return (a is b) == (op == "=")
    if a.intersects(b):
        return None
    is_below: bool = a.ub() < b.lb()
    return op == "distinct" or (op != "=" and is_below == (op[0] == "<"))


def _is_defined(op: str, *operands: Interval) -> bool:
    a, b = operands[0], operands[-1]
    if op == "^":
        return a.lb() > 0 or (is_whole(b) and b.lb() > 0)
    if op in ("/", "atan2"):
        return 0 not in b or (op == "atan2" and 0 not in a)
    return a.is_subset(DOMAINS.get(op, a))
