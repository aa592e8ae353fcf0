//! The published procedure alone: Algorithms 1 and 2 of Kong, Solar-Lezama and Gao (CAV 2018).
//!
//! A narrow box is no proof, so its centre is proved before it is returned. Where the paper leaves
//! a choice, the half whose centre does better on the latest instances is searched first.

use super::pole::Poles;
use super::universal::{Finding, Universal};
use super::{instance, negation, trial};
use crate::branch::{self, Frontier, Node};
use crate::contract::{Cell, Propagation, shrinkage};
use crate::ground::{Candidate, Icp, Mode, Step};
use crate::interval::Interval;
use crate::local::Descent;
use crate::normal::{Clause, Connective, Formula};
use crate::search::{Context, Verdict, Witness};
use crate::tape::System;
use crate::term::{Assignment, Var, rational};

/// Pruning is repeated while it removes this share of the box.
const WORTH_REPEATING: f64 = 0.01;

/// A query that takes longer than this prunes nothing, which is always safe.
const QUERY_WORK: u64 = 20_000_000;

/// The ∀-contractor of one clause.
struct ForallContractor {
    clause: Clause,
    poles: Poles,
    /// The search for counterexamples, over x and y together. None if plainly there are none.
    query: Option<Icp>,
    /// The search starts from here, since neighbouring boxes mostly share a counterexample.
    latest: Option<Assignment>,
    /// The disjuncts of the instance there.
    disjuncts: Vec<System>,
}

enum Pruned {
    Empty,
    /// No counterexample was found for any point of the box.
    Promising,
    Open,
}

impl ForallContractor {
    fn new(cx: &mut Context, universal: &Universal, bounds: &[Formula]) -> Self {
        let (clause, epsilon) = (universal.clause.clone(), rational::from_f64(cx.settings.epsilon));
        let strengthened = negation::query(&mut cx.formulas, &clause, Some(&epsilon));
        let poles = Poles::new(&mut cx.formulas, &clause);
        let strengthened =
            poles.without_isolated(&mut cx.formulas, strengthened, bounds, &Assignment::default());
        let mut variables = [&universal.unknowns[..], &clause.variables].concat();
        variables.sort_unstable();
        let mode = Mode { slack: cx.settings.inner_delta, is_closed: true, keeps_variables: true };
        Self {
            query: Icp::new(cx, strengthened, variables, mode),
            clause,
            poles,
            latest: None,
            disjuncts: Vec::new(),
        }
    }

    /// Algorithm 2, on the box `region` over the unknowns `x`.
    fn prune(&mut self, cx: &mut Context, x: &[Var], region: &mut [Interval]) -> Pruned {
        let Some(query) = &mut self.query else { return Pruned::Promising };
        loop {
            query.restart(|var, range| x.binary_search(&var).map_or(range, |slot| region[slot]));
            self.latest.iter().for_each(|latest| query.seed(latest));
            // The sub-solver refines what it finds with NLopt.
            let counterexample = match query.run(cx, cx.work() + QUERY_WORK) {
                Step::Candidate(candidate) => candidate.point,
                Step::Refuted | Step::Paused | Step::Exhausted(_) => return Pruned::Promising,
            };
            cx.monitor.counters.counterexamples.add(1);
            let excuse = self.poles.excuse(cx, &self.clause, &counterexample);
            let instance = instance::numeric(&mut cx.formulas, &self.clause, excuse, &counterexample);
            self.latest = Some(counterexample);
            let compile = |disjunct| {
                let mut system = System::new(&cx.formulas, x.to_vec());
                system.add(&cx.formulas, disjunct);
                system
            };
            self.disjuncts = cx.formulas.parts(Connective::Or, instance).into_iter().map(compile).collect();
            cx.spend(self.disjuncts.iter().map(|system| 20 * system.tape.cost()).sum());
            let cells = self.disjuncts.iter().map(|system| Propagation::default().pruned(system, region));
            let boxes = cells.filter(|cell| cell.truth != Some(false)).map(|cell| cell.region);
            let Some(hull) = boxes.reduce(|a, b| a.iter().zip(b).map(|(a, b)| a.hull(b)).collect()) else {
                return Pruned::Empty;
            };
            let removed = shrinkage(region, &hull);
            region.copy_from_slice(&hull);
            if removed < WORTH_REPEATING {
                return Pruned::Open;
            }
        }
    }

