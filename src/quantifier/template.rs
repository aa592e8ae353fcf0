//! A candidate from weights on products of premises, where each conclusion is affine in the unknowns.
//!
//! Over an unbounded range a template may have to cancel exactly, which instances at points only approach.
//! Equating coefficients finds such values at once, together with their proof.

use std::collections::BTreeMap;

use super::universal::Universal;
use crate::ground::Candidate;
use crate::ground::weights::{self, Equations, Fact, Identity, Monomial, Polynomial};
use crate::normal::{Atom, Connective, Formula, Relation};
use crate::search::{Context, Technique, policy};
use crate::term::{Assignment, Rational, Sort, Var};

/// One attempt, which waits until the exchange has failed to be quick.
pub struct Template {
    ground: Formula,
    start: u64,
    program: Option<Program>,
    is_spent: bool,
}

#[derive(Default)]
struct Program {
    equations: Equations,
    columns: BTreeMap<Var, usize>,
    /// The clauses that a solution proves.
    covered: Vec<usize>,
}

/// A conclusion, as the polynomial in the bound variables that goes with each unknown, and the rest.
struct Affine {
    fixed: Polynomial,
    free: BTreeMap<Var, Polynomial>,
    relation: Relation,
}

impl Template {
    pub fn new(cx: &Context, ground: Formula) -> Self {
        Self { ground, start: cx.work(), program: None, is_spent: !cx.settings.uses(Technique::Weights) }
    }

    /// A candidate, if one is due and found. The unknowns that no conclusion has keep their `last` values.
    pub fn propose(
        &mut self,
        cx: &mut Context,
        universals: &mut [Universal],
        last: &Assignment,
    ) -> Option<Candidate> {
        let work = cx.work() - self.start;
        if self.is_spent || work < policy::FIRST_WEIGHTS {
            return None;
        }
        if self.program.is_none() {
            self.program = Program::new(cx, self.ground, universals);
            self.is_spent = self.program.is_none();
        }
        let program = self.program.take_if(|program| program.equations.cost() <= work)?;
        self.is_spent = true;
        let weights = program.equations.solve(cx, cx.work() + policy::work_for_template(work))?;
        let mut point = last.clone();
        point.extend(program.columns.iter().map(|(&var, &column)| (var, weights[column].clone())));
        if cx.formulas.fails(self.ground, &point, 0.0) {
            return None;
        }
        program.covered.iter().for_each(|&index| universals[index].proved_at = Some(point.clone()));
        Some(Candidate { point, has_room: true, is_clean: true })
    }
}

impl Program {
    /// None unless it covers each clause that has both unknowns and bound variables.
    fn new(cx: &mut Context, ground: Formula, universals: &[Universal]) -> Option<Self> {
        let mut program = Self::default();
        let mut implications = Vec::new();
        for (index, Universal { clause, unknowns, .. }) in universals.iter().enumerate() {
            if !unknowns.is_empty() && !clause.variables.is_empty() {
                implications.push(implication(cx, clause.body, &clause.variables)?);
                program.covered.push(index);
            }
        }
        if implications.is_empty() {
            return None;
        }
        for (premises, conclusion) in implications {
            if !weights::are_contradictory(cx, &premises, cx.work() + policy::WEIGHTS_FOR_QUERY) {
                program.demand(cx, &premises, conclusion)?;
            }
        }
        for atom in cx.formulas.only_atoms(&cx.formulas.parts(Connective::And, ground)) {
            if let Some(conclusion) = Affine::of(cx, atom, &[]) {
                program.demand(cx, &[], conclusion)?;
            }
        }
        Some(program)
    }

    fn demand(&mut self, cx: &mut Context, premises: &[Fact], conclusion: Affine) -> Option<()> {
        let Affine { fixed, free, relation } = conclusion;
        let mut column = |var| *self.columns.entry(var).or_insert_with(|| self.equations.new_column(true));
        let free: Vec<_> = free.into_iter().map(|(var, polynomial)| (column(var), polynomial)).collect();
        let margin = (relation == Relation::Lt).then(|| Rational::ONE / Rational::from(1024));
        Identity { premises, fixed: &fixed, free: &free, margin }.state(cx, &mut self.equations)?;
        if relation == Relation::Eq {
            let free: Vec<_> =
                free.iter().map(|(column, polynomial)| (*column, polynomial.negated())).collect();
            Identity { premises, fixed: &fixed.negated(), free: &free, margin: None }
                .state(cx, &mut self.equations)?;
        }
        Some(())
    }
}

/// Premises on the `bound` variables and one conclusion, such that `body` holds if they imply it.
/// A disjunct that fits neither part, as a selector does, is left out, which only asks for more.
fn implication(cx: &mut Context, body: Formula, bound: &[Var]) -> Option<(Vec<Fact>, Affine)> {
    let (mut unmet, mut mixed, mut outer) = (Vec::new(), Vec::new(), Vec::new());
    for atom in cx.formulas.only_atoms(&cx.formulas.parts(Connective::Or, body)) {
        let variables = cx.formulas.exprs.variables([atom.expr]);
        match variables.iter().filter(|var| bound.binary_search(var).is_ok()).count() {
            0 => outer.extend(cx.formulas.as_literal(atom).is_none().then_some(atom)),
            count if count == variables.len() => unmet.push(atom),
            _ => mixed.push(atom),
        }
    }
    let [conclusion] = (if mixed.is_empty() { outer } else { mixed })[..] else { return None };
    let conclusion = Affine::of(cx, conclusion, bound)?;
    let premise = |atom| {
        let premise = cx.formulas.complement(atom);
        Fact::of(cx, premise)
    };
    Some((unmet.into_iter().filter_map(premise).collect(), conclusion))
}

impl Affine {
    /// None unless each unknown is real, for weights are fractions.
    fn of(cx: &mut Context, atom: Atom, bound: &[Var]) -> Option<Self> {
        let Fact { slack, relation } = Fact::of(cx, atom)?;
        let mut affine = Self { fixed: Polynomial::default(), free: BTreeMap::new(), relation };
        for (monomial, c) in slack.0 {
            let (inner, unknowns): (Monomial, Monomial) =
                monomial.into_iter().partition(|var| bound.binary_search(var).is_ok());
            match unknowns[..] {
                [] => affine.fixed.add_monomial(inner, c),
                [var] if cx.formulas.exprs.sort(var) == Sort::Real => {
                    affine.free.entry(var).or_default().add_monomial(inner, c)
                }
                _ => return None,
            }
        }
        Some(affine)
    }
}
