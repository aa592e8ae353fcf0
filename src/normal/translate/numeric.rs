//! Numeric terms to expressions, each under the guard that makes it the term's value.

use smallvec::{SmallVec, smallvec};

use super::{Switch, Translator};
use crate::interval::{Binary, Function};
use crate::normal::{Formula, Relation, Role};
use crate::term::expr::Expr;
use crate::term::{Node, Op, Rational, Sort, Term, post_order, rational};
use crate::threshold::Threshold;

/// Past this many cases, each `ite` of a term gets a Boolean switch instead.
const MAX_CASES: Threshold = Threshold::new(32, 1);

/// Where `guard` holds, the term is defined and equals `value`.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub guard: Formula,
    pub value: Expr,
}

pub type Cases = SmallVec<[Case; 1]>;
type Operands = SmallVec<[Expr; 2]>;

impl Translator<'_> {
    pub fn numeric(&mut self, term: Term) -> Cases {
        let always = |value| smallvec![Case { guard: Formula::TRUE, value }];
        match self.terms.node(term) {
            Node::Number(value, _) => always(self.formulas.exprs.constant((**value).clone())),
            Node::Var(var) => always(self.formulas.exprs.var(*var)),
            Node::Apply(Op::Ite, parts) => {
                if let Some(value) = self.hinge(parts[0], parts[1], parts[2]) {
                    return always(value);
                }
                let mut cases = Cases::new();
                for (branch, taken) in [(parts[1], true), (parts[2], false)] {
                    let test = self.formula(parts[0], taken);
                    for case in &self.cases[&branch] {
                        cases.push(Case { guard: self.formulas.and([test, case.guard]), ..*case });
                    }
                }
                cases.retain(|case| case.guard != Formula::FALSE);
                if cases.len() > MAX_CASES.get() { smallvec![self.switched(term, &cases)] } else { cases }
            }
            Node::Apply(op, arguments) => {
                let mut cases = Cases::new();
                for (guard, operands) in self.combinations(arguments) {
                    let (value, domain) = self.operation(*op, &operands);
                    for case in self.completed(term, *op, &operands, Case { guard: domain, value }) {
                        cases.push(Case { guard: self.formulas.and([guard, case.guard]), ..case });
                    }
                }
                cases
            }
            Node::Bool(_) | Node::Bind(..) => unreachable!("a Boolean term is not numeric"),
        }
    }

    /// An `ite` whose branches meet where it switches, as in `abs`, `max` or a rectifier written
    /// out, is one continuous expression.
    fn hinge(&mut self, test: Term, then: Term, otherwise: Term) -> Option<Expr> {
        let Node::Apply(Op::Le | Op::Lt, sides) = self.terms.node(test) else { return None };
        let total = |term: Term| match self.cases[&term][..] {
            [Case { guard: Formula::TRUE, value }] => Some(value),
            _ => None,
        };
        let (left, right, then, otherwise) =
            (total(sides[0])?, total(sides[1])?, total(then)?, total(otherwise)?);
        let exprs = &mut self.formulas.exprs;
        let (margin, jump) = (exprs.subtract(right, left), exprs.subtract(then, otherwise));
        let [(_, of_margin), (_, of_jump)] = [exprs.summands(margin).last()?, exprs.summands(jump).last()?];
        let slope = exprs.coefficient(of_jump) / exprs.coefficient(of_margin);
        (exprs.scale(margin, slope.clone()) == jump).then(|| {
            let sign = if rational::is_negative(&slope) { Rational::NEG_ONE } else { Rational::ONE };
            let [a, b] = [then, otherwise].map(|branch| exprs.scale(branch, sign.clone()));
            let greater = if exprs.negate(a) == b {
                exprs.unary(Function::Abs, a)
            } else {
                exprs.binary(Binary::Max, a, b)
            };
            exprs.scale(greater, sign)
        })
    }

    /// Each way to take one case of every term, with the guards joined.
    pub fn combinations(&mut self, terms: &[Term]) -> Vec<(Formula, Operands)> {
        let count = terms.iter().fold(1, |count: usize, term| count.saturating_mul(self.cases[term].len()));
        if count > MAX_CASES.get() || count == 1 {
            let (values, guards): (Operands, SmallVec<[_; 2]>) =
                terms.iter().map(|&term| self.single_case(term)).unzip();
            return vec![(self.formulas.and(guards), values)];
        }
        let combination = |mut index: usize| {
            let (guards, values): (Vec<Formula>, Operands) = (terms.iter().map(|term| &self.cases[term]))
                .map(|cases| {
                    let case = cases[index % cases.len()];
                    index /= cases.len();
                    (case.guard, case.value)
                })
                .unzip();
            (self.formulas.and(guards), values)
        };
        (0..count).map(combination).collect()
    }

    /// A translated term as one expression and its guard.
    pub fn single_case(&mut self, term: Term) -> (Expr, Formula) {
        // The switches go on the operands of a sum or a product, whose cases would multiply.
        let terms = self.terms;
        let is_spread = |term| matches!(terms.node(term), Node::Apply(Op::Add | Op::Mul | Op::Neg, _));
        let has_cases = |term: &Term| self.cases[term].len() != 1;
        let order = has_cases(&term).then(|| {
            post_order([term], |term, found| {
                found.extend(
                    terms.children(term).iter().copied().filter(|child| is_spread(term) && has_cases(child)),
                );
            })
        });
        for part in order.into_iter().flatten() {
            let cases = match is_spread(part) {
                true => self.numeric(part),
                false => smallvec![self.switched(part, &self.cases[&part].clone())],
            };
            self.cases.insert(part, cases);
        }
        let case = self.cases[&term][0];
        (case.value, case.guard)
    }

    /// One case for many: each value counts if its switch is on, and exactly one switch is.
    fn switched(&mut self, term: Term, cases: &[Case]) -> Case {
        let formulas = &mut self.formulas;
        let (mut values, mut on, mut guards) = (Vec::new(), vec![(Expr::ONE, Rational::NEG_ONE)], Vec::new());
        // A pole stays one, or it would pass for a premise.
        let hard: Vec<Formula> =
            cases.iter().map(|case| formulas.harden(case.guard, |atom| atom.role == Role::Pole)).collect();
        for (index, case) in cases.iter().enumerate() {
            let switch = formulas.exprs.new_var(Sort::Bool, None);
            let switch_expr = formulas.exprs.var(switch);
            values.push((formulas.exprs.binary(Binary::Gate, case.value, switch_expr), Rational::ONE));
            on.push((switch_expr, Rational::ONE));
            let (is_on, is_off) = (formulas.literal(switch, true), formulas.literal(switch, false));
            guards.push(formulas.or([is_off, case.guard]));
            // The unweakened guards exclude each other, so one that holds proves a switch wrong.
            let another =
                formulas.or(hard.iter().enumerate().filter(|&(i, _)| i != index).map(|(_, &guard)| guard));
            let mistakes = [formulas.and([is_off, hard[index]]), formulas.and([is_on, another])];
            self.switches.push(Switch { var: switch, term, is_wrong: formulas.or(mistakes) });
        }
        let excess = formulas.exprs.sum(on);
        guards.push(formulas.compare(excess, Relation::Eq, Role::Exact));
        Case { guard: formulas.and(guards), value: formulas.exprs.sum(values) }
    }

    /// The cases of `term`, given the one in which it is `defined`.
    fn completed(&mut self, term: Term, op: Op, operands: &[Expr], defined: Case) -> Cases {
        if defined.guard == Formula::TRUE {
            return smallvec![defined];
        }
        self.domains.push((term, defined.guard));
        match (op, operands) {
            _ if !self.reading.totality.covers(op) => smallvec![defined],
            (Op::Div | Op::IntDiv | Op::Mod, &[a, b]) => {
                let parts = [
                    self.formulas.exprs.binary(Binary::Gate, defined.value, b),
                    self.unspecified(op, &[a], b),
                ];
                let value = self.formulas.exprs.sum(parts.map(|part| (part, Rational::ONE)));
                smallvec![Case { guard: Formula::TRUE, value }]
            }
            _ => {
                let domain = self.formulas.harden(defined.guard, |_| false);
                let (gap, value) =
                    (self.formulas.opposite(domain), self.unspecified(op, operands, Expr::ZERO));
                smallvec![Case { guard: domain, ..defined }, Case { guard: gap, value }]
            }
        }
    }

    /// Where `divisor` is zero, the unspecified value of `op` at `arguments`. Elsewhere zero.
    fn unspecified(&mut self, op: Op, arguments: &[Expr], divisor: Expr) -> Expr {
        if self.reading.assumes_zero {
            return Expr::ZERO;
        }
        // Two such values are known to be equal only if their keys are the same expression. The keys are
        // polynomials in free variables, which keep unrelated operations and arguments apart.
        let exprs = &mut self.formulas.exprs;
        let mut key = Vec::new();
        for (position, &argument) in [Expr::ONE].iter().chain(arguments).enumerate() {
            let offset = *self.offsets.entry((op, position)).or_insert_with(|| {
                let var = exprs.new_var(Sort::Real, None);
                exprs.var(var)
            });
            key.push((exprs.product([(offset, 1), (argument, 1)]), Rational::ONE));
        }
        let key = exprs.sum(key);
        exprs.binary(Binary::AnyIfZero, key, divisor)
    }

    /// The value of an operation, and its domain.
    fn operation(&mut self, op: Op, operands: &[Expr]) -> (Expr, Formula) {
        let exprs = &mut self.formulas.exprs;
        let total = match (op, operands) {
            (Op::Pi, _) => exprs.pi(),
            (Op::Neg, &[a]) => exprs.negate(a),
            (Op::Add, _) => exprs.sum(operands.iter().map(|&a| (a, Rational::ONE))),
            (Op::Mul, _) => exprs.product(operands.iter().map(|&a| (a, 1))),
            (Op::Max, &[a, b]) => exprs.binary(Binary::Max, a, b),
            (Op::Min, &[a, b]) => {
                let negated = [exprs.negate(a), exprs.negate(b)];
                let greatest = exprs.binary(Binary::Max, negated[0], negated[1]);
                exprs.negate(greatest)
            }
            (Op::Atan2, &[a, b]) => exprs.binary(Binary::Atan2, a, b),
            (Op::Div | Op::IntDiv | Op::Mod, &[a, b]) => return self.division(op, a, b),
            (Op::Pow, &[a, b]) => return self.power(a, b),
            (Op::Call(Function::Floor), &[a]) => self.floor(a),
            (Op::Call(function), &[a]) => return (exprs.unary(function, a), self.domain(function, a)),
            _ => unreachable!("terms are checked as they are built"),
        };
        (total, Formula::TRUE)
    }

    fn domain(&mut self, function: Function, a: Expr) -> Formula {
        let formulas = &mut self.formulas;
        match function {
            Function::Sqrt => {
                let negated = formulas.exprs.negate(a);
                formulas.compare(negated, Relation::Le, Role::Weak)
            }
            // Under a quantifier, zero is a pole like any other.
            Function::Log
                if !self.quantified.is_empty()
                    && formulas.exprs.variables([a]).iter().any(|var| self.quantified.contains(var)) =>
            {
                let parts = [formulas.nonzero(a), self.domain(Function::Sqrt, a)];
                self.formulas.and(parts)
            }
            Function::Log => {
                let role = if formulas.exprs.is_integer(a) { Role::Exact } else { Role::Weak };
                let negated = formulas.exprs.negate(a);
                let positive = formulas.compare(negated, Relation::Lt, role);
                self.open_domains.extend(formulas.as_atom(positive));
                positive
            }
            Function::Asin | Function::Acos => {
                let sides = [Rational::ONE, Rational::NEG_ONE].map(|sign| {
                    let excess = formulas.exprs.sum([(a, sign), (Expr::ONE, Rational::NEG_ONE)]);
                    formulas.compare(excess, Relation::Le, Role::Weak)
                });
                formulas.and(sides)
            }
            Function::Tan => {
                let cosine = formulas.exprs.unary(Function::Cos, a);
                formulas.nonzero(cosine)
            }
            _ => Formula::TRUE,
        }
    }

    /// A floor whose argument lies on a grid is taken half a step up, away from the jumps.
    fn floor(&mut self, mut a: Expr) -> Expr {
        let exprs = &self.formulas.exprs;
        if !exprs.is_integer(a) && exprs.summands(a).all(|(summand, _)| exprs.is_integer(summand)) {
            let constant = exprs.summands(a).find(|&(e, _)| e == Expr::ONE).map_or(Expr::ONE, |(_, c)| c);
            let steps =
                self.formulas.common_unit(a).denominator() * exprs.coefficient(constant).denominator();
            a = self.formulas.exprs.offset(a, Rational::from_parts(1.into(), steps * 2_u8));
        }
        self.formulas.exprs.unary(Function::Floor, a)
    }

    fn division(&mut self, op: Op, a: Expr, b: Expr) -> (Expr, Formula) {
        let exprs = &mut self.formulas.exprs;
        let value = if op == Op::Div {
            exprs.product([(a, 1), (b, -1)])
        } else {
            let size = exprs.unary(Function::Abs, b);
            let half = Rational::from_parts(1.into(), 2_u8.into());
            let raised = if exprs.is_integer(a) && exprs.is_integer(b) { exprs.offset(a, half) } else { a };
            let ratio = exprs.product([(raised, 1), (size, -1)]);
            let whole = exprs.unary(Function::Floor, ratio);
            let multiple = exprs.product([(whole, 1), (size, 1)]);
            if op == Op::Mod { exprs.subtract(a, multiple) } else { exprs.product([(multiple, 1), (b, -1)]) }
        };
        (value, self.formulas.nonzero(b))
    }

    fn power(&mut self, base: Expr, exponent: Expr) -> (Expr, Formula) {
        let formulas = &mut self.formulas;
        let value = formulas.exprs.binary(Binary::Pow, base, exponent);
        let negated = formulas.exprs.negate(exponent);
        let rises = formulas.compare(negated, Relation::Le, Role::Exact);
        let no_pole = [rises, formulas.nonzero(base)];
        let no_pole = formulas.or(no_pole);
        if formulas.exprs.is_integer(exponent) {
            return (value, no_pole);
        }
        let is_whole = match formulas.exprs.as_const(exponent) {
            Some(_) => Formula::FALSE,
            None => {
                let floor = formulas.exprs.unary(Function::Floor, exponent);
                let fraction = formulas.exprs.subtract(exponent, floor);
                formulas.compare(fraction, Relation::Eq, Role::Exact)
            }
        };
        let [non_negative, positive] =
            [Function::Sqrt, Function::Log].map(|function| self.domain(function, base));
        // A base just below zero counts as zero, which is the pole of a negative power.
        let is_finite = self.formulas.or([rises, positive]);
        let non_negative = self.formulas.and([non_negative, is_finite]);
        let is_real = self.formulas.or([non_negative, is_whole]);
        (value, self.formulas.and([no_pole, is_real]))
    }
}
