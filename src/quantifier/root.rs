//! Counterexamples that must meet equations exactly, which no rational point may do.
//!
//! By the theorem of Poincaré and Miranda, m continuous functions have a common root in a box if the
//! ith is at most zero on one face across the ith axis and at least zero on the other. So a clause implies
//! that one of those signs is wrong, or that its body holds somewhere in the box with the equations met.
//! The signs are left as conditions on the unknowns, so one instance serves for all that pass them.

use rustc_hash::FxHashMap;

use super::instance::is_total;
use crate::interval::Interval;
use crate::normal::{Atom, Clause, Formula, Formulas, Relation, Role, declared_ranges};
use crate::search::Context;
use crate::tape::{Enclosures, Slot, Tape, Values};
use crate::term::expr::{Expr, Exprs, Substitution};
use crate::term::{Assignment, Quantifier, Rational, Sort, Var, rational};

const MAX_EQUATIONS: usize = 12;
/// How far the unknowns may stray from the candidate while slopes are bounded, relative to its size.
const REACHES: [f64; 3] = [4.0, 0.125, 1.0 / 256.0];
/// A sign that holds at the candidate by less than this is never weakened.
const CLEAR: f64 = 0.01;
/// A bound on a slope is raised by this factor, which leaves a proof of the instance some room.
const SPARE: f64 = 1.125;

/// A box that holds a root, for the unknowns that the instance does not excuse.
#[derive(Clone, Debug)]
pub struct Root {
    /// Each variable that is solved for, with its range and the function whose sign changes along it.
    pub axes: Vec<(Var, Interval, Expr)>,
    pub instance: Formula,
}

/// What serves for all the instances of one clause.
#[derive(Default)]
pub struct Memory {
    /// The bounds that hold of the unknowns for good.
    pub ranges: FxHashMap<Var, Interval>,
    /// How many sizes of box were too large last time.
    rung: usize,
}

/// The equations that a counterexample all but meets, and the variables that they are solved for.
struct Equations<'a> {
    clause: &'a Clause,
    /// The unknowns and the bound variables, and their values.
    variables: Vec<Var>,
    point: &'a Assignment,
    atoms: Vec<Expr>,
    bounds: FxHashMap<Var, Interval>,
    /// Each variable with its value at the root, its range, and a sum of the equations that is about
    /// its distance from that value.
    pivots: Vec<(Var, f64, Interval, Expr)>,
}

/// The premises of a clause that are equations in its real variables.
pub fn premises(formulas: &Formulas, clause: &Clause) -> Vec<Expr> {
    let mut atoms = formulas.atoms([clause.body]);
    atoms.retain(|atom| atom.relation == Relation::Ne && atom.role == Role::Weak);
    let free = if atoms.is_empty() { Vec::new() } else { formulas.free_variables(clause.body) };
    let is_solvable = |&expr: &Expr| {
        let variables = formulas.exprs.variables([expr]);
        variables.iter().all(|var| free.binary_search(var).is_ok())
            && variables.iter().any(|var| {
                formulas.exprs.sort(*var) == Sort::Real && clause.variables.binary_search(var).is_ok()
            })
    };
    atoms.into_iter().map(|atom| atom.expr).filter(is_solvable).collect()
}

