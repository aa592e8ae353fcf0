"""The value of a term at a point, in doubles. It proves nothing."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, SupportsFloat

from .graph import fold
from .operators import FUNCTIONS
from .term import QUANTIFIERS, Term, Variable

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in (*FUNCTIONS, "atan2")},
    "+": operator.add,
    "-": lambda a, b=None: -a if b is None else a - b,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "abs": abs,
    "min": min,
    "max": max,
    "real.pi": lambda: math.pi,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "distinct": operator.ne,
    "not": operator.not_,
    "and": lambda *truths: all(truths),
    "or": lambda *truths: any(truths),
    "=>": lambda premise, conclusion: not premise or conclusion,
}


def operate(op: str, *operands: Any) -> Any:
    """An operator on Python's numbers. An overflow gives an infinity, as in C."""
    try:
        return _OPERATIONS[op](*operands)
    except OverflowError:
        is_odd = op == "sinh" or (op == "^" and operands[1] % 2 == 1)
        return -math.inf if is_odd and operands[0] < 0 else math.inf
    except ValueError:
        raise ValueError(f"{op} is undefined at {', '.join(map(str, operands))}") from None


def evaluate(term: Term, point: Mapping[Variable, SupportsFloat]) -> float:
    """The value of a number, or the truth of a formula that has no quantifier.

    Raises KeyError for a missing variable, and ValueError or ZeroDivisionError for an undefined term,
    unless it is in a branch that does not count.
    """

    # An error is a value, until it is known to matter.
    def compute(part: Term, values: list[Any]) -> Any:
        op = part.op
        if isinstance(part, Variable) and part not in point:
            return KeyError(f"the point has no value for `{part}`")
        if op in ("constant", "variable"):
            value = point[part] if isinstance(part, Variable) else part.value
            return bool(value) if part.sort == "Bool" else float(value)
        if op in QUANTIFIERS:
            return TypeError(f"cannot evaluate `{op}`: ask a solver")
        if op == "ite" and isinstance(values[0], bool):
            return values[1 if values[0] else 2]
        if op == "=>" and values[0] is False:
            return True
        if op in ("and", "or") and any(value is (op == "or") for value in values):
            return op == "or"
        try:
            return next((value for value in values if isinstance(value, Exception)), None) or operate(
                op, *values
            )
        except (ValueError, ZeroDivisionError) as error:
            return error

    value: float | Exception = fold(term, compute)
    if isinstance(value, Exception):
        raise value
    return value
