//! Candidates for clauses that vanish to second order at one point, as Lyapunov conditions do.
//!
//! Past ten variables, single counterexamples pin the unknowns down too slowly. But such a clause holds if
//! a matrix is definite, and the matrix is linear in the unknowns, so a semidefinite program gives a
//! candidate at once. If even the Hessian cannot be definite, its dual gives the instances that show it.
//! All of this only suggests: the candidate is tried like any other, and any instance is valid.

use crate::contract::Propagation;
use crate::ground::definite::{Expansion, lifted};
use crate::interval::Interval;
use crate::local::semidefinite::{Block, Solution, Sparse, widest_margin};
use crate::normal::{Clause, Connective, Formula, Presolved, Relation, Role, declared_ranges};
use crate::search::Context;
use crate::tape::{QuadraticForm, System};
use crate::term::expr::{Expr, Substitution};
use crate::term::{Assignment, Rational, Sort, Var, rational};

const MAX_UNKNOWNS: usize = 2000;
/// An unknown with no bounds is kept within this.
const REACH: f64 = 100.0;
/// A slope or a difference that is smaller is taken for rounding.
const FLAT: f64 = 1e-7;
/// The distances from the centre, relative to the box, at which a direction of the dual may be taken.
const DISTANCES: [f64; 9] = [1.0 / 256.0, 1.0 / 64.0, 0.04, 0.08, 0.12, 0.18, 0.27, 0.4, 0.7];

pub enum Suggestion {
    Candidate(Assignment),
    /// For clauses by their index, values for the bound variables, and the scale of the body there.
    Instances(Vec<(usize, Assignment, f64)>),
}

/// A clause that holds if a quadratic form is definite.
struct Condition<'a> {
    index: usize,
    clause: &'a Clause,
    /// The unknowns and the bound variables, in order.
    variables: Vec<Var>,
    /// The clause fails where this and the premises are at most zero.
    expr: Expr,
    premises: Vec<Expr>,
    region: Vec<Interval>,
    centre: Vec<Rational>,
    /// Whether the centre is stationary only for some values of the unknowns, as with linear terms in a template.
    is_tilted: bool,
}