/// An instance of `body`, a consequence of the clause, at a root near `point`. That has the candidate too.
pub fn instance(
    cx: &mut Context,
    clause: &Clause,
    body: Formula,
    point: &Assignment,
    memory: &mut Memory,
) -> Option<Root> {
    let equations = Equations::near(cx, clause, point, memory.ranges.clone())?;
    let unknowns = || equations.variables.iter().filter(|var| clause.variables.binary_search(var).is_err());
    let used = cx.formulas.exprs.variables(equations.atoms.iter().copied());
    let is_moving = unknowns().any(|var| used.binary_search(var).is_ok());
    let (depth, mut shallow) = (1.1 * cx.settings.outer_slack(), None);
    let is_nested = cx.formulas.is_quantified(body);
    // A root that stays put is best known closely. One that moves needs a box that it can move in.
    let sizes: Vec<f64> = match (is_moving, is_nested) {
        (false, _) => vec![1e-12, 1e-9, 1e-6],
        (true, true) => vec![cx.settings.delta / 64.0],
        (true, false) => {
            (0..10).map(|k| 2.0 / f64::from(1 << k)).chain((1..7).map(|k| 8_f64.powi(-k) / 256.0)).collect()
        }
    };
    for (index, &size) in
        sizes.iter().enumerate().skip(if is_moving && !is_nested { memory.rung.saturating_sub(2) } else { 0 })
    {
        for reach in REACHES.into_iter().take(if is_moving { 1 + index / 3 } else { REACHES.len() }) {
            let build = |cx: &mut Context, size| {
                let root = equations.within(cx, body, size, reach)?;
                (is_nested || cx.formulas.fails(root.instance, point, 0.0)).then_some(root)
            };
            let Some(root) = build(cx, size) else { continue };
            if is_nested || cx.formulas.fails(root.instance, point, depth) {
                memory.rung = index.min(memory.rung + 2);
                // The largest box that will do leaves the unknowns no room.
                let smaller = (is_moving && !is_nested).then(|| build(cx, size * 0.6)).flatten();
                return smaller.filter(|root| cx.formulas.fails(root.instance, point, depth)).or(Some(root));
            }
            shallow = Some(root);
        }
    }
    shallow
}

impl<'a> Equations<'a> {
    fn near(
        cx: &mut Context,
        clause: &'a Clause,
        point: &'a Assignment,
        bounds: FxHashMap<Var, Interval>,
    ) -> Option<Self> {
        let formulas = &mut cx.formulas;
        let (mut atoms, variables) = (premises(formulas, clause), formulas.free_variables(clause.body));
        let mut values = formulas.exprs.evaluate(&atoms, point).into_iter();
        atoms.retain(|_| {
            values.next().is_some_and(|value| value.enclosure().magnitude() <= cx.settings.delta)
        });
        if !(1..=MAX_EQUATIONS).contains(&atoms.len()) {
            return None;
        }
        let met = formulas.opposite(clause.body);
        let ranges = declared_ranges(formulas, met, &variables);
        let exprs = &mut formulas.exprs;
        let mut tape = Tape::new(exprs, variables.clone());
        let slots: Vec<Slot> = atoms.iter().map(|&atom| tape.add(exprs, atom)).collect();
        let mut at: Vec<f64> =
            variables.iter().map(|var| point.get(var).map_or(0.0, rational::to_f64)).collect();
        // A variable at the end of its range is the last choice, for its box must lie within that.
        let weights: Vec<f64> = (variables.iter().zip(&ranges).zip(&at))
            .map(|((var, range), &x)| {
                match exprs.sort(*var) == Sort::Real && clause.variables.binary_search(var).is_ok() {
                    true if !range.is_point() => {
                        (x - range.lo).min(range.hi - x).max(1e-9).min(0.25 * unit(*range, x))
                    }
                    _ => 0.0,
                }
            })
            .collect();
        let (mut values, mut rows) = (Values::default(), Vec::new());
        for _ in 0..4 {
            values.evaluate(&tape, &at);
            let gradient = |&slot: &Slot| {
                let mut row = vec![0.0; at.len()];
                values.gradient(&tape, &tape.cone(slot), |variable, slope| row[variable] = slope);
                row
            };
            rows = invert(&slots.iter().map(gradient).collect::<Vec<_>>(), &weights)?;
            for (pivot, row) in &rows {
                let step: f64 = row
                    .iter()
                    .zip(&slots)
                    .map(|(weight, &slot)| rational::to_f64(weight) * values[slot])
                    .sum();
                at[*pivot] = Some(ranges[*pivot].nearest(at[*pivot] - step))
                    .filter(|x| x.is_finite() && step.is_finite())?;
            }
        }
        let pivot = |(slot, row): (usize, Vec<Rational>)| {
            (variables[slot], at[slot], ranges[slot], exprs.sum(atoms.iter().copied().zip(row)))
        };
        let pivots = rows.into_iter().map(pivot).collect();
        cx.spend(20_000 + 20 * tape.cost());
        Some(Self { clause, variables, point, atoms, bounds, pivots })
    }

