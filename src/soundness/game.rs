//! Formulas with blocks of quantifiers under any connective, and with equations in their premises.
//!
//! A formula of known value is a game: each variable of the winner has a move, a term in the variables
//! before it, and each atom compares a term with that same term after those moves.

use super::draw::{Draft, Kind, ratio};
use crate::term::{Quantifier, Rational, Sort, Term, Var};

/// What stays the same throughout one formula.
#[derive(Clone)]
pub struct Rules {
    /// By how much each atom holds or fails. With none, it may do so only just.
    pub gap: Option<Rational>,
    /// One block in this many has equations.
    pub equations: usize,
}

/// A bound variable, and the middle of its range.
struct Binder {
    var: Var,
    centre: i64,
}

impl Draft<'_> {
    /// A formula that has `value`, given the `moves` so far. Its blocks begin with `first`.
    pub fn game(
        &mut self,
        blocks: usize,
        first: Quantifier,
        value: bool,
        moves: &[(Var, Term)],
        rules: &Rules,
    ) -> Term {
        if self.choices.one_in(if blocks == 0 { 6 } else { 4 }) {
            let values = [(); 2].map(|()| self.choices.one_in(2));
            let side = self.choices.below(2).min(blocks);
            let parts = [(blocks, values[0]), (side, values[1])]
                .map(|(blocks, value)| self.block(blocks, first, value, moves, rules));
            let (formula, own) = self.connected(parts, values);
            return if own == value { formula } else { self.apply("not", &[formula]) };
        }
        self.block(blocks, first, value, moves, rules)
    }

    fn block(
        &mut self,
        blocks: usize,
        first: Quantifier,
        value: bool,
        moves: &[(Var, Term)],
        rules: &Rules,
    ) -> Term {
        if blocks == 0 {
            return self.outcome(value, moves, rules);
        }
        let (outer, is_winner) = (self.scope.len(), (first == Quantifier::Exists) == value);
        let has_equations = self.choices.one_in(rules.equations);
        let binders = self.binders(if has_equations { &[Sort::Real] } else { SORTS });
        let own: Vec<(Var, Term)> = binders.iter().map(|binder| (binder.var, self.play(binder))).collect();
        let (mut premises, mut is_forced) = (self.ranges(&binders), false);
        if has_equations && !is_winner && self.choices.one_in(4) {
            let rootless = self.rootless(own[0].0);
            premises.push(rootless);
            self.scope.extend(binders.iter().map(|binder| binder.var));
            let body = self.block(blocks - 1, other(first), value != rules.gap.is_none(), moves, rules);
            self.scope.truncate(outer);
            return self.quantify(first, &binders, &premises, body);
        }
        if has_equations && self.choices.one_in(2) {
            premises.extend(self.forcing(&own));
            // Within δ of a root, an atom may miss by more than its gap.
            is_forced = rules.gap.is_none();
            self.scope.extend(binders.iter().map(|binder| binder.var));
        } else {
            self.scope.extend(binders.iter().map(|binder| binder.var));
            if has_equations {
                let term = self.term(Kind::Continuous, 3);
                let twin = self.terms.substitute(term, &own);
                premises.push(self.apply("=", &[term, twin]));
            }
        }
        let mut later = moves.to_vec();
        for &(var, term) in own.iter().filter(|_| is_winner || is_forced) {
            later.push((var, self.terms.substitute(term, moves)));
        }
        let body = self.game(blocks - 1, other(first), value, &later, rules);
        self.scope.truncate(outer);
        self.quantify(first, &binders, &premises, body)
    }

    /// An atom that has `value` after the `moves`.
    fn outcome(&mut self, value: bool, moves: &[(Var, Term)], rules: &Rules) -> Term {
        let kind = if rules.gap.is_none() && self.choices.one_in(6) { Kind::Total } else { Kind::Continuous };
        let parts = [self.term(kind, 2), self.term(kind, 0)];
        let term = self.apply("+", &parts);
        let twin = self.terms.substitute(term, moves);
        let gaps = [ratio(1, 2), ratio(1, 10), ratio(0, 1), ratio(1, 1_000_000)];
        let gap = rules.gap.clone().unwrap_or_else(|| self.choices.pick(&gaps));
        let (left, right) = match self.choices.below(3) {
            0 if gap.is_zero() => return self.apply(if value { "=" } else { "distinct" }, &[term, twin]),
            0 => {
                let difference = self.apply("-", &[term, twin]);
                (self.apply("abs", &[difference]), self.number(gap))
            }
            1 => (term, self.shifted(twin, gap)),
            _ => (twin, self.shifted(term, gap)),
        };
        self.apply(if value { "<=" } else { ">" }, &[left, right])
    }

    /// Two formulas under some connective, and the value of that, given theirs.
    fn connected(&mut self, [a, b]: [Term; 2], [p, q]: [bool; 2]) -> (Term, bool) {
        let (name, value) = self.choices.pick(&[
            ("and", p && q),
            ("or", p || q),
            ("=>", !p || q),
            ("=", p == q),
            ("xor", p != q),
            ("shared", p && !q),
            ("ite", if q { p } else { !p }),
            ("count", p || q),
        ]);
        let formula = match name {
            "shared" => {
                let both = self.apply("and", &[a, b]);
                self.apply("xor", &[a, both])
            }
            "ite" => {
                let opposite = self.apply("not", &[a]);
                self.apply("ite", &[b, a, opposite])
            }
            "count" if self.kind > Kind::Polynomial => {
                let [zero, one] = [0, 1].map(|value| self.number(ratio(value, 1)));
                let steps = [a, b].map(|test| self.apply("ite", &[test, one, zero]));
                let count = self.apply("+", &steps);
                self.apply(">=", &[count, one])
            }
            "count" => self.apply("or", &[a, b]),
            _ => self.apply(name, &[a, b]),
        };
        (formula, value)
    }

    /// A term in the variables so far, which stays within the range of `binder`.
    fn play(&mut self, binder: &Binder) -> Term {
        let [lo, hi] = [-1, 1].map(|side| self.number(ratio(binder.centre + side, 1)));
        match self.terms.var_sort(binder.var) {
            Sort::Bool => self.flag(),
            Sort::Int => {
                let flag = self.flag();
                self.apply("ite", &[flag, lo, hi])
            }
            Sort::Real if self.choices.one_in(3) => {
                let offset = self.choices.pick(&[ratio(1, 3), ratio(0, 1), ratio(-7, 10), ratio(1, 1)]);
                self.terms.number(ratio(binder.centre, 1) + offset, Sort::Real)
            }
            Sort::Real => {
                // This is half of |t - lo| - |t - hi|, which is t - centre within the range.
                let term = self.term(Kind::Continuous, 1);
                let distances = [lo, hi].map(|end| {
                    let difference = self.apply("-", &[term, end]);
                    self.apply("abs", &[difference])
                });
                let factors = [self.number(ratio(1, 2)), self.apply("-", &distances)];
                let offset = self.apply("*", &factors);
                self.shifted(offset, ratio(binder.centre, 1))
            }
        }
    }

    /// Equations whose one root is at the `moves`.
    fn forcing(&mut self, moves: &[(Var, Term)]) -> Vec<Term> {
        let mut misses = Vec::new();
        for &(var, term) in moves {
            let is_cubic = self.kind == Kind::Polynomial || self.choices.one_in(2);
            let sides = [self.terms.var(var), term].map(|y| {
                let rising = if is_cubic { self.apply("*", &[y, y, y]) } else { self.apply("exp", &[y]) };
                self.apply("+", &[y, rising])
            });
            misses.push(self.apply("-", &sides));
        }
        if misses.len() == 2 {
            misses = ["+", "-"].map(|name| self.apply(name, &misses)).to_vec();
        }
        let zero = self.number(Rational::ZERO);
        misses.into_iter().map(|miss| self.apply("=", &[miss, zero])).collect()
    }

    /// An equation with no root, though its sides may cross at a jump, or come close.
    fn rootless(&mut self, var: Var) -> Term {
        let parts = [self.terms.var(var), self.term(Kind::Continuous, 1)];
        let term = self.apply("-", &parts);
        let [zero, half, minus_one, tiny] =
            [ratio(0, 1), ratio(1, 2), ratio(-1, 1), ratio(-1, 100_000)].map(|value| self.number(value));
        let sides = match self.choices.below(if self.kind == Kind::Polynomial { 1 } else { 4 }) {
            0 => [self.apply("*", &[term, term]), tiny],
            1 => [self.apply("atan2", &[term, minus_one]), half],
            2 => {
                let whole = self.apply("to_int", &[term]);
                [self.apply("+", &[term, whole]), self.number(ratio(3, 2))]
            }
            _ => {
                let [test, above, below] =
                    [(">", zero), ("+", half), ("-", half)].map(|(name, c)| self.apply(name, &[term, c]));
                [self.apply("ite", &[test, above, below]), zero]
            }
        };
        self.apply("=", &sides)
    }

    fn binders(&mut self, sorts: &[Sort]) -> Vec<Binder> {
        let count = 1 + usize::from(self.choices.one_in(4));
        let binder = |_| {
            let (name, sort) = (format!("y{}", self.terms.variable_count()), self.choices.pick(sorts));
            Binder { var: self.terms.new_var(&name, sort), centre: self.choices.pick(&[0, 0, 1, -1]) }
        };
        (0..count).map(binder).collect()
    }

    fn ranges(&mut self, binders: &[Binder]) -> Vec<Term> {
        let mut ranges = Vec::new();
        for &Binder { var, centre } in binders {
            if self.terms.var_sort(var) != Sort::Bool {
                let [lo, hi] = [-1, 1].map(|side| self.number(ratio(centre + side, 1)));
                let variable = self.terms.var(var);
                ranges.push(self.apply("<=", &[lo, variable, hi]));
            }
        }
        ranges
    }

    fn quantify(
        &mut self,
        quantifier: Quantifier,
        binders: &[Binder],
        premises: &[Term],
        body: Term,
    ) -> Term {
        let premise = self.apply("and", premises);
        let body = self.apply(if quantifier == Quantifier::Forall { "=>" } else { "and" }, &[premise, body]);
        self.terms.bind(quantifier, &binders.iter().map(|binder| binder.var).collect::<Vec<_>>(), body)
    }

    /// Blocks over these `sorts` about which nothing is known. Each range lies within [-2, 2].
    pub fn arbitrary_blocks(
        &mut self,
        blocks: usize,
        first: Quantifier,
        sorts: &[Sort],
        equations: usize,
    ) -> Term {
        if blocks == 0 {
            return self.formula(Kind::Partial, 1);
        }
        let (outer, has_equation) = (self.scope.len(), self.choices.one_in(equations));
        let binders = self.binders(sorts);
        let mut premises = self.ranges(&binders);
        self.scope.extend(binders.iter().map(|binder| binder.var));
        if has_equation {
            let variable = self.terms.var(binders[0].var);
            let sides = match self.terms.var_sort(binders[0].var) {
                Sort::Bool => [variable, self.formula(Kind::Partial, 0)],
                _ => {
                    let factor = self.term(Kind::Partial, 1);
                    [self.apply("*", &[variable, factor]), self.term(Kind::Partial, 1)]
                }
            };
            premises.push(self.apply("=", &sides));
        }
        let mut body = self.arbitrary_blocks(blocks - 1, other(first), sorts, equations);
        if self.choices.one_in(2) {
            let side = usize::from(blocks > 1 && self.choices.one_in(3));
            let parts = [body, self.arbitrary_blocks(side, first, sorts, equations)];
            body = self.connected(parts, [true; 2]).0;
        }
        self.scope.truncate(outer);
        self.quantify(first, &binders, &premises, body)
    }
}

pub const SORTS: &[Sort] = &[Sort::Real, Sort::Real, Sort::Real, Sort::Int, Sort::Bool];

fn other(quantifier: Quantifier) -> Quantifier {
    if quantifier == Quantifier::Forall { Quantifier::Exists } else { Quantifier::Forall }
}
