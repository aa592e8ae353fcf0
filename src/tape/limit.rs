//! Enclosures of products that have a limit where intervals see 0 / 0 or 0 · ∞.
//!
//! If `f`, `g` and their derivatives below order `k` all vanish at a root, then by Taylor's theorem `f / g`
//! is a quotient of `k`th derivatives, taken somewhere on the way from that root (l'Hôpital). And a product
//! with the factor `log b` is `b log b`, whose range is known, times a quotient by `b`.

use super::{Enclosures, Instruction, Slot, Tape};
use crate::interval::{Binary, Function, Interval};
use crate::term::expr::{Expr, Exprs, Shape, Substitution};
use crate::term::{Sort, Var};

/// The highest order of a root that is cancelled, and the largest product that is differentiated.
const MAX_ORDER: usize = 4;
const MAX_SIZE: usize = 60;

/// Another way to enclose one slot of a tape.
#[derive(Clone, Debug)]
pub struct Limit {
    pub slot: Slot,
    /// Its own code, and the slot that each variable of that has on the whole tape.
    tape: Tape,
    inputs: Vec<Slot>,
    quotient: [Slot; 2],
    /// If `quotient` has derivatives: their variable, its root, and the slots that must be smooth in between.
    root: Option<(Slot, Slot, Vec<Slot>)>,
    /// The `b` of a further factor `b log b`, and whether the formula keeps it from being negative.
    entropy: Option<(Slot, bool)>,
}

/// The derivatives of a numerator and a denominator that a common root leaves.
struct Cancellation {
    var: Var,
    root: Expr,
    derivatives: [Expr; 2],
}

impl Limit {
    /// Those of `product`, if the `enclosures` of `tape` show it to be singular.
    pub(super) fn find(
        exprs: &mut Exprs,
        tape: &Tape,
        enclosures: &Enclosures,
        product: Expr,
        is_capped: impl Fn(Expr) -> bool,
    ) -> Vec<Self> {
        let may_vanish =
            |expr: Expr| tape.slots.get(&expr).is_some_and(|&slot| enclosures[slot].contains(0.0));
        let mut limits = Vec::new();
        let (Shape::Product(factors), Some(&slot)) = (exprs.shape(product), tape.slots.get(&product)) else {
            return limits;
        };
        let logarithm = factors.iter().find_map(|&(factor, n)| match *exprs.shape(factor) {
            Shape::Unary(Function::Log, b) if n == 1 && may_vanish(b) => Some((factor, b)),
            _ => None,
        });
        let divides = factors.iter().any(|&(factor, n)| n < 0 && may_vanish(factor));
        if !(divides || logarithm.is_some()) || exprs.reachable([product]).len() > MAX_SIZE {
            return limits;
        }
        if divides {
            limits.extend(Self::new(exprs, tape, slot, product, None));
        }
        if let Some((log, b)) = logarithm {
            let (rest, negated) = (exprs.product([(product, 1), (log, -1), (b, -1)]), exprs.negate(b));
            limits.extend(Self::new(exprs, tape, slot, rest, Some((b, is_capped(negated)))));
        }
        limits
    }

    /// For a `slot` of `whole` that is `quotient`, or that times `b log b`. None if no zero cancels.
    fn new(
        exprs: &mut Exprs,
        whole: &Tape,
        slot: Slot,
        quotient: Expr,
        entropy: Option<(Expr, bool)>,
    ) -> Option<Self> {
        let parts = fraction(exprs, quotient);
        let cancellation = cancel(exprs, parts);
        let b = entropy.map(|(b, _)| b);
        if cancellation.is_none() && exprs.reachable([parts[1]]).contains(&b?) {
            return None;
        }
        let variables = exprs.variables(parts.into_iter().chain(b));
        let inputs = variables.iter().map(|&var| whole.slot_of(var)).collect::<Option<_>>()?;
        let mut tape = Tape::new(exprs, variables);
        let mut quotient = parts.map(|part| tape.add(exprs, part));
        let mut root = None;
        if let Some(cancellation) = cancellation {
            let smooth = quotient.into_iter().flat_map(|slot| tape.cone(slot)).collect();
            root = Some((tape.slot_of(cancellation.var)?, tape.add(exprs, cancellation.root), smooth));
            quotient = cancellation.derivatives.map(|derivative| tape.add(exprs, derivative));
        }
        let entropy = entropy.map(|(b, has_sign)| (tape.add(exprs, b), has_sign));
        Some(Self { slot, tape, inputs, quotient, root, entropy })
    }

    /// Roughly the nanoseconds that one enclosure takes.
    pub fn cost(&self) -> u64 {
        100 + 2 * self.tape.cost()
    }