    fn bounds(&self, var: Var) -> Interval {
        self.bounds.get(&var).copied().unwrap_or(Interval::ENTIRE)
    }

    /// The instance on a box of this relative `size`, for unknowns within `reach`.
    fn within(&self, cx: &mut Context, body: Formula, size: f64, reach: f64) -> Option<Root> {
        let axis = |&(var, x, range, row): &(Var, f64, Interval, Expr)| {
            let radius = size * unit(range, x);
            (var, Interval::new(x - radius, x + radius).intersect(inside(range)), row)
        };
        let axes: Vec<_> = self.pivots.iter().map(axis).collect();
        if axes.iter().any(|(_, range, _)| !(range.lo < range.hi && range.is_bounded())) {
            return None;
        }
        let mut slopes = Slopes { equations: self, axes: &axes, reach, confined: Vec::new(), work: 0 };
        let (formulas, mut excuses) = (&mut cx.formulas, Vec::new());
        for (index, &(_, range, row)) in axes.iter().enumerate() {
            let spread = slopes.spread(&mut formulas.exprs, row, Some(index))?;
            for (end, sign) in [(range.lo, Rational::NEG_ONE), (range.hi, Rational::ONE)] {
                let face = self
                    .fixing(&mut formulas.exprs, &axes, Some((index, end)))
                    .apply(&mut formulas.exprs, row);
                // In units of the box, so that the next candidate is the one furthest from those that have a root.
                let scale = rational::normaliser(range.width());
                let margin = formulas.exprs.sum([(face, sign * &scale), (Expr::ONE, -&spread * scale)]);
                let is_clear = formulas.exprs.evaluate(&[margin], self.point)[0].enclosure().lo
                    > CLEAR.max(cx.settings.delta);
                excuses.push(formulas.compare(
                    margin,
                    Relation::Lt,
                    if is_clear { Role::Weak } else { Role::Exact },
                ));
            }
        }
        let is_met = |atom: Atom| atom.relation == Relation::Ne && self.atoms.contains(&atom.expr);
        let rest = formulas
            .map(body, |formulas, atom| if is_met(atom) { Formula::FALSE } else { formulas.keep(atom) });
        let mut centre = self.fixing(&mut formulas.exprs, &axes, None);
        excuses.push(match formulas.is_quantified(rest) {
            true => self.somewhere(formulas, rest, &axes),
            false => formulas.map(rest, |formulas, atom| slopes.relaxed(formulas, atom, &mut centre)),
        });
        for &var in &slopes.confined {
            let (range, bounds, var) = (slopes.range(var), self.bounds(var), formulas.exprs.var(var));
            let ends = [
                (range.lo > bounds.lo).then_some((range.lo, Rational::ONE)),
                (range.hi < bounds.hi).then_some((range.hi, Rational::NEG_ONE)),
            ];
            for (end, sign) in ends.into_iter().flatten() {
                let beyond =
                    formulas.exprs.sum([(var, sign.clone()), (Expr::ONE, -sign * rational::from_f64(end))]);
                excuses.push(formulas.compare(beyond, Relation::Lt, Role::Exact));
            }
        }
        let (instance, work) = (formulas.or(excuses), slopes.work);
        cx.spend(work);
        Some(Root { axes, instance })
    }

