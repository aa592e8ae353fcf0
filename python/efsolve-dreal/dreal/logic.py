"""Connectives, quantifiers, and dReal's transformations of formulas."""

from collections.abc import Iterable
from typing import Any

import efsolve
from efsolve import Term
from efsolve.graph import fold, post_order
from efsolve.term import COMPARISONS, EQUATIONS, QUANTIFIERS, apply, with_args

from .symbolic import Formula, Symbolic, Variable, Variables, number, owners, truth, wrap


def And(*formulas: object) -> Formula:
    return Formula(efsolve.all_of(map(truth, formulas)))


def Or(*formulas: object) -> Formula:
    return Formula(efsolve.any_of(map(truth, formulas)))


def Not(formula: object) -> Formula:
    return Formula(~truth(formula))


def Implies(premise: object, conclusion: object) -> Formula:
    return Or(Not(premise), conclusion)


def Iff(a: object, b: object) -> Formula:
    return Formula(apply("=", [truth(a), truth(b)]))


def if_then_else(condition: object, then: object, otherwise: object) -> Any:
    """A choice between two numbers or two formulas."""
    branch = truth if isinstance(then, Symbolic) and then.term.sort == "Bool" else number
    return wrap(apply("ite", [truth(condition), branch(then), branch(otherwise)]))


def binary_ranges(variables: Iterable[Variable]) -> list[Term]:
    """A Binary variable is an integer from 0 to 1."""
    return [efsolve.between(one.term, 0, 1) for one in variables if one.get_type() is Variable.Binary]


def forall(variables: Iterable[Variable], formula: object) -> Formula:
    body = truth(formula)
    free = set(owners(body))
    bound = [variable for variable in Variables(variables) if variable in free]
    if ranges := binary_ranges(bound):
        body = ~efsolve.all_of(ranges) | body
    return Formula(efsolve.forall([variable.term for variable in bound], body))


def DeltaWeaken(formula: Formula, delta: float) -> Formula:
    """The formula with each comparison easier to meet, by δ."""
    return Formula(_shifted(formula.term, delta)[0])


def DeltaStrengthen(formula: Formula, delta: float) -> Formula:
    """The formula with each inequality harder to meet, by δ. An equation stays as it is."""
    return Formula(_shifted(formula.term, delta)[1])


def _shifted(root: Term, delta: float) -> tuple[Term, Term]:
    def both(part: Term, pairs: list[tuple[Term, Term]]) -> tuple[Term, Term]:
        op = part.op
        if op in COMPARISONS:
            a, b = part.args
            ease = delta if op[0] == "<" else -delta
            return apply(op, [a, b + ease]), apply(op, [a, b - ease])
        if op in EQUATIONS and part.args[0].sort != "Bool":
            gap = abs(part.args[0] - part.args[1])
            return (gap <= delta, part) if op == "=" else (part, gap > delta)
        if part.sort != "Bool" or not pairs:
            return part, part
        weak, strong = ([pair[side] for pair in pairs] for side in (0, 1))
        if op == "not":
            return ~strong[0], ~weak[0]
        if op in ("and", "or", *QUANTIFIERS):
            return with_args(part, weak), with_args(part, strong)
        # `a == b` is `ite(a, b, not b)`.
        if op == "=":
            weak, strong = [*weak, ~strong[1]], [*strong, ~weak[1]]
        return weak[0] & weak[1] | ~strong[0] & weak[2], strong[0] & strong[1] | ~weak[0] & strong[2]

    return fold(root, both)


def EliminateIfThenElse(formula: Formula) -> Formula:
    """An equivalent formula with no `if_then_else`. Each one doubles its comparison; the solver needs none of this."""

    def eliminate(part: Term, args: list[Term]) -> Term:
        part = with_args(part, args)
        is_atom = part.op in (*COMPARISONS, *EQUATIONS, "ite") and part.sort == "Bool"
        return _by_cases(part) if is_atom else part

    return Formula(fold(formula.term, eliminate))


def _by_cases(atom: Term) -> Term:
    choice = next((part for part in reversed(post_order([atom])) if part.op == "ite"), None)
    if choice is None:
        return atom

    def case(index: int) -> Term:
        def choose(part: Term, args: list[Term]) -> Term:
            return args[index] if part is choice else with_args(part, args)

        return _by_cases(fold(atom, choose))

    return choice.args[0] & case(1) | ~choice.args[0] & case(2)
