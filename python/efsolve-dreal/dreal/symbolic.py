"""Variables, expressions and formulas. Each wraps a term of efsolve."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from functools import partial
from itertools import count
from typing import Any, NoReturn

import efsolve
from efsolve import Term, smtlib
from efsolve.evaluation import operate
from efsolve.operators import Operators, as_number, broadcast, is_array
from efsolve.term import COMPARISONS, EQUATIONS, Sort, apply, constant

from . import text
from .collect import collected


class Leaf(efsolve.Variable):
    """The term of a variable. Its name ends in `#` and the id, since names need not differ."""

    __slots__ = ("owner",)
    owner: Variable


class Symbolic:
    """What variables, expressions and formulas have in common. None of them ever changes."""

    __slots__ = ("term",)
    term: Term

    def to_string(self) -> str:
        """Infix text, which SymPy and `eval` read if it is a number's."""
        return text.infix(self.term)

    def __str__(self) -> str:
        return self.to_string()

    def __repr__(self) -> str:
        return f'<{type(self).__name__} "{self}">'

    def __copy__(self) -> Symbolic:
        return self

    def __deepcopy__(self, memo: object) -> Symbolic:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a variable's id means nothing in another process: use efsolve's terms, which pickle")

    def ToPrefix(self) -> str:
        """The text in SMT-LIB's syntax."""
        return text.prefix(self.term)

    def EqualTo(self, other: Symbolic) -> bool:
        """Whether the two are written alike, once like terms are merged."""
        return self._shape() == other._shape()

    def _shape(self) -> str:
        return smtlib.text(collected(self.term))

    def GetFreeVariables(self) -> Variables:
        return Variables(owners(self.term))

    def Evaluate(self, env: Mapping[Variable, Any] | None = None) -> float:
        """The value in doubles. Raises ValueError outside a domain, and RuntimeError if there is none."""
        try:
            return efsolve.evaluate(self.term, {key.term: value for key, value in (env or {}).items()})
        except (KeyError, ZeroDivisionError) as error:
            raise RuntimeError(*error.args) from None

    def Substitute(self, old: Any, new: Any = None) -> Any:
        """Replaces a variable by a term, or all the variables of one or two dicts at once."""
        pairs = {old: new} if isinstance(old, Variable) else {**old, **(new or {})}
        terms = {key.term: (truth if key.term.sort == "Bool" else number)(pairs[key]) for key in pairs}
        return wrap(efsolve.substitute(self.term, terms))


class Arithmetic(Symbolic, Operators["Expression", "Formula"]):
    """A term with Python's operators."""

    __slots__ = ()

    def _apply(self, op: str, *operands: object) -> Any:
        if is_array(operands[0]):
            return broadcast(partial(self._apply, op), *operands)
        if op in EQUATIONS and self.term.sort == "Bool":
            return _equivalence(op, *operands)
        if op in COMPARISONS and isinstance(operands[1], float) and math.isinf(operands[1]):
            return wrap(constant(operate(op, 0, operands[1])))
        terms = [term for term in map(_operand, operands) if term is not None]
        if len(terms) < len(operands):
            return (
                broadcast(partial(self._apply, op), *operands) if is_array(operands[-1]) else NotImplemented
            )
        if op in EQUATIONS and terms[0] is terms[1] and not terms[0].args:
            return wrap(constant(op == "="))
        return wrap(apply(op, terms))

    def Expand(self) -> Expression:
        """The same as a sum of products."""
        return Expression(collected(self.term, distribute=True))

    def Differentiate(self, variable: Variable) -> Expression:
        """The partial derivative. Raises RuntimeError on `abs`, `Min`, `Max` and `if_then_else`."""
        try:
            return Expression(efsolve.diff(self.term, variable.term))
        except ValueError as error:
            raise RuntimeError(*error.args) from None

    def EvaluatePartial(self, env: Mapping[Variable, float]) -> Expression:
        """The same with values for some variables."""
        return Expression(self.Substitute(env))


