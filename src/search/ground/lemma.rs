//! Consequences of a formula that help to refute it, derived once a search has failed to be quick.

use super::{Ground, tangent};
use crate::contract::Asymptote;
use crate::interval::Interval;
use crate::normal::Atom;
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::tree::is_vast;
use crate::tape::Slot;
use crate::term::Var;
use crate::threshold::Threshold;

/// A larger atom is not factored.
const MAX_FACTORED: Threshold = Threshold::new(200, 2);
/// The radii that are tried as bounds for unbounded variables, and for how many of those at most.
const RADII: [f64; 3] = [64.0, 4096.0, 1e8];
const MAX_UNBOUNDED: Threshold = Threshold::new(8, 1);
/// In fewer dimensions than this, Taylor models do as well as tangents.
const LEAST_FOR_TANGENTS: usize = 5;

impl Ground {
    fn vast_slots(&self) -> Vec<Slot> {
        (0..self.tree.root().len()).filter(|&slot| is_vast(self.tree.root()[slot])).collect()
    }

    /// Adds a copy of each new formula whose enclosures do better over unbounded ranges.
    pub(super) fn add_factored(&mut self, cx: &mut Context) {
        if self.unfactored.is_empty() {
            return;
        }
        let vast: Vec<Var> =
            self.vast_slots().into_iter().map(|slot| self.system.tape.variables()[slot]).collect();
        let is_wanted = !vast.is_empty() && cx.settings.uses(Technique::Factoring);
        for formula in self.unfactored.drain(..).filter(|_| is_wanted) {
            let factored = cx.formulas.map(formula, |formulas, atom| {
                let exprs = &mut formulas.exprs;
                let size = exprs.reachable([atom.expr]).len();
                let is_vast = |var| vast.binary_search(&var).is_ok();
                let expr =
                    if size > MAX_FACTORED.get() { atom.expr } else { exprs.factor(atom.expr, &is_vast) };
                let is_compact = exprs.reachable([expr]).len() <= 3 * size;
                formulas.atom(Atom { expr: if is_compact { expr } else { atom.expr }, ..atom })
            });
            if factored != formula {
                self.system.add(&cx.formulas, factored);
            }
            cx.spend(1_000);
            if cx.stopped().is_some() {
                break;
            }
        }
    }

    /// Bounds the unbounded variables, if the formula fails wherever one of them is large.
    pub(super) fn confine(&mut self, cx: &mut Context, budget: u64) {
        let slots = self.vast_slots();
        if !(1..=MAX_UNBOUNDED.get()).contains(&slots.len()) || !cx.settings.uses(Technique::Asymptotics) {
            return;
        }
        let root = self.tree.root();
        let unit = slots.iter().map(|&slot| root[slot].nearest(0.0).abs()).fold(1.0, f64::max);
        let mut asymptote = Asymptote::default();
        let mut radii = RADII.map(|radius| radius * unit).into_iter().filter(|radius| radius.is_finite());
        let radius = radii
            .find(|&radius| asymptote.confines(&self.system, root, &slots, radius, asymptote.work + budget));
        cx.spend(asymptote.work);
        if let Some(radius) = radius {
            self.tree.confine(&slots, Interval::new(-radius, radius));
        }
    }

    /// Adds the tangents of the convex rows at the point that comes closest to meeting them all.
    pub(super) fn add_tangents(&mut self, cx: &mut Context) {
        let root = self.tree.root();
        if root.len() < LEAST_FOR_TANGENTS || !cx.settings.uses(Technique::Tangents) {
            return;
        }
        cx.spend(2 * self.system.tape.cost());
        if !tangent::convex_rows(&self.system, root).is_empty() {
            let point = self.scout.polish(&self.system);
            for plane in tangent::tangents(&mut cx.formulas, &self.system, root, &point) {
                self.system.add(&cx.formulas, plane);
            }
        }
    }
}
