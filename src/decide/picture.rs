//! A picture of a finished search: where, along the chosen axes, what it learned leaves no solution.

use crate::branch::is_vast;
use crate::ground::{Icp, Mode};
use crate::interval::Interval;
use crate::normal::{Formula, declared_ranges};
use crate::quantifier::Exchange;
use crate::search::Context;
use crate::term::{Assignment, Var, rational};

/// How often the window is halved, over all axes together, for one axis and for two.
const SPLITS: [usize; 2] = [9, 14];
/// The work that the whole picture may take, and one tile of it.
const WORK: u64 = 1_000_000_000;
const TILE_WORK: u64 = 100_000;

/// What the search learned, seen along the chosen axes. Each inner list has one entry an axis.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// The bounded window that is shown.
    pub window: Vec<Interval>,
    /// Boxes proved to hold no solution, whatever the other unknowns are.
    pub pruned: Vec<Vec<Interval>>,
    /// Each candidate that a `forall` refuted, in order.
    pub refuted: Vec<Refuted>,
}

#[derive(Clone, Debug)]
pub struct Refuted {
    pub candidate: Vec<f64>,
    /// The names and values of the bound variables.
    pub counterexample: Vec<(String, f64)>,
}

/// Tiles the window, keeping the tiles that `formula` and the instances refute.
pub fn draw(
    cx: &mut Context,
    exchange: &Exchange,
    formula: Formula,
    witness: Option<&Assignment>,
    name: impl Fn(Var) -> String,
) -> Picture {
    let axes = &cx.settings.axes;
    let value = |point: &Assignment, var: &Var| point.get(var).map_or(0.0, rational::to_f64);
    let describe = |(candidate, counterexample): &(Assignment, Vec<(Var, f64)>)| {
        let named = |&(var, value): &(Var, f64)| Some((name(cx.formulas.exprs.origin(var)?), value));
        let counterexample = counterexample.iter().filter_map(named).collect();
        Refuted { candidate: axes.iter().map(|axis| value(candidate, axis)).collect(), counterexample }
    };
    let refuted: Vec<Refuted> = exchange.history().iter().map(describe).collect();

    let mut variables = [exchange.variables(), axes].concat();
    variables.sort_unstable();
    variables.dedup();
    let ranges = declared_ranges(&mut cx.formulas, formula, axes);
    let frame = |(index, (axis, range)): (usize, (&Var, Interval))| {
        let points = refuted
            .iter()
            .map(|refuted| refuted.candidate[index])
            .chain(witness.map(|point| value(point, axis)));
        let seen = points.fold(Interval::point(range.nearest(0.0)), |seen, x| seen.hull(Interval::point(x)));
        let margin = (0.5 * seen.width()).max(0.1 * seen.magnitude()).max(2.0);
        let around = Interval::new(seen.lo - margin, seen.hi + margin);
        if range.is_empty() || range.is_point() {
            around
        } else if is_vast(range) {
            around.intersect(range)
        } else {
            range
        }
    };
    let window: Vec<Interval> = axes.iter().zip(ranges).enumerate().map(frame).collect();

    let learned = exchange.with_instances(&mut cx.formulas, formula);
    let Some(mut ground) =
        Icp::new(cx, learned, variables, Mode { slack: 0.0, is_closed: true, keeps_variables: true })
    else {
        return Picture { pruned: vec![window.clone()], window, refuted };
    };
    let (mut pruned, mut tiles, until) = (Vec::new(), vec![window.clone()], cx.work() + WORK);
    for split in 0..=SPLITS[axes.len() - 1] {
        for tile in std::mem::take(&mut tiles) {
            if cx.work() > until || cx.stopped().is_some() {
                break;
            }
            ground.restart(|var, range| {
                axes.iter().position(|&axis| axis == var).map_or(range, |index| tile[index].intersect(range))
            });
            if ground.refutes(cx, TILE_WORK) {
                pruned.push(tile);
                continue;
            }
            let (index, range) = (split % axes.len(), tile[split % axes.len()]);
            for half in [Interval::new(range.lo, range.midpoint()), Interval::new(range.midpoint(), range.hi)]
            {
                let mut child = tile.clone();
                child[index] = half;
                tiles.push(child);
            }
        }
    }
    Picture { window, pruned, refuted }
}
