"""An interval for each of some variables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from math import inf

from .interval import Interval, as_interval
from .symbolic import Variable


class Box:
    """Its intervals are found by position or by Variable. An absent Variable raises KeyError."""

    def __init__(self, variables: Iterable[Variable] = ()) -> None:
        self._intervals: dict[Variable, Interval] = {}
        for variable in variables:
            self.Add(variable)

    def Add(self, variable: Variable, lo: float = -inf, hi: float = inf) -> None:
        is_bit = variable.get_type() in (Variable.Bool, Variable.Binary)
        self._intervals[variable] = Interval(lo, hi) & (Interval(0, 1) if is_bit else Interval())

    def _key(self, key: Variable | int) -> Variable:
        if not isinstance(key, Variable):
            return self.variable(key)
        if key not in self._intervals:
            raise KeyError(f"`{key}` is not a variable of this box")
        return key

    def __getitem__(self, key: Variable | int) -> Interval:
        return self._intervals[self._key(key)]

    def __setitem__(self, key: Variable | int, value: Interval | float) -> None:
        self._intervals[self._key(key)] = copy(as_interval(value))

    def __len__(self) -> int:
        return len(self._intervals)

    def __bool__(self) -> bool:
        """True even with no variable, so that `if not result` holds for `unsat` alone."""
        return True

    def __contains__(self, variable: object) -> bool:
        return variable in self._intervals

    def __iter__(self) -> Iterator[Interval]:
        return iter(self.values())

    size, has_key = __len__, __contains__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Box) and self._intervals == other._intervals

    def __str__(self) -> str:
        return "\n".join(f"{variable} : {interval}" for variable, interval in self.items())

    def __repr__(self) -> str:
        return f'<Box "{self}">'

    def keys(self) -> list[Variable]:
        return list(self._intervals)

    def values(self) -> list[Interval]:
        return list(self._intervals.values())

    def items(self) -> list[tuple[Variable, Interval]]:
        return list(self._intervals.items())

    def variable(self, index: int) -> Variable:
        return self.keys()[index]

    def index(self, variable: Variable) -> int:
        return [key.get_id() for key in self._intervals].index(self._key(variable).get_id())

    def empty(self) -> bool:
        return any(interval.is_empty() for interval in self)

    def set_empty(self) -> None:
        for interval in self:
            interval.set_empty()

    def set(self, other: Box) -> Box:
        """Becomes a copy of another box."""
        self._intervals = {variable: copy(interval) for variable, interval in other.items()}
        return self

    def InplaceUnion(self, other: Box) -> Box:
        for variable, interval in other.items():
            self[variable] |= interval
        return self

    def MaxDiam(self) -> tuple[float, int]:
        """The width and the position of the widest interval that can be split, or else (0, -1)."""
        widths = [(interval.diam(), index) for index, interval in enumerate(self) if interval.is_bisectable()]
        return max(widths, key=lambda pair: pair[0], default=(0.0, -1))

    def bisect(self, key: Variable | int) -> tuple[Box, Box]:
        lower, upper = Box().set(self), Box().set(self)
        lower[key], upper[key] = self[key].bisect()
        if self._key(key).get_type() is not Variable.Real:
            last = lower[key].ub() // 1
            lower[key], upper[key] = Interval(lower[key].lb(), last), Interval(last + 1, upper[key].ub())
        return lower, upper
