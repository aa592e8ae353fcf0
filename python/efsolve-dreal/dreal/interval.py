"""Closed intervals of doubles, with the methods of dReal's. Arithmetic rounds outward."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from math import inf, nextafter
from typing import ClassVar

from .text import digits

_MAX = sys.float_info.max


def enclose(numerator: int, denominator: int) -> tuple[float, float]:
    """The doubles at or next to a ratio, whose denominator is positive."""
    try:
        near = numerator / denominator
    except OverflowError:
        return (_MAX, inf) if numerator > 0 else (-inf, -_MAX)
    p, q = near.as_integer_ratio()
    error = p * denominator - numerator * q
    return nextafter(near, -inf) if error > 0 else near, nextafter(near, inf) if error < 0 else near


def _sum(a: float, b: float) -> tuple[float, float]:
    if math.isinf(a) or math.isinf(b):
        return a + b, a + b
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    return enclose(p * s + r * q, q * s)


def _product(a: float, b: float) -> tuple[float, float]:
    if math.isinf(a) or math.isinf(b):
        return (a * b, a * b) if a and b else (0, 0)
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    return enclose(p * r, q * s)


def _quotient(a: float, b: float) -> tuple[float, float]:
    """`b` is an end of a divisor that is 0 or more."""
    if not a or math.isinf(b):
        return 0, 0
    if not b or math.isinf(a):
        return a * inf, a * inf
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    return enclose(p * s, q * r)


class _Constant:
    """A class attribute that is a new interval each time, since intervals can be changed."""

    def __init__(self, lo: float, hi: float) -> None:
        self.ends = lo, hi

    def __get__(self, instance: object, owner: object) -> Interval:
        return Interval(*self.ends)


def _multiple_of_pi(factor: float) -> _Constant:
    return _Constant(math.pi * factor, nextafter(math.pi, inf) * factor)


class Interval:
    """`Interval()` is all reals, `Interval(a)` a point, and `Interval(a, b)` is empty if a > b."""

    __slots__ = ("_hi", "_lo")

    HALF_PI, PI, TWO_PI = _multiple_of_pi(0.5), _multiple_of_pi(1), _multiple_of_pi(2)
    ZERO, ONE, EMPTY_SET = _Constant(0, 0), _Constant(1, 1), _Constant(inf, -inf)
    ALL_REALS, POS_REALS, NEG_REALS = _Constant(-inf, inf), _Constant(0, inf), _Constant(-inf, 0)
    __hash__: ClassVar[None]  # type: ignore[assignment]

    def __init__(self, lo: float | None = None, hi: float | None = None) -> None:
        lo, hi = (-inf, inf) if lo is None else (float(lo), float(lo if hi is None else hi))
        self._lo: float = lo
        self._hi: float = hi
        if not (lo <= hi and lo < inf and hi > -inf):
            self.set_empty()

    def __str__(self) -> str:
        if self.is_empty() or self == Interval():
            return "[ empty ]" if self.is_empty() else "[ ENTIRE ]"
        return f"[{digits(self._lo)}, {digits(self._hi)}]"

    def __repr__(self) -> str:
        return f"Interval({digits(self._lo)}, {digits(self._hi)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Interval) and (self._lo, self._hi) == (other._lo, other._hi)

    def lb(self) -> float:
        return self._lo

    def ub(self) -> float:
        return self._hi

    def mid(self) -> float:
        """The midpoint: 0 for all reals, and the greatest double of its sign for a half-line."""
        if self.is_unbounded():
            return 0.0 if self._lo == -self._hi else _MAX if self._hi == inf else -_MAX
        return self._lo if self._lo == self._hi else self._lo / 2 + self._hi / 2

    def diam(self) -> float:
        return 0.0 if self.is_empty() else _sum(self._hi, -self._lo)[1]

    def rad(self) -> float:
        return self.diam() / 2

    def mig(self) -> float:
        """The least magnitude."""
        return max(self._lo, -self._hi, 0.0)

    def mag(self) -> float:
        """The greatest magnitude."""
        return max(-self._lo, self._hi)

    def set_empty(self) -> None:
        self._lo, self._hi = inf, -inf

    def _set(self, other: Interval) -> Interval:
        self._lo, self._hi = other._lo, other._hi
        return self

    def _combine(self, other: Interval, ends: Callable[[float, float], tuple[float, float]]) -> Interval:
        if self.is_empty() or other.is_empty():
            return Interval.EMPTY_SET
        corners = [ends(a, b) for a in {self._lo, self._hi} for b in {other._lo, other._hi}]
        return Interval(min(lo for lo, _ in corners), max(hi for _, hi in corners))

    def __neg__(self) -> Interval:
        return Interval(-self._hi, -self._lo)

    def __abs__(self) -> Interval:
        return Interval(self.mig(), self.mag())

    def __add__(self, other: Interval | float) -> Interval:
        other = as_interval(other)
        if self.is_empty() or other.is_empty():
            return Interval.EMPTY_SET
        return Interval(_sum(self._lo, other._lo)[0], _sum(self._hi, other._hi)[1])

    def __sub__(self, other: Interval | float) -> Interval:
        return self + -as_interval(other)

    def __rsub__(self, other: float) -> Interval:
        return -self + other

    def __mul__(self, other: Interval | float) -> Interval:
        return self._combine(as_interval(other), _product)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Interval | float) -> Interval:
        below, above = self._quotients(as_interval(other))
        return below | above

    def __rtruediv__(self, other: float) -> Interval:
        return as_interval(other) / self

    def _quotients(self, divisor: Interval) -> list[Interval]:
        """By the negative and by the positive part of the divisor, the lesser first."""
        sides = [(-self, -divisor), (self, divisor)]
        parts = [
            a._combine(b & Interval.POS_REALS, _quotient) if b._hi > 0 else Interval.EMPTY_SET
            for a, b in sides
        ]
        return sorted(parts, key=Interval.lb)

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self._lo, other._lo), min(self._hi, other._hi))

    def __or__(self, other: Interval) -> Interval:
        """The least interval that holds both."""
        return Interval(min(self._lo, other._lo), max(self._hi, other._hi))

    def __contains__(self, point: float) -> bool:
        return self._lo <= point <= self._hi

    contains = __contains__

    def interior_contains(self, point: float) -> bool:
        return self._lo < point < self._hi

    def is_empty(self) -> bool:
        return self._lo > self._hi

    def is_degenerated(self) -> bool:
        return self._lo >= self._hi

    def is_unbounded(self) -> bool:
        return self._lo == -inf or self._hi == inf

    def is_bisectable(self) -> bool:
        return self.interior_contains(self.mid())

    def is_disjoint(self, other: Interval) -> bool:
        return (self & other).is_empty()

    def intersects(self, other: Interval) -> bool:
        return not self.is_disjoint(other)

    def overlaps(self, other: Interval) -> bool:
        """Whether the two have more in common than an end."""
        return self._lo < other._hi and other._lo < self._hi

    def is_subset(self, other: Interval) -> bool:
        return self & other == self

    def is_strict_subset(self, other: Interval) -> bool:
        return self.is_subset(other) and self != other

    def is_superset(self, other: Interval) -> bool:
        return other.is_subset(self)

    def is_strict_superset(self, other: Interval) -> bool:
        return other.is_strict_subset(self)

    def is_interior_subset(self, other: Interval) -> bool:
        clears_lo, clears_hi = (
            other._lo < self._lo or other._lo == -inf,
            self._hi < other._hi or other._hi == inf,
        )
        return self.is_empty() or (clears_lo and clears_hi)

    def is_strict_interior_subset(self, other: Interval) -> bool:
        return self.is_interior_subset(other) and self != other

    def is_relative_interior_subset(self, other: Interval) -> bool:
        return self.is_interior_subset(other) or (other.is_degenerated() and self == other)

    def rel_distance(self, other: Interval) -> float:
        """The distance as a share of this interval's width."""
        gap = distance(self, other)
        return 1.0 if gap == inf else gap / self.diam() if self.diam() else 0.0

    def inflate(self, size: float, margin: float | None = None) -> Interval:
        """In place: adds a margin of `size`; or scales by `size` about the midpoint, then adds `margin`."""
        if margin is None:
            return self._set(self + Interval(-size, size))
        return self._set((self - self.mid()) * size + self.mid()).inflate(margin)

    def bisect(self, ratio: float = 0.5) -> tuple[Interval, Interval]:
        if not self.is_bisectable():
            raise RuntimeError(f"{self} cannot be split")
        cut = self.mid() if ratio == 0.5 or self.is_unbounded() else self._lo * (1 - ratio) + self._hi * ratio
        return Interval(self._lo, cut), Interval(cut, self._hi)

    def diff(self, other: Interval, first: Interval, second: Interval, compactness: bool = True) -> int:
        """Writes the parts outside `other` into `first` and `second`, and counts them."""
        parts = [Interval(self._lo, other._lo), Interval(other._hi, self._hi)]
        parts = [part for part in parts if not part.is_degenerated()]
        if self.is_disjoint(other) or (compactness and len(parts) == 2 and other.is_degenerated()):
            parts = [] if self.is_empty() else [self]
        return _write(parts, first, second)

    def complementary(self, first: Interval, second: Interval, compactness: bool = True) -> int:
        return Interval().diff(self, first, second, compactness)

    def div2_inter(self, dividend: Interval, divisor: Interval, second: Interval) -> bool:
        """Keeps what lies in a quotient. If that is two pieces, the upper goes to `second`."""
        parts = [part & self for part in _pieces(dividend, divisor)]
        return _write([part for part in parts if not part.is_empty()], self, second) > 0


def _pieces(dividend: Interval, divisor: Interval) -> list[Interval]:
    below, above = dividend._quotients(divisor)
    return [below, above] if below.is_disjoint(above) else [below | above]


def _write(parts: list[Interval], *places: Interval) -> int:
    for place, part in zip(places, [*parts, Interval.EMPTY_SET, Interval.EMPTY_SET], strict=False):
        place._set(part)
    return len(parts)


def as_interval(value: Interval | float | Fraction) -> Interval:
    """An interval, or the least one around a number."""
    if isinstance(value, Interval):
        return value
    return (
        Interval(*enclose(*value.as_integer_ratio()))
        if isinstance(value, int | Fraction)
        else Interval(value)
    )


def distance(a: Interval, b: Interval) -> float:
    """Hausdorff's distance."""
    return max(0.0 if x == y else abs(x - y) for x, y in ((a.lb(), b.lb()), (a.ub(), b.ub())))


def div2(dividend: Interval, divisor: Interval, first: Interval, second: Interval) -> None:
    """Writes a quotient, in one piece or two, into `first` and `second`."""
    _write(_pieces(dividend, divisor), first, second)
