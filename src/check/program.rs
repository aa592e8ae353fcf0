//! Evaluation of the terms as written, at a point or over a box, children first.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::cases::{Case, Cases};
use super::function::{Rules, atan2};
use super::goal::{Goal, Sense};
use super::number::Number;
use super::range::Range;
use super::truth::{Relation, Truth};
use crate::term::{Grade, Node, Op, Rational, Sort, Term, Terms, Var, post_order};

/// What the terms alone do not say.
pub trait Scope {
    fn rules(&self) -> Rules;

    fn variable(&self, var: Var) -> Number;

    /// How well a universal holds, given how well the best of its [`parts`](Self::parts) does.
    fn universal(&mut self, goal: Goal, parts: Truth) -> Truth;

    /// The goals from which a universal, or a variable with a definition, is computed.
    fn parts(&self, _goal: Goal) -> &[Goal] {
        &[]
    }

    /// Is told of each comparison, with the difference of its sides.
    fn compared(&mut self, _truth: Truth, _difference: &Number) {}
}

struct Step {
    goal: Goal,
    arguments: SmallVec<[usize; 4]>,
    /// Whether the step depends on a variable that may change between runs.
    moves: bool,
}

pub struct Program<'a> {
    terms: &'a Terms,
    slots: FxHashMap<Goal, usize>,
    steps: Vec<Step>,
    /// For each step, its result as a formula and as a number. Only one of them is meaningful.
    truths: Vec<Truth>,
    numbers: Vec<Cases>,
    has_run: bool,
}

impl<'a> Program<'a> {
    pub fn new(terms: &'a Terms, roots: &[Goal], scope: &impl Scope, moves: impl Fn(Var) -> bool) -> Self {
        let order = post_order(roots.iter().copied(), |goal, found| subgoals(terms, goal, scope, found));
        let slots: FxHashMap<Goal, usize> = order.iter().copied().zip(0..).collect();
        let mut steps: Vec<Step> = Vec::with_capacity(order.len());
        let mut found = Vec::new();
        for goal in order {
            subgoals(terms, goal, scope, &mut found);
            let arguments: SmallVec<[usize; 4]> = found.drain(..).map(|part| slots[&part]).collect();
            let moves = arguments.iter().any(|&slot| steps[slot].moves)
                || terms.as_var(goal.term).is_some_and(&moves)
                || goal.as_universal(terms).is_some();
            steps.push(Step { goal, arguments, moves });
        }
        let (truths, numbers) = (vec![Truth::UNKNOWN; steps.len()], vec![Cases::default(); steps.len()]);
        Self { terms, slots, steps, truths, numbers, has_run: false }
    }

    /// Evaluates every step, or after the first run those that move.
    pub fn run(&mut self, scope: &mut impl Scope) {
        for (slot, step) in self.steps.iter().enumerate().filter(|(_, step)| step.moves || !self.has_run) {
            if self.terms.sort(step.goal.term) == Sort::Bool {
                self.truths[slot] = self.formula(step, scope);
            } else {
                self.numbers[slot] = self.term(step, scope);
            }
        }
        self.has_run = true;
    }

    pub fn truth(&self, goal: Goal) -> Truth {
        self.truths[self.slots[&goal]]
    }

    pub fn cases(&self, term: Term) -> &Cases {
        &self.numbers[self.slots[&Goal::holds(term)]]
    }

    pub fn moves(&self, term: Term) -> bool {
        self.steps[self.slots[&Goal::holds(term)]].moves
    }

    pub fn variables(&self) -> FxHashSet<Var> {
        self.steps.iter().filter_map(|step| self.terms.as_var(step.goal.term)).collect()
    }

