"""Merges like terms, exactly. The solver gets terms as they were written; this is for `str`, `==` and `Expand`."""

from fractions import Fraction
from functools import reduce
from itertools import groupby, product

from efsolve import Term
from efsolve.graph import fold, shared
from efsolve.term import apply, constant, with_args

#: A product of factors, by their numbers in rising order.
Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Fraction]


def collected(root: Term, distribute: bool = False) -> Term:
    """The term with like terms merged, and equal parts shared. `distribute` multiplies out sums too."""
    collector = _Collector(root, distribute)
    return collector.term(fold(root, collector.polynomial))


def _constant(polynomial: Polynomial) -> Fraction | None:
    return None if any(polynomial) else polynomial.get((), Fraction(0))


def _add(total: Polynomial, monomial: Monomial, coefficient: Fraction) -> None:
    total[monomial] = total.get(monomial, 0) + coefficient
    if not total[monomial]:
        del total[monomial]


class _Collector:
    def __init__(self, root: Term, distribute: bool) -> None:
        self.distribute = distribute
        self.shared = set(map(id, shared(root)))
        self.factors: list[Term] = []
        self.numbers: dict[object, int] = {}

    def number(self, term: Term) -> int:
        """Equal terms get the same number, if their operands are the same objects."""
        key = (term.op, term.sort, term.name if term.op == "variable" else term.value, *map(id, term.args))
        if key not in self.numbers:
            self.numbers[key] = len(self.factors)
            self.factors.append(term)
        return self.numbers[key]

    def unique(self, term: Term) -> Term:
        return self.factors[self.number(term)]

    def factor(self, term: Term) -> Polynomial:
        return {(self.number(term),): Fraction(1)}

    def polynomial(self, part: Term, operands: list[Polynomial]) -> Polynomial:
        op = part.op
        if op == "constant" and part.sort != "Bool":
            return {(): Fraction(part.value)} if part.value else {}
        if op in ("+", "-"):
            # A long sum grows in place.
            first = part.args[0]
            is_owned = len(operands) == 2 and first.args and id(first) not in self.shared
            total = operands[0] if is_owned else dict(operands[0]) if len(operands) == 2 else {}
            for monomial, coefficient in operands[-1].items():
                _add(total, monomial, coefficient if op == "+" else -coefficient)
            return total
        if op == "*":
            return self.product(*operands)
        last = _constant(operands[-1]) if op in ("/", "^") else None
        if op == "/" and last and (self.distribute or last == 1 or _constant(operands[0]) is not None):
            return self.product(operands[0], {(): 1 / last})
        if op == "^" and last is not None and last in range(64) and (self.distribute or last < 2):
            return reduce(self.product, [operands[0]] * int(last), {(): Fraction(1)})
        return self.factor(with_args(part, [self.term(operand) for operand in operands]))

    def product(self, *sides: Polynomial) -> Polynomial:
        multiplies_out = self.distribute or {(): 1} in sides
        left, right = (
            side if multiplies_out or len(side) < 2 else self.factor(self.term(side)) for side in sides
        )
        total: Polynomial = {}
        for (a, p), (b, q) in product(left.items(), right.items()):
            _add(total, tuple(sorted(a + b)), p * q)
        return total

    def term(self, polynomial: Polynomial) -> Term:
        total = None
        for monomial, coefficient in sorted(polynomial.items()):
            if total is None:
                total = self.multiple(monomial, coefficient)
            else:
                total = self.apply(
                    "+" if coefficient > 0 else "-", total, self.multiple(monomial, abs(coefficient))
                )
        return self.constant(Fraction(0)) if total is None else total

    def multiple(self, monomial: Monomial, coefficient: Fraction) -> Term:
        factors = [] if coefficient == 1 and monomial else [self.constant(coefficient)]
        for number, copies in groupby(monomial):
            base, power = self.factors[number], Fraction(len(list(copies)))
            factors.append(base if power == 1 else self.apply("^", base, self.constant(power)))
        return reduce(lambda a, b: self.apply("*", a, b), factors)

    def apply(self, op: str, *args: Term) -> Term:
        return self.unique(apply(op, args))

    def constant(self, value: Fraction) -> Term:
        return self.unique(constant(int(value) if value.denominator == 1 else value))
