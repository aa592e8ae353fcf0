"""Terms: immutable graphs that keep the shape they were written in, since that is what δ refers to."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

from . import infix
from .graph import fold, post_order
from .operators import Number, Operators, as_number, broadcast, is_array

Sort = Literal["Real", "Int", "Bool"]

COMPARISONS = ("<", "<=", ">", ">=")
EQUATIONS = ("=", "distinct")
QUANTIFIERS = ("forall", "exists")
_CONNECTIVES = ("not", "and", "or", "=>")
_KEEP_INTEGERS = ("+", "-", "*", "abs", "min", "max", "ite")
_RESERVED = {*COMPARISONS, *EQUATIONS, *_CONNECTIVES, *"+-*/", "ite", "xor", "true", "false", "real.pi"}


class Term(Operators["Term", "Term"]):
    """A number or a formula. Build one from variables, with operators and this package's functions.

    Numbers take `+ - * / **`, `abs` and the comparisons. Formulas take `& | ~ == !=`.
    With a numpy array on either side, an operator gives an array of terms.
    """

    __slots__ = ("args", "op", "sort", "value")

    #: "constant", "variable", or the operator's name in SMT-LIB.
    op: str
    #: The operands. Those of a quantifier are its variables, and then its body.
    args: tuple[Term, ...]
    sort: Sort
    #: Of a constant.
    value: Number
    #: Of a variable.
    name: str

    def __init__(self, op: str, args: tuple[Term, ...], sort: Sort, value: Number = 0) -> None:
        self.op = op
        self.args = args
        self.sort = sort
        self.value = value

    def _apply(self, op: str, *operands: object) -> Any:
        terms = [_operand(operand) for operand in operands]
        if all(term is not None for term in terms):
            return apply(op, terms)  # type: ignore[arg-type]
        return call(op, *operands) if any(map(is_array, operands)) else NotImplemented

    def __and__(self, other: object) -> Term:
        return self._arithmetic("and", self, other)

    def __rand__(self, other: object) -> Term:
        return self._arithmetic("and", other, self)

    def __or__(self, other: object) -> Term:
        return self._arithmetic("or", self, other)

    def __ror__(self, other: object) -> Term:
        return self._arithmetic("or", other, self)

    def __invert__(self) -> Term:
        return self._arithmetic("not", self)

    def __eq__(self, other: object) -> Term:  # type: ignore[override]
        return self._equate("=", other)

    def __ne__(self, other: object) -> Term:  # type: ignore[override]
        return self._equate("distinct", other)

    def _equate(self, op: str, other: object) -> Term:
        # Python would go on to compare the objects, and its `False` would pass for a formula.
        formula = self._compare(op, other)
        return as_term(other) if formula is NotImplemented and other is not None else formula

    __hash__ = object.__hash__

    def __bool__(self) -> bool:
        """Only `==` and `!=` between variables have a truth value, so that lists and dicts can hold them."""
        if self.op in EQUATIONS and all(arg.op == "variable" for arg in self.args):
            left, right = self.args
            return ((left.name, left.sort) == (right.name, right.sort)) == (self.op == "=")
        raise TypeError(
            "a term has no truth value in Python: write `between(x, 0, 1)` for `0 <= x <= 1`, "
            "`& | ~` for `and or not`, and compare two arrays as `zip(a, b)`"
        )

    def __repr__(self) -> str:
        return infix.abridged(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, since pickle recurses.
        order = post_order([self])
        index = {id(term): position for position, term in enumerate(order)}
        rows = [
            (t.op, [index[id(arg)] for arg in t.args], t.sort, t.name if t.op == "variable" else t.value)
            for t in order
        ]
        return _from_rows, (rows,)


class Variable(Term):
    """A variable of sort "Real", "Int" or "Bool". Two of the same name and sort are the same variable."""

    __slots__ = ("name",)

    def __init__(self, name: str, sort: Sort = "Real") -> None:
        if sort not in ("Real", "Int", "Bool"):
            raise ValueError(f'the sort of a variable is "Real", "Int" or "Bool", not {sort!r}')
        if not name or name in _RESERVED or "|" in name or "!" in name:
            raise ValueError(f"{name!r} cannot name a variable: it is empty or an operator, or has | or !")
        super().__init__("variable", (), sort)
        self.name = name

    def __hash__(self) -> int:
        return hash(self.name)


def named(name: str, sort: Sort) -> Variable:
    """A variable whose name is not checked. A `!` in it marks a bound one."""
    variable = Variable("x", sort)
    variable.name = name
    return variable


def _from_rows(rows: list[tuple[str, list[int], Sort, Any]]) -> Term:
    terms: list[Term] = []
    for op, args, sort, leaf in rows:
        is_variable = op == "variable"
        terms.append(
            named(leaf, sort) if is_variable else Term(op, tuple(terms[i] for i in args), sort, leaf)
        )
    return terms[-1]


def reals(names: str) -> list[Variable]:
    """Real variables, as in `x, y = reals("x y")`."""
    return _declare(names, "Real")


def integers(names: str) -> list[Variable]:
    """Integer variables, as in `m, n = integers("m n")`."""
    return _declare(names, "Int")


def booleans(names: str) -> list[Variable]:
    """Boolean variables, as in `p, q = booleans("p q")`."""
    return _declare(names, "Bool")


def _declare(names: str, sort: Sort) -> list[Variable]:
    return [Variable(name, sort) for name in names.replace(",", " ").split()]


def constant(value: Number) -> Term:
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"a term cannot hold {value}: its numbers are finite")
    sort: Sort = "Bool" if isinstance(value, bool) else "Int" if isinstance(value, int) else "Real"
    return Term("constant", (), sort, value)


def _operand(value: object) -> Term | None:
    if isinstance(value, Term):
        return value
    number = value if isinstance(value, bool) else None if is_array(value) else as_number(value)
    return None if number is None else constant(number)


def as_term(value: object) -> Term:
    """A term for a number or a truth value. A float stands for the exact value of its double."""
    term = _operand(value)
    if term is None:
        raise TypeError(f"expected a term, a number or a bool, not {value!r} of {type(value)}")
    return term


def expect(term: Term, is_formula: bool) -> Term:
    """The term, if it is of the wanted kind."""
    if (term.sort == "Bool") != is_formula:
        kinds = ("a number", "a formula")
        raise TypeError(f"expected {kinds[is_formula]}, but `{term}` is {kinds[not is_formula]}")
    return term


def apply(op: str, args: Sequence[Term]) -> Term:
    """An operator on terms, whose sorts it checks."""
    operands = args
    if op == "ite":
        expect(args[0], is_formula=True)
        operands = args[1:]
    on_formulas = operands[0].sort == "Bool" if op in EQUATIONS or op == "ite" else op in _CONNECTIVES
    sort: Sort = "Int" if op in _KEEP_INTEGERS else "Real"
    for operand in operands:
        if expect(operand, on_formulas).sort == "Real":
            sort = "Real"
    if len(args) == 1 and op in ("+", "and", "or"):
        return args[0]
    return Term(op, tuple(args), "Bool" if on_formulas or op in COMPARISONS or op in EQUATIONS else sort)


def call(op: str, *operands: object) -> Any:
    """An operator on terms, numbers or arrays of them."""
    if any(map(is_array, operands)):
        return broadcast(partial(call, op), *operands)
    return apply(op, [as_term(operand) for operand in operands])


def with_args(term: Term, args: Sequence[Term]) -> Term:
    """The same operator on other operands."""
    if all(new is old for new, old in zip(args, term.args, strict=True)):
        return term
    return Term(term.op, tuple(args), "Bool") if term.op in QUANTIFIERS else apply(term.op, args)


def variables(*terms: Term) -> list[Variable]:
    """The free variables of the terms, in the order of their first use."""
    found: dict[str, Variable] = {}
    for term in post_order(terms):
        if isinstance(term, Variable) and "!" not in term.name:
            first = found.setdefault(term.name, term)
            if first.sort != term.sort:
                raise TypeError(f"`{term}` names both a variable of sort {first.sort} and one of {term.sort}")
    return list(found.values())


def check_variables(candidates: Iterable[object]) -> None:
    for candidate in candidates:
        if not isinstance(candidate, Variable):
            raise TypeError(f"expected a variable, not `{candidate}`")


def substitute(term: Term, replacements: Mapping[Variable, object]) -> Term:
    """The term with other terms, or numbers, in place of some free variables, all at once."""
    check_variables(replacements)
    terms = {old: expect(as_term(new), old.sort == "Bool") for old, new in replacements.items()}

    def replace(part: Term, args: list[Term]) -> Term:
        return terms.get(part, part) if isinstance(part, Variable) else with_args(part, args)

    return fold(term, replace)