    fn formula(&self, step: &Step, scope: &mut impl Scope) -> Truth {
        let goal = step.goal;
        let parts = step.arguments.iter().map(|&slot| self.truths[slot]);
        let part = |index: usize| self.truths[step.arguments[index]];
        if let Some((a, relation, b)) = goal.as_comparison(self.terms) {
            let is_discrete = self.terms.is_discrete(a) && self.terms.is_discrete(b);
            return self.comparison(step, relation, is_discrete, scope);
        }
        match (self.terms.node(goal.term), goal.sense) {
            (Node::Bind(..), Sense::Decided) => Truth::UNKNOWN,
            (_, Sense::Decided) => parts.fold(Truth::TRUE, Truth::and),
            (&Node::Bool(value), sense) if value == (sense == Sense::Holds) => Truth::TRUE,
            (Node::Bool(_), _) => Truth::FALSE,
            (Node::Var(var), Sense::Holds) => Relation::Unequal.exactly(&scope.variable(*var)),
            (Node::Var(var), Sense::Fails) => Relation::Equal.exactly(&scope.variable(*var)),
            (Node::Bind(..), _) if goal.as_universal(self.terms).is_some() => {
                scope.universal(goal, parts.fold(Truth::FALSE, Truth::or))
            }
            // Values other than these might satisfy an existential.
            (Node::Bind(..), _) => part(0).or(Truth::UNKNOWN),
            (Node::Apply(Op::Iff | Op::Ite, _), _) => {
                let (then, otherwise) = (part(3), part(4));
                let whichever = Truth { most: Grade::Unproved, ..part(2).and(then).and(otherwise) };
                part(0).and(then).or(part(1).and(otherwise)).or(whichever)
            }
            (Node::Apply(op, _), _) if goal.is_conjunction(*op) => parts.fold(Truth::TRUE, Truth::and),
            _ => parts.fold(Truth::FALSE, Truth::or),
        }
    }

    fn comparison(
        &self,
        step: &Step,
        relation: Relation,
        is_discrete: bool,
        scope: &mut impl Scope,
    ) -> Truth {
        let (a, b) = (step.arguments[0], step.arguments[1]);
        if step.goal.sense == Sense::Decided {
            return self.numbers[a].defined().and(self.numbers[b].defined());
        }
        let differences = if a == b {
            self.numbers[a].map(|_| Case::total(Number::exact(Rational::ZERO)))
        } else {
            self.numbers[a].combine(&self.numbers[b], |a, b| Case::total(a.minus(b)))
        };
        let delta = scope.rules().delta;
        differences.iter().fold(Truth::FALSE, |truth, Case { guard, number }| {
            let holds = if is_discrete { relation.exactly(number) } else { relation.within(delta, number) };
            scope.compared(guard.and(holds), number);
            truth.or(guard.and(holds))
        })
    }

    fn term(&self, step: &Step, scope: &impl Scope) -> Cases {
        let terms = self.terms;
        let operand = |index: usize| &self.numbers[step.arguments[index]];
        let (op, operands) = match terms.node(step.goal.term) {
            Node::Apply(op, operands) => (*op, operands),
            Node::Number(value, _) => return Cases::total(Number::exact((**value).clone())),
            Node::Var(var) if step.arguments.is_empty() => return Cases::total(scope.variable(*var)),
            _ => return operand(0).clone(),
        };
        let rules = scope.rules();
        let read = |case: Case| if rules.totality.covers(op) { case.or_zero() } else { case };
        let binary = |apply: &dyn Fn(&Number, &Number) -> Case| {
            operand(0).combine(operand(1), |a, b| read(apply(a, b)))
        };
        // The zeros of a discrete divisor are not isolated among its values.
        let skipping =
            |term: Term| Rules { skips_poles: rules.skips_poles && !terms.is_discrete(term), ..rules };
        match op {
            Op::Pi => Cases::total(Number::fixed(Range::PI)),
            Op::Neg => operand(0).map(|x| Case::total(x.negated())),
            Op::Add => self.sum(&step.arguments),
            Op::Mul => self.product(&step.arguments),
            Op::Div => binary(&|a, b| skipping(operands[1]).quotient(a, b)),
            Op::IntDiv => binary(&|a, b| skipping(operands[1]).euclidean_quotient(a, b)),
            Op::Mod => {
                binary(&|a, b| skipping(operands[1]).remainder(a, b, terms.sort(step.goal.term) == Sort::Int))
            }
            Op::Pow => binary(&|a, b| skipping(operands[0]).power(a, b, terms.is_whole(operands[1]))),
            Op::Max => binary(&|a, b| Case::total(a.max(b))),
            Op::Min => binary(&|a, b| Case::total(a.negated().max(&b.negated()).negated())),
            Op::Atan2 => binary(&|a, b| Case::total(atan2(a, b))),
            Op::Call(function) => operand(0).map(|x| read(skipping(operands[0]).call(function, x))),
            Op::Ite => {
                Cases::choose([0, 1, 2].map(|i| self.truths[step.arguments[i]]), operand(3), operand(4))
            }
            Op::Not | Op::And | Op::Or | Op::Iff | Op::Le | Op::Lt | Op::Eq => {
                unreachable!("{op:?} is Boolean")
            }
        }
    }

