//! Formulas that hold, with no weakening, at a point drawn beforehand. Many hold only just.

use super::draw::{Choices, Draft, Kind, ratio};
use super::trial;
use crate::check::Value;
use crate::prove::Finding;
use crate::term::{Grade, Quantifier, Rational, Sort, Term, rational};

impl Draft<'_> {
    pub fn planted(&mut self, depth: usize) -> Term {
        match self.choices.below(if depth == 0 { 10 } else { 17 }) {
            15 => self.weighted_flags(),
            16 => self.quantified_test(),
            0..=4 => self.planted_atom(),
            5 => {
                let formula = self.formula(Kind::Partial, 2);
                let negation = self.apply("not", &[formula]);
                self.first_that_holds(&[formula, negation])
            }
            6 | 7 => self.forall(|draft, _| draft.true_throughout()),
            8 | 9 => self.bounded_throughout(),
            10 | 11 => {
                let mut parts = [self.planted(depth - 1), self.arbitrary()];
                parts.rotate_left(self.choices.below(2));
                self.apply("or", &parts)
            }
            12 => {
                let parts = [self.planted(depth - 1), self.planted(depth - 1)];
                self.apply("and", &parts)
            }
            13 => {
                let parts = [self.planted_atom(), self.planted(depth - 1), self.arbitrary()];
                self.apply("ite", &parts)
            }
            _ => {
                let (var, value, mut parts) = self.introduce("e");
                self.point.insert(var, value);
                parts.push(self.planted(depth - 1));
                self.scope.pop();
                let body = self.apply("and", &parts);
                self.terms.bind(Quantifier::Exists, &[var], body)
            }
        }
    }

    /// A bound on a sum of `ite`s over new Booleans, some of which are fixed. What is left of the
    /// sum may then look like a literal.
    fn weighted_flags(&mut self) -> Term {
        let (mut summands, mut parts, mut total) = (Vec::new(), Vec::new(), Rational::ZERO);
        for index in 0..=self.choices.below(7) {
            let var = self.terms.new_var(&format!("b{}", self.terms.variable_count()), Sort::Bool);
            let (flag, is_on) = (self.terms.var(var), self.choices.one_in(4));
            self.declared.push(var);
            self.point.insert(var, u8::from(is_on).into());
            let weight =
                if index == 0 { self.choices.near_unit() } else { self.choices.constant(Sort::Real) };
            if is_on {
                total += &weight;
            }
            let choice = [flag, self.number(weight), self.number(Rational::ZERO)];
            summands.push(self.apply("ite", &choice));
            if index > 0 && !self.choices.one_in(8) {
                parts.push(if is_on { flag } else { self.apply("not", &[flag]) });
            }
        }
        // Against a real variable the atom is not one over integers, which would be rounded exactly.
        let var = self.terms.new_var(&format!("t{}", self.terms.variable_count()), Sort::Real);
        self.declared.push(var);
        self.point.insert(var, total.clone());
        let (sum, limit, total) = (self.apply("+", &summands), self.terms.var(var), self.number(total));
        let relation = self.choices.pick(&["<=", "<=", ">="]);
        parts.extend([self.apply("=", &[limit, total]), self.apply(relation, &[sum, limit])]);
        self.apply("and", &parts)
    }

    /// That two `ite`s agree throughout, where the test of one is that of the other under quantifiers.
    fn quantified_test(&mut self) -> Term {
        self.forall(|draft, _| {
            let plain = draft.formula(Kind::Polynomial, 0);
            let variables = ["w", "v", "u"].map(|name| {
                draft.terms.new_var(&format!("{name}{}", draft.terms.variable_count()), Sort::Real)
            });
            let [w, v, u] = variables.map(|var| draft.terms.var(var));
            let square = draft.apply("*", &[w, w]);
            let sum = draft.apply("+", &[v, square]);
            let parts = [plain, draft.apply(">", &[sum, u])];
            let mut test = draft.apply("and", &parts);
            for (var, quantifier) in
                variables.into_iter().zip([Quantifier::Forall, Quantifier::Exists, Quantifier::Forall])
            {
                test = draft.terms.bind(quantifier, &[var], test);
            }
            let [one, zero] = [1, 0].map(|value| draft.number(ratio(value, 1)));
            let rest = draft.term(Kind::Total, 1);
            let sides = [test, plain].map(|test| {
                let step = draft.apply("ite", &[test, one, zero]);
                draft.apply("+", &[step, rest])
            });
            draft.apply("=", &sides)
        })
    }

    /// Whether the checker soon proves the formula at the point.
    pub fn surely_holds(&self, formulas: &[Term]) -> bool {
        trial::audit(self, formulas, &self.point, &trial::settings(&mut Choices([].iter())), Grade::Exact)
            == Finding::Holds(Grade::Exact)
    }

    fn first_that_holds(&mut self, formulas: &[Term]) -> Term {
        let found = formulas.iter().copied().find(|&formula| self.surely_holds(&[formula]));
        found.unwrap_or_else(|| self.planted_atom())
    }

    fn slack(&mut self) -> Rational {
        self.choices.pick(&[ratio(0, 1), ratio(1, 1), ratio(1, 10), ratio(1, 100), ratio(1, 1_000_000_000)])
    }

    pub fn at_point(&mut self, term: Term) -> Term {
        self.fixed(term, &self.point.clone())
    }

    pub fn planted_atom(&mut self) -> Term {
        let mut term = self.term(Kind::Partial, 3);
        let is_defined = self.apply("=", &[term, term]);
        if !self.surely_holds(&[is_defined]) {
            term = self.term(Kind::Continuous, 2);
        }
        let [lo, hi] = match self.value(term, &self.point) {
            Value::Exact(value) => [self.number(value); 2],
            Value::Enclosed(range) if range.is_bounded() && !self.choices.one_in(3) => {
                [range.lo, range.hi].map(|end| self.number(rational::from_f64(end)))
            }
            _ => [self.at_point(term); 2],
        };
        match self.choices.below(3) {
            0 => self.not_above(term, hi),
            1 => self.not_above(lo, term),
            _ if lo == hi => self.apply("=", &[term, lo]),
            _ => self.apply("<=", &[lo, term, hi]),
        }
    }

    /// Some consequence of `a <= b`.
    fn not_above(&mut self, a: Term, b: Term) -> Term {
        let slack = self.slack();
        let is_strict = !slack.is_zero() && self.choices.one_in(2);
        let b = self.shifted(b, slack);
        if self.choices.one_in(4) {
            let opposite = self.apply(if is_strict { ">=" } else { ">" }, &[a, b]);
            return self.apply("not", &[opposite]);
        }
        self.apply(if is_strict { "<" } else { "<=" }, &[a, b])
    }

    /// A formula that the point meets whatever the bound variables are, for it compares a term
    /// with that same term at the point.
    fn true_throughout(&mut self) -> Term {
        let term = self.term(Kind::Total, 3);
        let twin = self.at_point(term);
        match self.choices.below(6) {
            0 | 1 => self.not_above(term, twin),
            2 => self.apply("=", &[term, twin]),
            3 => {
                let level = self.constant();
                let parts = [self.apply("<=", &[term, level]), self.not_above(twin, level)];
                self.apply("=>", &parts)
            }
            4 => {
                let parts = [self.formula(Kind::Partial, 1), self.not_above(twin, term)];
                self.apply("or", &parts)
            }
            _ => self.naming(term, |draft, name| draft.not_above(name, twin)),
        }
    }

    /// `forall z. z = term => body(z)`.
    pub fn naming(&mut self, term: Term, body: impl FnOnce(&mut Self, Term) -> Term) -> Term {
        let var = self.terms.new_var(&format!("z{}", self.terms.variable_count()), Sort::Real);
        let name = self.terms.var(var);
        let parts = [self.apply("=", &[name, term]), body(self, name)];
        let implication = self.apply("=>", &parts);
        self.terms.bind(Quantifier::Forall, &[var], implication)
    }

    /// A `forall` that bounds a term by the least of some levels that the referee proves.
    fn bounded_throughout(&mut self) -> Term {
        let var = self.terms.new_var("level", Sort::Real);
        let level = self.terms.var(var);
        let template = self.forall(|draft, _| {
            let term = draft.term(Kind::Partial, 3);
            let mut parts = vec![draft.apply("<=", &[term, level])];
            if draft.choices.one_in(2) {
                parts.push(draft.formula(Kind::Partial, 0));
            }
            draft.apply("or", &parts)
        });
        let instances = [-10, -1, 0, 1, 2, 4, 10, 100].map(|level| {
            let level = self.number(ratio(level, 1));
            self.terms.substitute(template, &[(var, level)])
        });
        self.first_that_holds(&instances)
    }
}