    /// The bound variables at the centre of the box, or of one of its faces.
    fn fixing(
        &self,
        exprs: &mut Exprs,
        axes: &[(Var, Interval, Expr)],
        face: Option<(usize, f64)>,
    ) -> Substitution {
        let value = |var: &Var| match (axes.iter().position(|axis| axis.0 == *var), face) {
            (Some(index), Some((own, end))) if index == own => rational::from_f64(end),
            (Some(index), _) => {
                (rational::from_f64(axes[index].1.lo) + rational::from_f64(axes[index].1.hi))
                    / Rational::from(2)
            }
            (None, _) => self.point.get(var).cloned().unwrap_or_default(),
        };
        self.clause.variables.iter().map(|var| (*var, exprs.constant(value(var)))).collect()
    }

    /// That `formula` holds at some point of the box.
    fn somewhere(
        &self,
        formulas: &mut Formulas,
        formula: Formula,
        axes: &[(Var, Interval, Expr)],
    ) -> Formula {
        let others = self.clause.variables.iter().filter(|var| axes.iter().all(|axis| axis.0 != **var));
        let mut fixing = others
            .map(|var| (*var, formulas.exprs.constant(self.point.get(var).cloned().unwrap_or_default())))
            .collect();
        let mut parts = vec![formulas.substitute(formula, &mut fixing)];
        for &(var, range, _) in axes {
            for (end, sign) in [(range.lo, Rational::NEG_ONE), (range.hi, Rational::ONE)] {
                let var = formulas.exprs.var(var);
                let excess =
                    formulas.exprs.sum([(var, sign.clone()), (Expr::ONE, -sign * rational::from_f64(end))]);
                parts.push(formulas.compare(excess, Relation::Le, Role::Exact));
            }
        }
        let (mut variables, body): (Box<[Var]>, _) =
            (axes.iter().map(|axis| axis.0).collect(), formulas.and(parts));
        variables.sort_unstable();
        formulas.bind(Quantifier::Exists, variables, body)
    }
}

/// Bounds how far expressions move within one box, by the mean value theorem.
struct Slopes<'a> {
    equations: &'a Equations<'a>,
    axes: &'a [(Var, Interval, Expr)],
    reach: f64,
    /// The unknowns whose ranges some bound relies on.
    confined: Vec<Var>,
    work: u64,
}