/// A suggestion for `unknowns` under `ground` and those of the `clauses` that are quadratic forms.
pub fn suggest(
    cx: &mut Context,
    ground: Formula,
    unknowns: &[Var],
    clauses: &[&Clause],
) -> Option<Suggestion> {
    let is_real = |var: &Var| cx.formulas.exprs.sort(*var) == Sort::Real;
    ((1..=MAX_UNKNOWNS).contains(&unknowns.len()) && unknowns.iter().all(is_real)).then_some(())?;
    let mut conditions: Vec<Condition> = clauses
        .iter()
        .zip(0..)
        .filter_map(|(clause, index)| Condition::new(cx, clause, index, unknowns))
        .collect();
    let mut centres: Vec<Vec<Rational>> = Vec::new();
    for _ in 0..2 {
        conditions.iter_mut().for_each(|condition| condition.find_centre(cx, unknowns, &mut centres));
    }
    conditions.retain(|condition| !condition.centre.is_empty());
    (!conditions.is_empty()).then_some(())?;

    // A barrier needs an interior, so the equations among the unknowns are solved first.
    let demands: Vec<Formula> = conditions.iter().filter_map(|condition| condition.flatness(cx)).collect();
    let ground = cx.formulas.and(demands.into_iter().chain([ground]));
    let mut presolved = Presolved::new(&mut cx.formulas, ground, unknowns.to_vec(), true)?;
    for condition in &mut conditions {
        condition.expr = presolved.substitution.apply(&mut cx.formulas.exprs, condition.expr);
    }
    let (unknowns, declared) = (&presolved.variables, presolved.region());
    let modest = |range: Interval| {
        let near = range.nearest(0.0);
        if range.is_bounded() { range } else { range.intersect(Interval::new(near - REACH, near + REACH)) }
    };
    let ranges: Vec<Interval> = declared.iter().copied().map(modest).collect();
    let linear = linear_blocks(cx, &presolved.constraints, unknowns);
    let solve = |cx: &mut Context, over_box: bool| {
        let mut blocks = conditions
            .iter()
            .map(|condition| condition.block(cx, unknowns, over_box))
            .collect::<Option<Vec<_>>>()?;
        blocks.extend(linear.iter().cloned());
        widest_margin(&blocks, &ranges, |work| {
            cx.spend(work);
            cx.stopped().is_none()
        })
    };
    let solution = solve(cx, true).filter(|solution| solution.margin > 0.0).or_else(|| solve(cx, false));
    let Solution { point, margin, directions } = solution?;
    log::debug!("{} quadratic forms have the margin {margin}", conditions.len());
    if margin <= 0.0 {
        let each = conditions.iter().zip(directions).flat_map(|(condition, directions)| {
            directions.into_iter().map(move |direction| (condition, direction))
        });
        return Some(Suggestion::Instances(
            each.filter_map(|(condition, direction)| condition.along(cx, &direction)).collect(),
        ));
    }
    // Rounding moves no matrix by more than a small share of the margin.
    let steps =
        Rational::from(10).pow((1e3 * unknowns.len() as f64 / margin).log10().clamp(0.0, 15.0) as isize);
    let round = |(&x, range): (&f64, &Interval)| {
        Rational::from((rational::from_f64(range.nearest(x)) * &steps).round()) / &steps
    };
    let mut point = unknowns.iter().copied().zip(point.iter().zip(&declared).map(round)).collect();
    presolved.complete(&cx.formulas, &mut point);
    Some(Suggestion::Candidate(point))
}

/// The linear inequalities among `constraints`.
fn linear_blocks(cx: &mut Context, constraints: &[Formula], unknowns: &[Var]) -> Vec<Block> {
    let mut atoms = cx.formulas.only_atoms(constraints);
    atoms.retain(|atom| matches!(atom.relation, Relation::Le | Relation::Lt));
    let rows: Vec<Expr> = atoms.iter().map(|atom| cx.formulas.exprs.expand(atom.expr)).collect();
    let exprs = &cx.formulas.exprs;
    let block = |expr: Expr| {
        let mut block = Block { size: 1, ..Block::default() };
        for (summand, coefficient) in exprs.summands(expr) {
            let entry = -exprs.range(coefficient).midpoint();
            match exprs.is_closed(summand) {
                true => block.constant.push((0, entry * exprs.range(summand).midpoint())),
                false => block.terms.push((
                    unknowns.binary_search(&exprs.as_var(summand)?).ok()?,
                    vec![(0, entry)],
                    Vec::new(),
                )),
            }
        }
        block.terms.sort_by_key(|term| term.0);
        (block.terms.len() > 1).then_some(block)
    };
    rows.into_iter().filter_map(block).collect()
}

impl<'a> Condition<'a> {
    /// None unless one inequality of the clause has all its unknowns.
    fn new(cx: &mut Context, clause: &'a Clause, index: usize, unknowns: &[Var]) -> Option<Self> {
        let formulas = &mut cx.formulas;
        (clause.variables.len() > 1
            && clause.variables.iter().all(|&var| formulas.exprs.sort(var) == Sort::Real))
        .then_some(())?;
        let failure = formulas.opposite(clause.body);
        let dependents = formulas.dependents(failure, |var| unknowns.binary_search(&var).is_ok());
        let mut atoms = formulas.only_atoms(&formulas.parts(Connective::And, failure));
        atoms.retain(|atom| matches!(atom.relation, Relation::Le | Relation::Lt));
        let (goals, premises): (Vec<Expr>, _) =
            atoms.into_iter().map(|atom| atom.expr).partition(|expr| dependents.contains(expr));
        let &[expr] = &goals[..] else { return None };
        let mut variables = [unknowns, &clause.variables].concat();
        variables.sort_unstable();
        // A premise such as a ball bounds the variables too.
        let mut system = System::new(formulas, clause.variables.clone());
        for &premise in &premises {
            let premise = formulas.compare(premise, Relation::Le, Role::Exact);
            system.add(formulas, premise);
        }
        let declared = declared_ranges(formulas, failure, &clause.variables);
        declared.iter().all(|range| range.lo < range.hi).then_some(())?;
        let region = Propagation::default().pruned(&system, &declared).region;
        region.iter().all(|range| range.lo < range.hi).then_some(Self {
            index,
            clause,
            variables,
            expr,
            premises,
            region,
            centre: Vec::new(),
            is_tilted: false,
        })
    }