    /// Encloses the slot at the solutions in `region`, a box of the whole tape, where it has a value.
    pub fn enclose(&self, region: &[Interval], scratch: &mut Enclosures) -> Option<Interval> {
        let mut region: Vec<Interval> = self.inputs.iter().map(|&slot| region[slot]).collect();
        scratch.forward(&self.tape, &region);
        let known = |range: Interval| (!range.is_empty()).then_some(range);
        let factor = match self.entropy {
            None => Interval::ONE,
            Some((b, has_sign)) if has_sign || scratch[b].lo >= 0.0 => {
                x_log_x(known(scratch[b].intersect(Interval::NON_NEGATIVE))?)
            }
            Some(_) => return None,
        };
        if let Some((var, root, smooth)) = &self.root {
            region[*var] = region[*var].hull(known(scratch[*root])?);
            scratch.forward(&self.tape, &region);
            smooth.iter().all(|&slot| is_smooth(&self.tape, scratch, slot)).then_some(())?;
        }
        let [above, below] = self.quotient.map(|slot| known(scratch[slot]));
        Some(above? / below.filter(|below| !below.contains(0.0))? * factor)
    }
}

/// The numerator and the denominator of a product.
fn fraction(exprs: &mut Exprs, expr: Expr) -> [Expr; 2] {
    let factors = |summand| {
        if let Shape::Product(factors) = exprs.shape(summand) { factors.to_vec() } else { vec![(summand, 1)] }
    };
    let factors = match exprs.summands(expr).collect::<Vec<_>>()[..] {
        [(summand, coefficient)] => [factors(summand), vec![(coefficient, 1)]].concat(),
        _ => vec![(expr, 1)],
    };
    [1, -1].map(|sign| exprs.product(factors.iter().map(|&(factor, n)| (factor, (sign * n).max(0)))))
}

/// Seeks a root of the denominator that the numerator has to the same order: where some part of it that is
/// linear in a real variable vanishes, or at 1 or -1.
fn cancel(exprs: &mut Exprs, parts: [Expr; 2]) -> Option<Cancellation> {
    let pieces = exprs.reachable([parts[1]]);
    let mut roots = Vec::new();
    for var in exprs.variables([parts[1]]) {
        if exprs.sort(var) != Sort::Real {
            continue;
        }
        for &piece in pieces.iter().rev() {
            if let Some((slope, rest)) = exprs.linear_in(piece, var)
                && exprs.as_const(slope).is_some_and(|slope| !slope.is_zero())
            {
                let negated = exprs.negate(rest);
                roots.push((var, exprs.product([(negated, 1), (slope, -1)])));
            }
        }
        roots.extend([(var, Expr::ONE), (var, exprs.negate(Expr::ONE))]);
    }
    roots.into_iter().find_map(|(var, root)| {
        let (mut at_root, mut derivatives) = (Substitution::from_iter([(var, root)]), parts);
        for order in 0..=MAX_ORDER {
            let [above, below] = derivatives.map(|part| {
                let value = at_root.apply(exprs, part);
                exprs.expand(value) == Expr::ZERO
            });
            if !(above && below) {
                return (order > 0 && !below).then_some(Cancellation { var, root, derivatives });
            }
            derivatives = [exprs.derivative(derivatives[0], var)?, exprs.derivative(derivatives[1], var)?];
        }
        None
    })
}

/// Whether `slot` has a value all over the box, strictly inside its domain.
fn is_smooth(tape: &Tape, enclosures: &Enclosures, slot: Slot) -> bool {
    !enclosures[slot].is_empty()
        && match tape.code[slot] {
            Instruction::Unary(Function::Log | Function::Sqrt, a)
            | Instruction::Binary(Binary::Pow, a, _) => enclosures[a].lo > 0.0,
            Instruction::Unary(Function::Tan, _) => enclosures[slot].is_bounded(),
            Instruction::Binary(Binary::AnyIfZero, ..) => false,
            _ => !enclosures.meets_pole(tape, slot),
        }
}

/// Encloses `x log x`, which is convex, tends to 0 with `x`, and is least at 1 / e.
fn x_log_x(x: Interval) -> Interval {
    let at = |x: f64| match x {
        0.0 => Interval::ZERO,
        f64::INFINITY => Interval::new(f64::MAX, x),
        _ => Interval::point(x) * Function::Log.enclose(Interval::point(x)),
    };
    let (ends, turn) = (at(x.lo).hull(at(x.hi)), Function::Exp.enclose(-Interval::ONE));
    if x.intersect(turn).is_empty() { ends } else { ends.hull(-turn) }
}
