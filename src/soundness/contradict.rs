//! Formulas that no point meets, even within δ. Many miss by little more than that.

use super::draw::{Draft, Kind, ratio};
use crate::term::{Assignment, Quantifier, Rational, Sort, Term, Totality};

impl Draft<'_> {
    /// An assertion that δ cannot rescue.
    pub fn impossible(&mut self, delta: &Rational, totality: Totality) -> Term {
        match self.choices.below(13) {
            11 if totality == Totality::None => return self.flat_divisor(),
            12 => {}
            _ => return self.contradiction(delta, 1),
        }
        // Constant bounds are not weakened, so they may cross by far less than δ.
        let var = self.terms.new_var("crossed", Sort::Real);
        self.declared.push(var);
        let (variable, limit) = (self.terms.var(var), self.constant());
        let relation = self.choices.pick(&[">", ">="]);
        let lower = self.shifted(limit, if relation == ">" { ratio(0, 1) } else { ratio(1, i64::MAX) });
        let bounds = [self.apply("<=", &[variable, limit]), self.apply(relation, &[variable, lower])];
        self.apply("and", &bounds)
    }

    /// A `forall` that divides by a term which is zero over some of its range, though it does not look so.
    fn flat_divisor(&mut self) -> Term {
        let [unknown, var] = ["one", "flat"].map(|name| self.terms.new_var(name, Sort::Real));
        self.declared.push(unknown);
        let [x, y] = [unknown, var].map(|var| self.terms.var(var));
        let [zero, one, two] = [0, 1, 2].map(|value| self.number(ratio(value, 1)));
        let (product, square) = (self.apply("*", &[x, y]), self.apply("*", &[y, y]));
        let twins = [
            [self.apply("^", &[x, y]), one, two],
            [self.apply("exp", &[product]), self.apply("exp", &[y]), two],
            [self.apply("abs", &[y]), y, two],
            [self.apply("max", &[y, two]), two, two],
            [square, one, one],
        ];
        let [a, b, end] = self.choices.pick(&twins);
        let (divisor, range) = (self.apply("-", &[a, b]), self.apply("<=", &[one, y, end]));
        let quotient = self.apply("/", &[one, divisor]);
        let size = self.apply("abs", &[quotient]);
        let (claim, is_one) = (self.apply(">=", &[size, zero]), self.apply("<=", &[one, x, one]));
        let body = self.apply("=>", &[range, claim]);
        let parts = [is_one, self.terms.bind(Quantifier::Forall, &[var], body)];
        self.apply("and", &parts)
    }

    /// A `forall` that fails on a range far narrower than δ, which is a premise deep in its body.
    pub fn narrow_premise(&mut self, delta: &Rational) -> Term {
        let others = [self.formula(Kind::Total, 0), self.formula(Kind::Total, 0)];
        let never = [self.contradiction(delta, 0), others[0]];
        let never = self.apply("and", &never);
        let var = self.terms.new_var("narrow", Sort::Real);
        let (y, start, term) = (self.terms.var(var), self.constant(), self.term(Kind::Continuous, 1));
        let width = delta * ratio(self.choices.pick(&[1, 0]), 10);
        let end = self.shifted(start, width);
        let sides = [self.apply("+", &[term, y]), self.apply("+", &[term, end])];
        let higher = self.shifted(sides[1], ratio(1, 1));
        let parts = [self.apply("<=", &[start, y, end]), self.apply(">=", &[sides[0], higher])];
        let parts = [self.apply("=>", &parts), others[1]];
        let parts = [never, self.apply("and", &parts)];
        let body = self.apply("or", &parts);
        self.terms.bind(Quantifier::Forall, &[var], body)
    }

    fn contradiction(&mut self, delta: &Rational, depth: usize) -> Term {
        let gap = delta * self.choices.pick(&[ratio(1000, 1), ratio(10, 1), ratio(3, 2), ratio(1001, 1000)]);
        match self.choices.below(if depth == 0 { 11 } else { 13 }) {
            0 => {
                let (left, right) = self.identity();
                let right = self.shifted(right, gap);
                let relation = self.choices.pick(&[">=", "=", ">"]);
                self.apply(relation, &[left, right])
            }
            1 => {
                let ((left, right), level) = (self.identity(), self.constant());
                let higher = self.shifted(level, gap + delta);
                let parts = [self.apply("<=", &[left, level]), self.apply(">=", &[right, higher])];
                self.apply("and", &parts)
            }
            2 => {
                let (term, other) = (self.term(Kind::Partial, 2), self.term(Kind::Partial, 1));
                let size = self.apply("abs", &[term]);
                let negative = self.apply("-", &[size]);
                let negative = self.shifted(negative, -gap);
                let function = self.choices.pick(&["sqrt", "log"]);
                let undefined = self.apply(function, &[negative]);
                let atom = self.apply("<=", &[undefined, other]);
                if self.choices.one_in(2) { self.apply("not", &[atom]) } else { atom }
            }
            3 => {
                let term = self.term(Kind::Continuous, 2);
                let (whole, half) = (self.apply("to_int", &[term]), self.number(ratio(1, 1_000_000)));
                self.apply("=", &[whole, half])
            }
            4..=8 => self.forall(|draft, inside| {
                // The body fails, by the gap, where the bound variables take the values `inside`.
                let term = draft.term(Kind::Continuous, 3);
                let twin = draft.fixed(term, inside);
                let twin = draft.shifted(twin, -gap);
                let mut parts = vec![draft.apply("<=", &[term, twin])];
                if draft.choices.one_in(3) {
                    let other = draft.term(Kind::Continuous, 2);
                    let twin = draft.fixed(other, inside);
                    let twin = draft.shifted(twin, delta * ratio(2, 1));
                    parts.push(draft.apply(">", &[other, twin]));
                }
                draft.apply("or", &parts)
            }),
            9 | 10 => self.forall(|draft, inside| draft.spike(inside, gap, delta)),
            11 => {
                let parts = [self.contradiction(delta, 0), self.contradiction(delta, 0)];
                self.apply("or", &parts)
            }
            _ => {
                let parts = [
                    self.formula(Kind::Partial, 1),
                    self.contradiction(delta, 0),
                    self.contradiction(delta, 0),
                ];
                self.apply("ite", &parts)
            }
        }
    }

    /// A formula that fails by `gap` at one point, and away from it by far less than δ. The shallow
    /// counterexamples are found first, so it falls to the query that ε strengthens.
    fn spike(&mut self, peak: &Assignment, gap: Rational, delta: &Rational) -> Term {
        let term = self.term(Kind::Continuous, 0);
        let twin = self.fixed(term, peak);
        let [steepness, gap, ripple] =
            [ratio(-100_000_000, 1), gap, delta / ratio(10, 1)].map(|c| self.number(c));
        let offset = self.apply("-", &[term, twin]);
        let exponent = self.apply("*", &[steepness, offset, offset]);
        let (bell, wave) = (self.apply("exp", &[exponent]), self.apply("sin", &[offset]));
        let sides = [self.apply("*", &[gap, bell]), self.apply("*", &[ripple, wave])];
        self.apply("<=", &sides)
    }

    /// Two ways to write one continuous function.
    fn identity(&mut self) -> (Term, Term) {
        let [a, b] = [2, 1].map(|depth| self.term(Kind::Continuous, depth));
        let mut apply = |name, arguments: &[Term]| self.apply(name, arguments);
        let (sum, difference) = (apply("+", &[a, b]), apply("-", &[a, b]));
        let identities = [
            (a, apply("-", &[sum, b])),
            (apply("*", &[sum, difference]), {
                let squares = [apply("*", &[a, a]), apply("*", &[b, b])];
                apply("-", &squares)
            }),
            (sum, {
                let extremes = [apply("min", &[a, b]), apply("max", &[a, b])];
                apply("+", &extremes)
            }),
            (apply("exp", &[sum]), {
                let factors = [apply("exp", &[a]), apply("exp", &[b])];
                apply("*", &factors)
            }),
            (apply("sin", &[sum]), {
                let products = [(a, b), (b, a)].map(|(a, b)| {
                    let factors = [apply("sin", &[a]), apply("cos", &[b])];
                    apply("*", &factors)
                });
                apply("+", &products)
            }),
        ];
        self.choices.pick(&identities)
    }
}