    fn expansion(&self, cx: &Context, expr: Expr) -> Expansion {
        Expansion::new(&cx.formulas, expr, &self.variables, &self.clause.variables)
    }

    /// Finds a centre: one of the `known`, or one to add to them. The unknowns should have no say in the gradient
    /// there. If they have, it must be an equilibrium: a point at which they have none in some clause's value.
    fn find_centre(&mut self, cx: &mut Context, unknowns: &[Var], known: &mut Vec<Vec<Rational>>) {
        if !self.centre.is_empty() {
            return;
        }
        let expansion = self.expansion(cx, self.expr);
        let mut rng = fastrand::Rng::with_seed(unknowns.len() as u64);
        let [some, other] =
            [(); 2].map(|()| self.variables.iter().map(|_| rng.f64() + 0.5).collect::<Vec<_>>());
        let form = |others: &[f64], centre: &[Rational]| {
            (centre.len() == self.region.len()).then(|| expansion.about(others, &enclosed(centre), None))?
        };
        let is_flat = |others: &[f64], centre: &[Rational]| {
            form(others, centre)
                .is_some_and(|form| form.gradient.iter().all(|slope| slope.magnitude() < FLAT))
        };
        let is_equilibrium = |centre: &Vec<Rational>| {
            let forms = form(&some, centre).zip(form(&other, centre));
            forms.is_some_and(|(a, b)| (a.value - b.value).magnitude() < FLAT)
        };
        let found = (known.iter().find(|centre| is_flat(&other, centre)).cloned())
            .or_else(|| {
                expansion.stationary_point(&some, &self.region).filter(|centre| is_flat(&other, centre))
            })
            .or_else(|| known.iter().find(|centre| is_flat(&[], centre)).cloned())
            .or_else(|| expansion.stationary_point(&[], &self.region).filter(is_equilibrium));
        cx.spend(8 * expansion.cost());
        self.is_tilted = found.as_ref().is_some_and(|centre| !is_flat(&other, centre));
        known.extend(found.clone());
        self.centre = found.unwrap_or_default();
    }

    /// Puts the bound variables at `point`.
    fn at(&self, cx: &mut Context, point: impl IntoIterator<Item = Rational>) -> Substitution {
        let values = point.into_iter().map(|value| cx.formulas.exprs.constant(value));
        self.clause.variables.iter().copied().zip(values).collect()
    }

    /// What the unknowns must meet if the matrix is to decide: no slope at the centre, and no value below zero.
    fn flatness(&self, cx: &mut Context) -> Option<Formula> {
        let mut centre = self.at(cx, self.centre.clone());
        let value = centre.apply(&mut cx.formulas.exprs, self.expr);
        let mut demands = Vec::new();
        if !cx.formulas.exprs.is_closed(value) {
            let deficit = cx.formulas.exprs.negate(value);
            demands.push((deficit, Relation::Le));
        }
        if self.is_tilted {
            let differential = cx.formulas.exprs.differential(self.expr, &mut centre)?;
            for axis in 0..self.centre.len() {
                let mut unit = self.at(cx, (0..self.centre.len()).map(|own| u8::from(own == axis).into()));
                demands.push((unit.apply(&mut cx.formulas.exprs, differential), Relation::Eq));
            }
        }
        let demand = |(expr, relation)| {
            let expr = cx.formulas.exprs.expand(expr);
            (!cx.formulas.exprs.is_closed(expr)).then(|| cx.formulas.compare(expr, relation, Role::Exact))
        };
        let demands: Vec<Formula> = demands.into_iter().filter_map(demand).collect();
        Some(cx.formulas.and(demands))
    }

