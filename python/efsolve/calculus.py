"""Derivatives."""

from collections.abc import Callable

from .functions import cos, cosh, log, sin, sinh, sqrt
from .graph import fold
from .term import Term, Variable, check_variables, constant, expect

_ONE = constant(1)

#: The slope of each function, from its argument and its value.
_SLOPES: dict[str, Callable[[Term, Term], Term]] = {
    "sqrt": lambda _, y: 1 / (2 * y),
    "exp": lambda _, y: y,
    "log": lambda x, _: 1 / x,
    "sin": lambda x, _: cos(x),
    "cos": lambda x, _: -sin(x),
    "tan": lambda _, y: 1 + y**2,
    "asin": lambda x, _: 1 / sqrt(1 - x**2),
    "acos": lambda x, _: -1 / sqrt(1 - x**2),
    "atan": lambda x, _: 1 / (1 + x**2),
    "sinh": lambda x, _: cosh(x),
    "cosh": lambda x, _: sinh(x),
    "tanh": lambda _, y: 1 - y**2,
}


def diff(term: Term, variable: Variable) -> Term:
    """The partial derivative. It shares the term's parts, so its size is linear in the term's.

    Raises ValueError if the variable is under `abs`, `minimum`, `maximum` or `ite`, which are not smooth.
    """
    check_variables([variable])

    # None is the derivative of a part that does not hold the variable.
    def derive(part: Term, rates: list[Term | None]) -> Term | None:
        if isinstance(part, Variable):
            return _ONE if part == variable else None
        total = None
        for index, rate in enumerate(rates):
            if rate is not None:
                share = _share(part, index, rate)
                total = share if total is None else total + share
        return total

    derivative = fold(expect(term, is_formula=False), derive)
    return constant(0) if derivative is None else derivative


def _share(term: Term, index: int, rate: Term) -> Term:
    """What a term gains from one operand that changes at this rate."""
    op, a, b = term.op, term.args[0], term.args[-1]
    if op == "+":
        return rate
    if op == "-":
        return -rate if index == len(term.args) - 1 else rate
    if op == "*":
        return _times(a if index else b, rate)
    if op == "/":
        return -_times(a, rate) / b**2 if index else rate / b
    if op == "^":
        return _times(term * log(a) if index else _power_rule(a, b), rate)
    if op == "atan2":
        return _times(-a if index else b, rate) / (a**2 + b**2)
    if op in _SLOPES:
        return _times(_SLOPES[op](a, term), rate)
    raise ValueError(f"cannot differentiate `{term}`: it is not smooth")


def _power_rule(base: Term, exponent: Term) -> Term:
    if exponent.op != "constant" or exponent.value % 1:
        return exponent * base ** (exponent - 1)
    power = int(exponent.value)
    return exponent if power in (0, 1) else exponent * (base if power == 2 else base ** (power - 1))


def _times(factor: Term, rate: Term) -> Term:
    return factor if rate is _ONE else factor * rate
