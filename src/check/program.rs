//! Evaluation of the terms as written, at a point, children first.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cases::{Case, Cases};
use super::function::Rules;
use super::goal::{Goal, Sense};
use super::number::Number;
use super::range::Range;
use super::truth::{Relation, Truth};
use crate::term::{Assignment, Grade, Node, Op, Rational, Sort, Term, Terms, Var, post_order};

struct Step {
    goal: Goal,
    arguments: SmallVec<[usize; 4]>,
    has_variable: bool,
}

pub struct Program<'a> {
    terms: &'a Terms,
    assignment: &'a Assignment,
    rules: Rules,
    slots: FxHashMap<Goal, usize>,
    steps: Vec<Step>,
    /// For each step, its result as a formula and as a number. Only one of them is meaningful.
    truths: Vec<Truth>,
    numbers: Vec<Cases>,
}

impl<'a> Program<'a> {
    /// Evaluates `roots`, given the truth of each outermost universal.
    pub fn run(
        terms: &'a Terms,
        assignment: &'a Assignment,
        rules: Rules,
        roots: &[Goal],
        mut universal: impl FnMut(Goal) -> Truth,
    ) -> Self {
        let order = post_order(roots.iter().copied(), |goal, found| subgoals(terms, goal, found));
        let slots = order.iter().copied().zip(0..).collect();
        let mut program = Self {
            terms,
            assignment,
            rules,
            slots,
            steps: Vec::new(),
            truths: Vec::new(),
            numbers: Vec::new(),
        };
        let mut found = Vec::new();
        for goal in order {
            subgoals(terms, goal, &mut found);
            let arguments: SmallVec<[usize; 4]> = found.drain(..).map(|part| program.slots[&part]).collect();
            let has_variable = arguments.iter().any(|&slot| program.steps[slot].has_variable)
                || matches!(terms.node(goal.term), Node::Var(_) | Node::Bind(..));
            let step = Step { goal, arguments, has_variable };
            let (truth, number) = match terms.sort(goal.term) {
                _ if goal.is_universal(terms) => (universal(goal), Cases::default()),
                Sort::Bool => (program.formula(&step), Cases::default()),
                _ => (Truth::UNKNOWN, program.term(&step)),
            };
            program.steps.push(step);
            program.truths.push(truth);
            program.numbers.push(number);
        }
        program
    }

    pub fn truth(&self, goal: Goal) -> Truth {
        self.truths[self.slots[&goal]]
    }

    pub fn cases(&self, term: Term) -> &Cases {
        &self.numbers[self.slots[&Goal::holds(term)]]
    }

    pub fn has_variable(&self, term: Term) -> bool {
        self.steps[self.slots[&Goal::holds(term)]].has_variable
    }

    fn variable(&self, var: Var) -> Number {
        Number::exact(self.assignment.get(&var).cloned().unwrap_or_default())
    }

    fn formula(&self, step: &Step) -> Truth {
        let goal = step.goal;
        let parts = step.arguments.iter().map(|&slot| self.truths[slot]);
        let part = |index: usize| self.truths[step.arguments[index]];
        if let Some((a, relation, b)) = goal.as_comparison(self.terms) {
            let is_discrete = self.terms.is_discrete(a) && self.terms.is_discrete(b);
            return self.comparison(step, relation, is_discrete);
        }
        match (self.terms.node(goal.term), goal.sense) {
            (Node::Bind(..), Sense::Decided) => Truth::UNKNOWN,
            (_, Sense::Decided) => parts.fold(Truth::TRUE, Truth::and),
            (&Node::Bool(value), sense) if value == (sense == Sense::Holds) => Truth::TRUE,
            (Node::Bool(_), _) => Truth::FALSE,
            (Node::Var(var), Sense::Holds) => Relation::Unequal.exactly(&self.variable(*var)),
            (Node::Var(var), Sense::Fails) => Relation::Equal.exactly(&self.variable(*var)),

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

    fn comparison(&self, step: &Step, relation: Relation, is_discrete: bool) -> Truth {
        let (a, b) = (step.arguments[0], step.arguments[1]);
        if step.goal.sense == Sense::Decided {
            return self.numbers[a].defined().and(self.numbers[b].defined());
        }
        let differences = if a == b {
            self.numbers[a].map(|_| Case::total(Number::exact(Rational::ZERO)))
        } else {
            self.numbers[a].combine(&self.numbers[b], |a, b| Case::total(a.minus(b)))
        };
        let delta = self.rules.delta;
        differences.iter().fold(Truth::FALSE, |truth, Case { guard, number }| {
            let holds = if is_discrete { relation.exactly(number) } else { relation.within(delta, number) };

            truth.or(guard.and(holds))
        })
    }

    fn term(&self, step: &Step) -> Cases {
        let terms = self.terms;
        let operand = |index: usize| &self.numbers[step.arguments[index]];
        let (op, operands) = match terms.node(step.goal.term) {
            Node::Apply(op, operands) => (*op, operands),
            Node::Number(value, _) => return Cases::total(Number::exact((**value).clone())),
            Node::Var(var) => return Cases::total(self.variable(*var)),
            Node::Bool(_) | Node::Bind(..) => unreachable!("a Boolean is not numeric"),
        };
        let rules = self.rules;
        let read = |case: Case| if rules.totality.covers(op) { case.or_zero() } else { case };
        let binary = |apply: &dyn Fn(&Number, &Number) -> Case| {
            operand(0).combine(operand(1), |a, b| read(apply(a, b)))
        };

        match op {
            Op::Pi => Cases::total(Number::within(Range::PI)),
            Op::Neg => operand(0).map(|x| Case::total(x.negated())),
            Op::Add => self.sum(&step.arguments),
            Op::Mul => self.product(&step.arguments),
            Op::Div => binary(&|a, b| rules.quotient(a, b)),
            Op::IntDiv => binary(&|a, b| rules.euclidean_quotient(a, b)),
            Op::Mod => binary(&|a, b| rules.remainder(a, b, terms.sort(step.goal.term) == Sort::Int)),
            Op::Pow => binary(&|a, b| rules.power(a, b, terms.is_whole(operands[1]))),
            Op::Max => binary(&|a, b| Case::total(a.max(b))),
            Op::Min => binary(&|a, b| Case::total(a.negated().max(&b.negated()).negated())),
            Op::Atan2 => binary(&|a, b| Case::total(Number::within(a.range.atan2(b.range)))),
            Op::Call(function) => operand(0).map(|x| read(rules.call(function, x))),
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
fn subgoals(terms: &Terms, goal: Goal, found: &mut Vec<Goal>) {
    let test = |term| [Sense::Holds, Sense::Fails, Sense::Decided].map(|sense| Goal { term, sense });
    match terms.node(goal.term) {
        Node::Bind(..) if goal.sense == Sense::Decided => {}
        Node::Bind(_, _, body) => found.extend((!goal.is_universal(terms)).then(|| goal.about(*body))),
        Node::Var(_) | Node::Bool(_) | Node::Number(..) => {}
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