    /// The matrix as a function of the unknowns: over the box, or at the centre alone.
    fn block(&self, cx: &mut Context, unknowns: &[Var], over_box: bool) -> Option<Block> {
        let (centre, n) = (enclosed(&self.centre), self.centre.len());
        let mut expansion = self.expansion(cx, self.expr);
        let value = expansion.about(&[], &centre, None)?.value.hi;
        let mut at = self.at(cx, self.centre.clone());
        if value < 0.0
            && let Some(sum) = lifted(&mut cx.formulas, self.expr, value, &self.premises, &mut at)
        {
            expansion = self.expansion(cx, sum);
        }
        let mut point = vec![0.0; self.variables.len()];
        let form = |point: &[f64]| expansion.about(point, &centre, over_box.then_some(&self.region));
        let base = form(&point)?;
        let parts = |form: &QuadraticForm, base: Option<&QuadraticForm>| {
            let change = |at: usize, of: fn(Interval) -> f64| {
                of(form.matrix[at]) - base.map_or(0.0, |base| of(base.matrix[at]))
            };
            let middle = (0..n * n).map(|at| (at, change(at, Interval::midpoint)));
            let doubt = (0..n).map(|i| {
                (i * n + i, (0..n).map(|j| change(i * n + j, Interval::width).max(0.0) / 2.0).sum())
            });
            let sparse = |entries: Sparse| {
                entries.into_iter().filter(|entry| entry.1.abs() > 1e-12).collect::<Sparse>()
            };
            (sparse(middle.collect()), sparse(doubt.collect()))
        };
        let (mut constant, doubt) = parts(&base, None);
        constant.extend(doubt.into_iter().map(|(at, entry)| (at, -entry)));
        let mut terms = Vec::new();
        for (k, var) in unknowns.iter().enumerate() {
            let slot = self.variables.partition_point(|other| other < var);
            point[slot] = 1.0;
            let (linear, doubt) = parts(&form(&point)?, Some(&base));
            point[slot] = 0.0;
            terms.extend((!linear.is_empty() || !doubt.is_empty()).then_some((k, linear, doubt)));
            cx.spend(expansion.cost());
            cx.stopped().is_none().then_some(())?;
        }
        Some(Block { size: n, constant, terms })
    }

    /// The nearest point in `direction` from the centre that meets the premises.
    fn along(&self, cx: &mut Context, direction: &[f64]) -> Option<(usize, Assignment, f64)> {
        let reach = self.region.iter().map(|range| range.width() / 2.0).fold(1.0, f64::min);
        let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
        DISTANCES.into_iter().flat_map(|distance| [distance * reach, -distance * reach]).find_map(
            |distance| {
                let value = |(centre, x): (&Rational, &f64)| {
                    centre + rational::from_f64(f64::from((distance * x / length) as f32))
                };
                let point: Assignment = self
                    .clause
                    .variables
                    .iter()
                    .copied()
                    .zip(self.centre.iter().zip(direction).map(value))
                    .collect();
                let values = cx.formulas.exprs.evaluate(&self.premises, &point);
                values.iter().all(|value| value.enclosure().hi < 0.0).then_some((
                    self.index,
                    point,
                    distance * distance,
                ))
            },
        )
    }
}

fn enclosed(point: &[Rational]) -> Vec<Interval> {
    point.iter().map(rational::enclose).collect()
}
