"""The elementary functions on intervals. They take the C library's to be within four units in the last place."""

import math
from collections.abc import Callable
from functools import partial
from math import inf

from efsolve.evaluation import operate

from .interval import Interval

#: Where each partial function of one argument is defined, the poles of `tan` aside.
DOMAINS = {
    "sqrt": Interval(0, inf),
    "log": Interval(math.ulp(0), inf),
    "asin": Interval(-1, 1),
    "acos": Interval(-1, 1),
    "acosh": Interval(1, inf),
    "atanh": Interval(-1, 1),
}


def _around(*values: float) -> Interval:
    lo, hi = min(values), max(values)
    for _ in range(4):
        lo, hi = math.nextafter(lo, -inf), math.nextafter(hi, inf)
    return Interval(lo, hi)


def _value(name: str, x: float) -> float:
    if (name, abs(x)) in (("log", 0), ("atanh", 1)):
        return -inf if x <= 0 else inf
    value: float = getattr(math, name)(x) if name in ("asinh", "acosh", "atanh") else operate(name, x)
    return value


def _monotone(name: str, x: Interval) -> Interval:
    x &= Interval.POS_REALS if name == "log" else DOMAINS.get(name, x)
    return x if x.is_empty() else _around(_value(name, x.lb()), _value(name, x.ub()))


def integer(x: Interval) -> Interval:
    """The least interval that holds the integers of another."""
    lo, hi = x.lb(), x.ub()
    return Interval(lo if math.isinf(lo) else math.ceil(lo), hi if math.isinf(hi) else math.floor(hi))


def _may_meet(x: Interval, quarter: int, period: int = 4) -> bool:
    """Whether `x` may hold (quarter + k period) π/2 for an integer k."""
    return not integer((x / Interval.HALF_PI - quarter) / period).is_empty()


def _wave(name: str, crest: int, x: Interval) -> Interval:
    if x.is_empty() or x.is_unbounded():
        return x if x.is_empty() else Interval(-1, 1)
    peaks = [peak for peak, quarter in ((1, crest), (-1, crest + 2)) if _may_meet(x, quarter)]
    return _around(_value(name, x.lb()), _value(name, x.ub()), *peaks) & Interval(-1, 1)


def _tan(x: Interval) -> Interval:
    return Interval() if _may_meet(x, 1, period=2) else _monotone("tan", x)


def _atan2(y: Interval, x: Interval) -> Interval:
    if x.is_empty() or y.is_empty():
        return Interval.EMPTY_SET
    if x.lb() <= 0 and 0 in y:
        return -Interval.PI | Interval.PI
    return _around(*(math.atan2(b, a) for b in (y.lb(), y.ub()) for a in (x.lb(), x.ub())))


def is_whole(x: Interval) -> bool:
    return x.lb() == x.ub() and x.lb().is_integer()


def _power(x: Interval, exponent: Interval) -> Interval:
    if x.is_empty() or not is_whole(exponent):
        return _monotone("exp", exponent * _monotone("log", x)) & Interval.POS_REALS
    n = exponent.lb()
    if n < 0:
        return 1 / _power(x, -exponent)
    base = x if n % 2 else abs(x)
    if n <= 2:
        return Interval.ONE if n == 0 else base * 1 if n == 1 else base * base
    powers = _around(operate("^", base.lb(), n), operate("^", base.ub(), n))
    return powers if n % 2 else powers & Interval.POS_REALS


def _extreme(pick: Callable[[float, float], float], a: Interval, b: Interval) -> Interval:
    return (
        Interval.EMPTY_SET
        if a.is_empty() or b.is_empty()
        else Interval(pick(a.lb(), b.lb()), pick(a.ub(), b.ub()))
    )


#: By their names in SMT-LIB. Each gives the values at those points where it is defined.
RANGES: dict[str, Callable[..., Interval]] = {
    **{name: partial(_monotone, name) for name in (*DOMAINS, "exp", "atan", "sinh", "tanh", "asinh")},
    "cosh": lambda x: _monotone("cosh", abs(x)),
    "sin": partial(_wave, "sin", 1),
    "cos": partial(_wave, "cos", 0),
    "tan": _tan,
    "atan2": _atan2,
    "^": _power,
    "min": partial(_extreme, min),
    "max": partial(_extreme, max),
    **{op: partial(operate, op) for op in ("+", "-", "*", "/", "abs")},
}
acosh, asinh, atanh = RANGES["acosh"], RANGES["asinh"], RANGES["atanh"]


def sqr(x: Interval) -> Interval:
    return _power(x, Interval(2))


def root(x: Interval, n: int) -> Interval:
    """The n-th root, of negative numbers too if n is odd."""
    roots = _power(x, Interval.ONE / n) | (x & Interval.ZERO if n > 0 else Interval.EMPTY_SET)
    return roots | -_power(-x, Interval.ONE / n) if n % 2 else roots


def sign(x: Interval) -> Interval:
    return x * 1 if x.is_empty() else Interval(1 if x.lb() > 0 else -1, -1 if x.ub() < 0 else 1)