    /// Adds like terms first, so that `t - t` is exactly zero.
    fn sum(&self, summands: &[usize]) -> Cases {
        let signed = |&slot: &usize| match self.terms.node(self.steps[slot].goal.term) {
            Node::Apply(Op::Neg, _) => (self.steps[slot].arguments[0], -1),
            _ => (slot, 1),
        };
        let multiple = |x: &Number, count: i32| match count {
            -1 => x.negated(),
            _ => x.times(&Number::exact(count.into())),
        };
        self.gather(summands.iter().map(signed).collect(), multiple, Number::plus)
    }

    /// Multiplies like factors first, so that `t * t` is not negative.
    fn product(&self, factors: &[usize]) -> Cases {
        self.gather(factors.iter().map(|&slot| (slot, 1)).collect(), Number::powi, Number::times)
    }

    fn gather(
        &self,
        mut counts: SmallVec<[(usize, i32); 8]>,
        repeat: impl Fn(&Number, i32) -> Number,
        join: impl Fn(&Number, &Number) -> Number,
    ) -> Cases {
        counts.sort_unstable();
        let groups = counts.chunk_by(|a, b| a.0 == b.0).map(|like| {
            let (cases, count) = (&self.numbers[like[0].0], like.iter().map(|entry| entry.1).sum());
            if count == 1 { cases.clone() } else { cases.map(|x| Case::total(repeat(x, count))) }
        });
        groups.reduce(|a, b| a.combine(&b, |a, b| Case::total(join(a, b)))).unwrap_or_default()
    }
}

/// The goals that `goal` is computed from. An `ite` has its test in each sense, then its branches.
fn subgoals(terms: &Terms, goal: Goal, scope: &impl Scope, found: &mut Vec<Goal>) {
    let test = |term| [Sense::Holds, Sense::Fails, Sense::Decided].map(|sense| Goal { term, sense });
    match terms.node(goal.term) {
        Node::Bind(..) if goal.sense == Sense::Decided => {}
        Node::Bind(_, _, body) if goal.as_universal(terms).is_none() => found.push(goal.about(*body)),
        Node::Bind(..) | Node::Var(_) => found.extend(scope.parts(goal)),
        Node::Bool(_) | Node::Number(..) => {}
        Node::Apply(Op::Not, inner) => found.push(goal.about(inner[0]).negated()),
        Node::Apply(Op::And | Op::Or, inner) => found.extend(inner.iter().map(|&term| goal.about(term))),
        Node::Apply(op @ (Op::Iff | Op::Ite), inner) => {
            let then = goal.about(inner[1]);
            found.extend(&test(inner[0])[if goal.sense == Sense::Decided { 2 } else { 0 }..]);
            found.extend([then, if *op == Op::Iff { then.negated() } else { goal.about(inner[2]) }]);
        }
        Node::Apply(_, inner) => found.extend(inner.iter().copied().map(Goal::holds)),
    }
}