class Variable(Arithmetic):
    """A variable. Two of the same name are different variables."""

    class Type(Enum):
        Real = 0
        Int = 1
        Binary = 2
        Bool = 3

    Real, Int, Binary, Bool = Type.Real, Type.Int, Type.Binary, Type.Bool

    __slots__ = ("_id", "_name", "_type")
    _ids = count(1)
    term: Leaf

    def __init__(self, name: str, type: Type = Type.Real) -> None:
        self._id, self._name, self._type = next(self._ids), name, Variable.Type(type)
        sort: Sort = "Real" if type is self.Real else "Bool" if type is self.Bool else "Int"
        self.term = Leaf(re.sub(r"[|!\\]", "_", name) + f"#{self._id}", sort)
        self.term.owner = self

    def get_id(self) -> int:
        return self._id

    def get_type(self) -> Type:
        return self._type

    def to_string(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"Variable({self._name!r})"

    def __hash__(self) -> int:
        return self._id


class Expression(Arithmetic):
    """A number that may depend on variables. `e += 1` changes no other name of `e`."""

    __slots__ = ()

    def __init__(self, value: object = 0) -> None:
        self.term = number(value)


class Formula(Symbolic):
    """A truth that may depend on variables. Between two formulas `==` is `EqualTo`."""

    __slots__ = ()

    def __init__(self, value: object) -> None:
        self.term = truth(value)

    @staticmethod
    def TRUE() -> Formula:
        return Formula(True)

    @staticmethod
    def FALSE() -> Formula:
        return Formula(False)

    def __eq__(self, other: object) -> Any:
        return self.EqualTo(other) if isinstance(other, Formula) else _equivalence("=", self, other)

    def __ne__(self, other: object) -> Any:
        return (
            not self.EqualTo(other) if isinstance(other, Formula) else _equivalence("distinct", self, other)
        )

    def __hash__(self) -> int:
        return hash(self._shape())

    def __bool__(self) -> bool:
        """True, as in dReal. An inequality raises, or else `0 < x < 1` would lose a bound in silence."""
        if self.term.op in COMPARISONS:
            raise TypeError(
                f"`{self}` has no truth value in Python: write `And(0 < x, x < 1)` for `0 < x < 1`"
            )
        return True


class Variables:
    """A set of variables, in the order of their creation."""

    def __init__(self, variables: Iterable[Variable] | Variable = ()) -> None:
        self._set = {variables} if isinstance(variables, Variable) else set(variables)

    def __iter__(self) -> Iterator[Variable]:
        return iter(sorted(self._set, key=Variable.get_id))

    def __len__(self) -> int:
        return len(self._set)

    def __contains__(self, variable: object) -> bool:
        return variable in self._set

    def __str__(self) -> str:
        return "{" + ", ".join(map(str, self)) + "}"

    size, include, to_string = __len__, __contains__, __str__

    def __repr__(self) -> str:
        return f'<Variables "{self}">'

    def __hash__(self) -> int:
        return hash(frozenset(self._set))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variables) and self._set == other._set

    def __lt__(self, other: Variables) -> bool:
        return [one.get_id() for one in self] < [one.get_id() for one in other]

    def __add__(self, other: Variables | Variable) -> Variables:
        return Variables(self._set | Variables(other)._set)

    __radd__ = __add__

    def __sub__(self, other: Variables | Variable) -> Variables:
        return Variables(self._set - Variables(other)._set)

    def empty(self) -> bool:
        return not self._set

    def insert(self, other: Variables | Variable) -> None:
        self._set |= Variables(other)._set

    def erase(self, other: Variables | Variable) -> int:
        """Removes variables, and counts those that were there."""
        before = len(self)
        self._set -= Variables(other)._set
        return before - len(self)

    def IsSubsetOf(self, other: Variables) -> bool:
        return self._set <= other._set

    def IsStrictSubsetOf(self, other: Variables) -> bool:
        return self._set < other._set

    def IsSupersetOf(self, other: Variables) -> bool:
        return self._set >= other._set

    def IsStrictSupersetOf(self, other: Variables) -> bool:
        return self._set > other._set


def intersect(a: Variables, b: Variables) -> Variables:
    return a - (a - b)


def owners(*terms: Term) -> list[Variable]:
    """The free variables of terms."""
    return [leaf.owner for leaf in efsolve.variables(*terms) if isinstance(leaf, Leaf)]


def wrap(term: Term) -> Any:
    """A term as a Formula or an Expression."""
    wrapper = object.__new__(Formula if term.sort == "Bool" else Expression)
    wrapper.term = term
    return wrapper


def _operand(value: object) -> Term | None:
    if isinstance(value, Symbolic):
        return value.term
    if isinstance(value, Term):
        return value
    found = as_number(value)
    return None if found is None else constant(found)


def number(value: object) -> Term:
    """The term of an Expression, or of anything that makes one."""
    term = _operand(value)
    if term is None or term.sort == "Bool":
        raise TypeError(f"expected an Expression, a Variable or a number, not {value!r}")
    return term


def truth(value: object) -> Term:
    """The term of a Formula, a Bool variable or a bool."""
    term = constant(value) if isinstance(value, bool) else _operand(value)
    if term is None or term.sort != "Bool":
        raise TypeError(f"expected a Formula or a Bool variable, not {value!r}")
    return term


def _equivalence(op: str, *sides: object) -> Any:
    if not all(isinstance(side, Symbolic | bool) for side in sides):
        return NotImplemented
    same = apply("=", [truth(side) for side in sides])
    return wrap(same if op == "=" else ~same)
