"""The elementary functions. Each gives an Interval for intervals, and else an Expression."""

from collections.abc import Callable
from typing import Any

from efsolve.operators import broadcast, is_array
from efsolve.term import apply

from .interval import Interval, as_interval
from .ranges import RANGES
from .symbolic import number, wrap


def _function(op: str, arity: int = 1) -> Callable[..., Any]:
    def function(*operands: Any) -> Any:
        if len(operands) != arity:
            raise TypeError(f"{op} takes {arity} argument(s), not {len(operands)}")
        if any(isinstance(operand, Interval) for operand in operands):
            return RANGES[op](*map(as_interval, operands))
        if any(is_array(operand) and (operand.size != 1 or operand.dtype == object) for operand in operands):
            return broadcast(function, *operands)
        return wrap(apply(op, [number(operand) for operand in operands]))

    return function


sqrt, exp, log, abs = map(_function, ("sqrt", "exp", "log", "abs"))
sin, cos, tan, asin, acos, atan = map(_function, ("sin", "cos", "tan", "asin", "acos", "atan"))
sinh, cosh, tanh = map(_function, ("sinh", "cosh", "tanh"))
atan2, pow, Min, Max = (_function(op, arity=2) for op in ("atan2", "^", "min", "max"))
