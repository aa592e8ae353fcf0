//! Consequences of a formula that help to refute it, derived once a search has failed to be quick.

use rustc_hash::FxHashSet;

use super::multistart::Multistart;
use super::{definite, tangent};
use crate::branch::{Tree, is_vast};
use crate::contract::Asymptote;
use crate::interval::Interval;
use crate::normal::{Atom, Formula, Presolved, Relation};
use crate::search::policy::{self, FIRST_LEMMAS};
use crate::search::{Context, Technique};
use crate::tape::{Enclosures, Slot, System};
use crate::term::Var;
use crate::term::expr::Expr;
use crate::threshold::Threshold;

/// A larger atom is not factored.
const MAX_FACTORED: Threshold = Threshold::new(200, 2);
/// The radii that are tried as bounds for unbounded variables, and for how many of those at most.
const RADII: [f64; 3] = [64.0, 4096.0, 1e8];
const MAX_UNBOUNDED: Threshold = Threshold::new(8, 1);
/// In fewer dimensions than this, Taylor models do as well as tangents.
const LEAST_FOR_TANGENTS: usize = 5;

/// Which lemmas are still to be derived, and when.
pub struct Lemmas {
    /// The formulas that have no limits and no factored copy in the system yet.
    fresh: Vec<Formula>,
    /// The work of the tree at which bounds and tangents are next derived.
    next: u64,
    /// Whether the tree's root still holds all that is searched, as bounds and tangents assume.
    is_whole: bool,
    /// The constraints, until they have been tried as quadratic forms.
    unexpanded: Vec<Formula>,
}

fn vast_slots(tree: &Tree) -> Vec<Slot> {
    (0..tree.root().len()).filter(|&slot| is_vast(tree.root()[slot])).collect()
}

impl Lemmas {
    pub fn new(constraints: Vec<Formula>) -> Self {
        Self { unexpanded: constraints.clone(), fresh: constraints, next: FIRST_LEMMAS, is_whole: true }
    }

    /// Notes a formula that has joined the system when the tree had done `work`.
    pub fn add(&mut self, formula: Formula, work: u64) {
        self.fresh.push(formula);
        self.next = self.next.min(work + FIRST_LEMMAS.max(work / 2));
    }

    /// Notes that the tree has been restarted on another box.
    pub fn leave_root(&mut self) {
        self.is_whole = false;
    }

    /// Derives whatever is due.
    pub fn derive(
        &mut self,
        cx: &mut Context,
        presolved: &Presolved,
        system: &mut System,
        tree: &mut Tree,
        multistart: &mut Multistart,
    ) {
        self.add_limits(cx, presolved, system, tree.root());
        self.add_factored(cx, system, tree);
        if tree.work() >= self.next && self.is_whole {
            self.confine(cx, system, tree, FIRST_LEMMAS.max(tree.work() / 8));
            let is_due = tree.work() >= policy::work_before_forms(tree.root().len(), system.tape.cost());
            if is_due && cx.settings.uses(Technique::QuadraticForms) {
                let constraints = std::mem::take(&mut self.unexpanded);
                let (left, work) =
                    definite::reduced(&mut cx.formulas, &constraints, system.tape.variables(), tree.root());
                left.into_iter().for_each(|left| system.add(&cx.formulas, left));
                cx.spend(work);
            }
            Self::add_tangents(cx, system, tree.root(), multistart);
            self.next = 4 * tree.work().max(FIRST_LEMMAS);
        }
    }

    /// Gives the system the limits of each new formula, at its singularities in `root`.
    fn add_limits(&self, cx: &mut Context, presolved: &Presolved, system: &mut System, root: &[Interval]) {
        if self.fresh.is_empty() || !cx.settings.uses(Technique::Limits) || !system.tape.has_singularity() {
            return;
        }
        let mut enclosures = Enclosures::default();
        enclosures.forward(&system.tape, root);
        cx.spend(system.tape.cost());
        let conjuncts = [&presolved.bounds, &presolved.constraints]
            .into_iter()
            .flat_map(|part| cx.formulas.only_atoms(part));
        let capped: FxHashSet<Expr> =
            conjuncts.filter(|atom| atom.relation != Relation::Ne).map(|atom| atom.expr).collect();
        let roots = cx.formulas.atoms(self.fresh.iter().copied()).into_iter().map(|atom| atom.expr).collect();
        system.add_limits(&mut cx.formulas.exprs, &enclosures, roots, |expr| capped.contains(&expr));
    }

    /// Adds a copy of each new formula whose enclosures do better over unbounded ranges.
    fn add_factored(&mut self, cx: &mut Context, system: &mut System, tree: &Tree) {
        if self.fresh.is_empty() {
            return;
        }
        let vast: Vec<Var> = vast_slots(tree).into_iter().map(|slot| system.tape.variables()[slot]).collect();
        let is_wanted = !vast.is_empty() && cx.settings.uses(Technique::Factoring);
        for formula in self.fresh.drain(..).filter(|_| is_wanted) {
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
                system.add(&cx.formulas, factored);
            }
            cx.spend(1_000);
            if cx.stopped().is_some() {
                break;
            }
        }
    }

    /// Bounds the unbounded variables, if the formula fails wherever one of them is large.
    pub fn confine(&self, cx: &mut Context, system: &System, tree: &mut Tree, budget: u64) {
        let slots = vast_slots(tree);
        let are_few = (1..=MAX_UNBOUNDED.get()).contains(&slots.len());
        if !self.is_whole || !are_few || !cx.settings.uses(Technique::Asymptotics) {
            return;
        }
        let root = tree.root();
        let unit = slots.iter().map(|&slot| root[slot].nearest(0.0).abs()).fold(1.0, f64::max);
        let mut asymptote = Asymptote::new(cx.settings.uses(Technique::Saturation));
        let mut radii = RADII.map(|radius| radius * unit).into_iter().filter(|radius| radius.is_finite());
        let radius =
            radii.find(|&radius| asymptote.confines(system, root, &slots, radius, asymptote.work + budget));
        cx.spend(asymptote.work);
        if let Some(radius) = radius {
            tree.confine(&slots, Interval::new(-radius, radius));
        }
    }

    /// Adds the tangents of the convex rows at the point that comes closest to meeting them all.
    fn add_tangents(cx: &mut Context, system: &mut System, root: &[Interval], multistart: &mut Multistart) {
        if root.len() < LEAST_FOR_TANGENTS || !cx.settings.uses(Technique::Tangents) {
            return;
        }
        cx.spend(2 * system.tape.cost());
        if !tangent::convex_rows(system, root).is_empty() {
            let point = multistart.polish(system);
            for plane in tangent::tangents(&mut cx.formulas, system, root, &point) {
                system.add(&cx.formulas, plane);
            }
        }
    }
}