    /// How badly `point` does on the latest instance.
    fn score(&self, point: &[f64]) -> f64 {
        let scores = self.disjuncts.iter().map(|system| Descent::default().score(system, point, 0.0));
        scores.reduce(f64::min).unwrap_or(f64::NEG_INFINITY)
    }
}

/// Algorithm 1, with a ∀-contractor for each clause.
pub fn branch_and_prune(
    cx: &mut Context,
    universals: &mut [Universal],
    x: &[Var],
    formula: Formula,
) -> Verdict {
    let mode = Mode { slack: cx.settings.outer_slack(), is_closed: false, keeps_variables: true };
    let Some(ground) = Icp::new(cx, formula, x.to_vec(), mode) else { return Verdict::Unsat };
    let mut contractors: Vec<_> = universals
        .iter()
        .map(|universal| ForallContractor::new(cx, universal, &ground.presolved().bounds))
        .collect();
    let root = ground.presolved().region();
    let (mut stack, mut later, mut gave_up) =
        (vec![Node { region: root.clone().into(), depth: 0 }], Frontier::default(), None);
    'boxes: while let Some(node) = stack.pop().or_else(|| later.pop()) {
        if let Some(reason) = cx.stopped() {
            return Verdict::Unknown(reason);
        }
        cx.monitor.counters.boxes.add(1);
        cx.spend(1_000 + 4 * ground.system().tape.cost());
        let mut cell = Propagation::default().pruned(ground.system(), &node.region);
        if cell.truth == Some(false) {
            continue;
        }
        let mut is_promising = true;
        for contractor in &mut contractors {
            match contractor.prune(cx, x, &mut cell.region) {
                Pruned::Empty => continue 'boxes,
                Pruned::Promising => {}
                Pruned::Open => is_promising = false,
            }
        }
        let is_narrow = cell.region.iter().all(|range| range.width() <= cx.settings.delta);
        if (is_promising || is_narrow)
            && let Some(witness) = prove_centre(cx, universals, &mut contractors, &ground, &cell)
        {
            return Verdict::Witness(witness);
        }
        // The clauses bear on every variable, whichever the other atoms have.
        cell.truth = Some(true);
        match branch::choose(ground.system(), &cell, &root, &mut Vec::new()) {
            Err(reason) => gave_up = Some(reason),
            Ok(split) => {
                let [mut first, mut second] = split.children(&cell.region, node);
                let score = |node: &Node| {
                    let centre = branch::centre(ground.system(), &node.region);
                    let own = Descent::default().score(ground.system(), &centre, mode.slack);
                    contractors.iter().map(|contractor| contractor.score(&centre)).fold(own, f64::max)
                };
                if !split.is_outward && score(&second) < score(&first) {
                    std::mem::swap(&mut first, &mut second);
                }
                // A narrow box that failed its proof waits, or the search could sink into it for good.
                if is_narrow || split.is_outward {
                    later.push(second)
                } else {
                    stack.push(second)
                }
                if is_narrow { later.push(first) } else { stack.push(first) }
            }
        }
    }
    gave_up.map_or(Verdict::Unsat, Verdict::Unknown)
}

fn prove_centre(
    cx: &mut Context,
    universals: &mut [Universal],
    contractors: &mut [ForallContractor],
    ground: &Icp,
    cell: &Cell,
) -> Option<Witness> {
    let centre = ground.presolved().assignment(&cx.formulas, &branch::centre(ground.system(), &cell.region));
    let centre = Candidate { point: centre, has_room: false, is_clean: false };
    let grade =
        |cx: &mut Context, point: &Assignment| trial::grade(cx, ground.system().tape.cost(), point, None);
    let witness = trial::refereed(cx, ground.presolved(), &[], &centre, grade)?;
    match trial::judge(cx, universals, &witness, false) {
        Finding::Holds { exact } => return Some(Witness { exact, ..witness }),
        Finding::Fails(found) => {
            found.into_iter().for_each(|found| contractors[found.clause].latest = Some(found.point))
        }
        Finding::Undecided(_) => {}
    }
    None
}
