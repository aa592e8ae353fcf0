"""Python's operators, and numpy's, for any class of terms."""

import math
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, Generic, TypeVar

Number = int | float | Fraction

E = TypeVar("E")
F = TypeVar("F")


def is_array(value: object) -> bool:
    """Whether this is a numpy array with an axis. numpy is not imported for those who do not use it."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, numpy.ndarray) and value.ndim > 0


def broadcast(function: Callable[..., object], *operands: object) -> Any:
    """An array of the function's results, element by element."""
    return sys.modules["numpy"].frompyfunc(function, len(operands), 1)(*operands)


def as_number(value: Any) -> Number | None:
    """The value of a number of Python, numpy, SymPy or PyTorch, or of an array that holds just one."""
    if isinstance(value, float):
        return float(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and value.is_finite():
        return Fraction(value)
    if hasattr(value, "shape") and hasattr(value, "item"):
        if math.prod(value.shape) != 1:
            return None
        value = value.item()
        if isinstance(value, int):
            return None if isinstance(value, bool) else value
    try:
        return float(value) if hasattr(value, "__float__") else None
    except TypeError:
        return None


class Operators(Generic[E, F]):
    """Arithmetic gives an `E`, and a comparison an `F`. Operators go by their names in SMT-LIB."""

    __slots__ = ()

    # So numpy leaves `array * term` and `float64(1) < term` to the term.
    __array_priority__ = 100

    def _apply(self, op: str, *operands: object) -> Any:
        """The result, or `NotImplemented` if an operand is of a foreign type."""
        raise NotImplementedError

    def _arithmetic(self, op: str, *operands: object) -> E:
        result: E = self._apply(op, *operands)
        return result

    def _compare(self, op: str, other: object) -> F:
        result: F = self._apply(op, self, other)
        return result

    def __add__(self, other: object) -> E:
        return self._arithmetic("+", self, other)

    def __radd__(self, other: object) -> E:
        return self._arithmetic("+", other, self)

    def __sub__(self, other: object) -> E:
        return self._arithmetic("-", self, other)

    def __rsub__(self, other: object) -> E:
        return self._arithmetic("-", other, self)

    def __mul__(self, other: object) -> E:
        return self._arithmetic("*", self, other)

    def __rmul__(self, other: object) -> E:
        return self._arithmetic("*", other, self)

    def __truediv__(self, other: object) -> E:
        return self._arithmetic("/", self, other)

    def __rtruediv__(self, other: object) -> E:
        return self._arithmetic("/", other, self)

    def __pow__(self, other: object) -> E:
        return self._arithmetic("^", self, other)

    def __rpow__(self, other: object) -> E:
        return self._arithmetic("^", other, self)

    def __neg__(self) -> E:
        return self._arithmetic("-", self)

    def __pos__(self) -> E:
        return self._arithmetic("+", self)

    def __abs__(self) -> E:
        return self._arithmetic("abs", self)

    def __lt__(self, other: object) -> F:
        return self._compare("<", other)

    def __le__(self, other: object) -> F:
        return self._compare("<=", other)

    def __gt__(self, other: object) -> F:
        return self._compare(">", other)

    def __ge__(self, other: object) -> F:
        return self._compare(">=", other)

    def __eq__(self, other: object) -> F:  # type: ignore[override]
        return self._compare("=", other)

    def __ne__(self, other: object) -> F:  # type: ignore[override]
        return self._compare("distinct", other)


FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")


def _add_method(op: str) -> None:
    """On an array of objects, `numpy.arcsin` calls the method `arcsin` of each."""
    name = "arc" + op[1:] if op.startswith("a") else op
    setattr(Operators, name, lambda self: self._apply(op, self))


for _op in FUNCTIONS:
    _add_method(_op)
