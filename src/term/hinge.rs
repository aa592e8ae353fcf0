//! An `ite` that spells `abs`, `min` or `max` is that function.
//!
//! As an `ite` its test would be weakened, so that within δ of the switch either branch could count.
//! It is one of these functions if its branches differ by a multiple of what its test compares.

use std::collections::BTreeMap;

use super::{Function, Node, Op, Rational, Sort, Term, Terms, rational};

/// The most nodes that are read of one linear form, so that nested `ite`s cost linear time.
const MAX_NODES: usize = 64;

/// The coefficient of each summand. The constant has no term.
type Linear = BTreeMap<Option<Term>, Rational>;

impl Terms {
    /// The function that `(ite test then otherwise)` spells. It has the same sort and domain.
    pub(super) fn hinge(&mut self, mut test: Term, mut then: Term, mut otherwise: Term) -> Option<Term> {
        if self.sort(then) == Sort::Bool {
            return None;
        }
        for _ in 0..MAX_NODES {
            let Node::Apply(Op::Not, inner) = self.node(test) else { break };
            (test, then, otherwise) = (inner[0], otherwise, then);
        }
        let Node::Apply(Op::Le | Op::Lt, sides) = self.node(test) else { return None };
        let (left, right) = (self.linear(sides[0])?, self.linear(sides[1])?);
        let (first, second) = (self.linear(then)?, self.linear(otherwise)?);
        // A summand of the test alone may be undefined where both branches have a value.
        let is_kept =
            |key: &Option<Term>| key.is_none() || first.contains_key(key) || second.contains_key(key);
        if !left.keys().chain(right.keys()).all(is_kept) {
            return None;
        }
        let (margin, jump) =
            (combine(&right, &left, Rational::NEG_ONE), combine(&first, &second, Rational::NEG_ONE));
        let (summand, coefficient) = margin.last_key_value().filter(|(summand, _)| summand.is_some())?;
        let slope = jump.get(summand)? / coefficient;
        if !combine(&jump, &margin, -&slope).is_empty() {
            return None;
        }
        let is_least = rational::is_negative(&slope);
        if self.sort(then) == self.sort(otherwise) && combine(&first, &second, Rational::ONE).is_empty() {
            // Of `x` and `-x`, the older term is `x`.
            let size = self.op(Op::Call(Function::Abs), &[then.min(otherwise)]);
            return Some(if is_least { self.op(Op::Neg, &[size]) } else { size });
        }
        Some(self.op(if is_least { Op::Min } else { Op::Max }, &[then, otherwise]))
    }

    /// `root` as a short sum. None if a summand cancels, for that may still be undefined.
    fn linear(&self, root: Term) -> Option<Linear> {
        let (mut form, mut pending) = (Linear::new(), vec![(root, Rational::ONE)]);
        for _ in 0..MAX_NODES {
            let Some((term, scale)) = pending.pop() else {
                let cancels = form.iter().any(|(summand, c)| summand.is_some() && c.is_zero());
                return (!cancels).then_some(form);
            };
            let is_open = |term: &&Term| self.as_number(**term).is_none();
            match self.node(term) {
                _ if rational::bits(&scale) > rational::MAX_BITS => return None,
                Node::Number(value, _) => *form.entry(None).or_default() += scale * &**value,
                Node::Apply(Op::Neg, parts) => pending.push((parts[0], -scale)),
                Node::Apply(Op::Add, parts) if parts.len() < MAX_NODES => {
                    pending.extend(parts.iter().map(|&part| (part, scale.clone())))
                }
                Node::Apply(Op::Mul, parts)
                    if parts.len() <= 4 && parts.iter().filter(is_open).count() == 1 =>
                {
                    let numbers = parts.iter().filter_map(|&part| self.as_number(part));
                    pending.push((*parts.iter().find(is_open)?, numbers.fold(scale, |scale, c| scale * c)));
                }
                Node::Apply(Op::Div, parts) if self.as_number(parts[1]).is_some_and(|c| !c.is_zero()) => {
                    pending.push((parts[0], scale / self.as_number(parts[1])?))
                }
                _ => *form.entry(Some(term)).or_default() += scale,
            }
        }
        // A long sum is one summand, which still serves where the test and a branch share it.
        Some(Linear::from([(Some(root), Rational::ONE)]))
    }
}

/// `a + scale * b`, without the summands that cancel.
fn combine(a: &Linear, b: &Linear, scale: Rational) -> Linear {
    let mut sum = a.clone();
    for (&summand, coefficient) in b {
        *sum.entry(summand).or_default() += coefficient * &scale;
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}