impl Slopes<'_> {
    fn range(&self, var: Var) -> Interval {
        let value = rational::enclose(&self.equations.point.get(&var).cloned().unwrap_or_default());
        match self.axes.iter().find(|axis| axis.0 == var) {
            Some(axis) => axis.1,
            None if self.equations.clause.variables.binary_search(&var).is_ok() => value,
            None => (value + Interval::UNIT * Interval::point(self.reach * value.magnitude().max(1.0)))
                .intersect(self.equations.bounds(var).hull(value)),
        }
    }

    /// How far `expr` can be from its value at the centre, or at the centre of a face across one axis.
    /// None unless it is continuous in the box.
    fn spread(&mut self, exprs: &mut Exprs, expr: Expr, across: Option<usize>) -> Option<Rational> {
        // A row mixes the equations, so where one has no value the signs say nothing of the others.
        let needs_values = across.is_some() && self.axes.len() > 1;
        let moves = |&(summand, _): &(Expr, Expr)| {
            exprs.variables([summand]).iter().any(|var| self.axes.iter().any(|axis| axis.0 == *var))
                || (needs_values && !is_total(exprs, summand))
        };
        let moving: Vec<_> =
            exprs.summands(expr).filter(moves).map(|(e, c)| (e, exprs.coefficient(c).clone())).collect();
        let moving = exprs.sum(moving);
        let variables = exprs.variables([moving]);
        let region: Vec<Interval> = variables.iter().map(|&var| self.range(var)).collect();
        let (mut tape, mut enclosures, mut spread) =
            (Tape::new(exprs, variables.clone()), Enclosures::default(), Rational::ZERO);
        let slot = tape.add(exprs, moving);
        let cone = tape.cone(slot);
        self.work += 2_000 + 10 * tape.cost();
        enclosures.forward(&tape, &region);
        let mut is_bounded = region.iter().all(|range| range.is_bounded());
        let is_defined = enclosures.gradient(&tape, &cone, |variable, slope| {
            let Some(index) = self.axes.iter().position(|axis| axis.0 == variables[variable]) else { return };
            let (range, steepest) =
                (self.axes[index].1, slope.magnitude() * if tape.is_linear(slot) { 1.0 } else { SPARE });
            is_bounded &= steepest.is_finite();
            if across != Some(index) {
                spread += rational::from_f64(steepest)
                    * (rational::from_f64(range.hi) - rational::from_f64(range.lo))
                    / Rational::from(2);
            }
        });
        self.confined.extend(
            variables.into_iter().filter(|var| self.equations.clause.variables.binary_search(var).is_err()),
        );
        (is_defined && is_bounded).then_some(spread)
    }

    /// What follows if `atom` holds at some point of the box.
    fn relaxed(&mut self, formulas: &mut Formulas, atom: Atom, centre: &mut Substitution) -> Formula {
        let Some(spread) = self.spread(&mut formulas.exprs, atom.expr, None) else { return Formula::TRUE };
        let expr = centre.apply(&mut formulas.exprs, atom.expr);
        let mut below = |sign: Rational, relation| {
            let expr = formulas.exprs.sum([(expr, sign), (Expr::ONE, -&spread)]);
            formulas.atom(Atom { expr, relation, ..atom })
        };
        match atom.relation {
            relation if spread.is_zero() || matches!(relation, Relation::Le | Relation::Lt) => {
                below(Rational::ONE, relation)
            }
            Relation::Eq => {
                let sides = [below(Rational::ONE, Relation::Le), below(Rational::NEG_ONE, Relation::Le)];
                formulas.and(sides)
            }
            _ => Formula::TRUE,
        }
    }
}

/// The length against which a box about `x` is measured.
fn unit(range: Interval, x: f64) -> f64 {
    range.width().min(4.0 * x.abs().max(1.0))
}

/// The doubles that are surely within the range that `range` encloses.
fn inside(range: Interval) -> Interval {
    let is_exact = |end: f64| f64::from(end as f32) == end;
    Interval::new(
        if is_exact(range.lo) { range.lo } else { range.lo.next_up() },
        if is_exact(range.hi) { range.hi } else { range.hi.next_down() },
    )
}

/// For each row of a Jacobian, a pivot column and a row of the inverse on those columns. The entries are
/// rounded and then eliminated exactly, so that the result is surely regular.
fn invert(jacobian: &[Vec<f64>], weights: &[f64]) -> Option<Vec<(usize, Vec<Rational>)>> {
    let (count, width) = (jacobian.len(), weights.len());
    let augmented = |(index, row): (usize, &Vec<f64>)| {
        let entries = row.iter().map(|&entry| rational::from_f64(f64::from(entry as f32)));
        entries.chain((0..count).map(move |column| Rational::from(u8::from(column == index)))).collect()
    };
    let mut rows: Vec<Vec<Rational>> = jacobian.iter().enumerate().map(augmented).collect();
    let mut pivots = Vec::new();
    for index in 0..count {
        let size = |column: usize| rational::to_f64(&rows[index][column]).abs() * weights[column];
        let column =
            (0..width).max_by(|&a, &b| size(a).total_cmp(&size(b))).filter(|&column| size(column) > 0.0)?;
        let own: Vec<Rational> = rows[index].iter().map(|entry| entry / &rows[index][column]).collect();
        for row in &mut rows {
            let factor = row[column].clone();
            row.iter_mut().zip(&own).for_each(|(entry, own)| *entry -= &factor * own);
        }
        rows[index] = own;
        pivots.push(column);
    }
    Some(pivots.into_iter().zip(rows).map(|(column, mut row)| (column, row.split_off(width))).collect())
}
