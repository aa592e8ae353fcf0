"""Connectives and quantifiers."""

import math
from collections.abc import Iterable, Mapping

from .graph import post_order
from .operators import is_array
from .term import Term, Variable, apply, as_term, call, check_variables, constant, expect, named, substitute

#: One variable, several, or each with the two ends of its range.
Binders = Variable | Iterable[Variable] | Mapping[Variable, tuple[object, object]]


def formulas_in(items: Iterable[object]) -> list[Term]:
    """The formulas among the items, and within any that is a list, a generator or an array."""
    found = []
    pending = [*items][::-1]
    while pending:
        item = pending.pop()
        if is_array(item) or (isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)):
            pending += [*item][::-1]  # type: ignore[misc]
        else:
            found.append(expect(as_term(item), is_formula=True))
    return found


def all_of(*formulas: object) -> Term:
    """The conjunction of formulas, or of lists or arrays of them. With none it is true."""
    return apply("and", formulas_in(formulas) or [constant(True)])


def any_of(*formulas: object) -> Term:
    """The disjunction of formulas, or of lists or arrays of them. With none it is false."""
    return apply("or", formulas_in(formulas) or [constant(False)])


def implies(premise: object, conclusion: object) -> Term:
    """The formula that the conclusion holds if the premise does."""
    return apply("=>", [all_of(premise), all_of(conclusion)])


def ite(condition: object, then: object, otherwise: object) -> Term:
    """If-then-else, of two numbers or of two formulas."""
    return apply("ite", [as_term(condition), as_term(then), as_term(otherwise)])


def between(term: object, lower: object, upper: object) -> Term:
    """The formula `lower <= term <= upper`; of an array, for every element. An end may be infinite."""
    sides = [(">=", lower, -math.inf), ("<=", upper, math.inf)]
    return all_of(call(op, term, end) for op, end, no_end in sides if not _is(end, no_end))


def _is(end: object, infinity: float) -> bool:
    return isinstance(end, float) and end == infinity


def forall(variables: Binders, body: object) -> Term:
    """The formula that `body` holds for all values of the variables.

    A dict gives their ranges, as in `forall({x: (0, 1)}, x * x <= x)`.
    """
    return _quantify("forall", variables, all_of(body))


def exists(variables: Binders, body: object) -> Term:
    """The formula that `body` holds for some values of the variables, which are given as to `forall`."""
    return _quantify("exists", variables, all_of(body))


def _quantify(quantifier: str, binders: Binders, body: Term) -> Term:
    variables = [binders] if isinstance(binders, Term) else list(binders)
    check_variables(variables)
    if not variables:
        return body
    if isinstance(binders, Mapping):
        ranges = all_of(between(variable, *ends) for variable, ends in binders.items())
        body = implies(ranges, body) if quantifier == "forall" else ranges & body
    # A quantifier gets variables of its own, marked with its height. No substitution can then capture
    # one, and the same formula built twice is the same.
    names = (term.name for term in post_order([body]) if term.op == "variable")
    height = 1 + max((int(name.partition("!")[2] or 0) for name in names), default=0)
    own = {variable: named(f"{variable.name}!{height}", variable.sort) for variable in variables}
    return Term(quantifier, (*own.values(), substitute(body, own)), "Bool")
