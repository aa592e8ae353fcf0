//! Weights on products of premises (Farkas, Handelman), which settle a polynomial's sign with no bounds.
//!
//! They are a sufficient condition: where none are found, nothing follows. Integers count as reals.

mod equations;
mod polynomial;

use std::collections::{BTreeMap, BTreeSet};

use smallvec::smallvec;

pub use self::equations::Equations;
pub use self::polynomial::{Monomial, Polynomial};
use crate::normal::{Atom, Connective, Formula, Relation};
use crate::search::Context;
use crate::term::{Rational, Var};

/// The most products that one identity may use, and the most monomials in them all.
const MAX_PRODUCTS: usize = 2000;
const MAX_ENTRIES: usize = 40_000;

/// A polynomial that is at least zero. By its relation it may be known to be above zero, or zero.
#[derive(Clone)]
pub struct Fact {
    pub slack: Polynomial,
    pub relation: Relation,
}

impl Fact {
    /// What `atom` says as written, unless it is a disequality or no polynomial.
    pub fn of(cx: &mut Context, atom: Atom) -> Option<Self> {
        let mut work = 0;
        let excess = Polynomial::of(&cx.formulas.exprs, atom.expr, &mut work);
        cx.spend(work);
        (atom.relation != Relation::Ne).then_some(Self { slack: excess?.negated(), relation: atom.relation })
    }

    fn times(&self, other: &Self) -> Self {
        let relation = match (self.relation, other.relation) {
            (Relation::Eq, _) | (_, Relation::Eq) => Relation::Eq,
            (Relation::Lt, Relation::Lt) => Relation::Lt,
            _ => Relation::Le,
        };
        Self { slack: self.slack.times(&other.slack), relation }
    }
}

/// Whether weights show, within `budget`, that the conjuncts of `formula` have no solution as written.
pub fn refutes(cx: &mut Context, formula: Formula, budget: u64) -> bool {
    let until = cx.work() + budget;
    let atoms = cx.formulas.only_atoms(&cx.formulas.parts(Connective::And, formula));
    // With a part left out, the rest seldom conflicts.
    let facts = atoms.into_iter().filter(|atom| atom.relation != Relation::Ne).map(|atom| Fact::of(cx, atom));
    facts.collect::<Option<Vec<Fact>>>().is_some_and(|facts| are_contradictory(cx, &facts, until))
}

/// Whether some products add up to zero, though one of them is positive.
pub fn are_contradictory(cx: &mut Context, facts: &[Fact], until: u64) -> bool {
    let mut equations = Equations::default();
    let identity =
        Identity { premises: facts, fixed: &Polynomial::default(), free: &[], margin: Some(Rational::ONE) };
    identity.state(cx, &mut equations).is_some()
        && cx.work() + equations.cost() < until
        && equations.solve(cx, until).is_some()
}

/// The demand that `fixed`, plus each `free` polynomial times the weight of its column, is a weighted
/// sum of products of the `premises`. It is then at least zero wherever they hold.
pub struct Identity<'a> {
    pub premises: &'a [Fact],
    pub fixed: &'a Polynomial,
    pub free: &'a [(usize, Polynomial)],
    /// If it is to be above zero, the least total weight of the products that are.
    pub margin: Option<Rational>,
}

impl Identity<'_> {
    /// Equates the coefficients of both sides. None if that is too large.
    pub fn state(&self, cx: &mut Context, equations: &mut Equations) -> Option<()> {
        let products = self.products(cx)?;
        let mut rows: BTreeMap<&Monomial, usize> = BTreeMap::new();
        for monomial in
            self.polynomials().chain(products.iter().map(|fact| &fact.slack)).flat_map(|p| p.0.keys())
        {
            if !rows.contains_key(monomial) {
                rows.insert(
                    monomial,
                    equations.new_row(self.fixed.0.get(monomial).cloned().unwrap_or_default())?,
                );
            }
        }
        for (column, polynomial) in self.free {
            polynomial.0.iter().for_each(|(monomial, c)| equations.set(rows[monomial], *column, -c));
        }
        let mut strict = Vec::new();
        for Fact { slack, relation } in &products {
            let column = equations.new_column(*relation == Relation::Eq);
            slack.0.iter().for_each(|(monomial, c)| equations.set(rows[monomial], column, c.clone()));
            strict.extend((*relation == Relation::Lt).then_some(column));
        }
        if let Some(margin) = &self.margin {
            let (row, surplus) = (equations.new_row(margin.clone())?, equations.new_column(false));
            equations.set(row, surplus, Rational::NEG_ONE);
            strict.into_iter().for_each(|column| equations.set(row, column, Rational::ONE));
        }
        Some(())
    }

    fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        let free = self.free.iter().map(|(_, polynomial)| polynomial);
        self.premises.iter().map(|fact| &fact.slack).chain(free).chain([self.fixed])
    }

    /// What the premises imply, up to the highest degree that occurs.
    fn products(&self, cx: &mut Context) -> Option<Vec<Fact>> {
        let top = self.polynomials().map(Polynomial::degree).max().unwrap_or(0);
        let monomials = || self.polynomials().flat_map(|polynomial| polynomial.0.keys());
        let variables: BTreeSet<Var> = monomials().flatten().copied().collect();
        let (zeros, signs): (Vec<Fact>, Vec<Fact>) =
            self.premises.iter().cloned().partition(|fact| fact.relation == Relation::Eq);
        let mut products = Vec::new();
        multiply(cx, Fact { slack: Polynomial::one(), relation: Relation::Lt }, &signs, top, &mut products)?;
        // An equation stays one whatever the sign of its factor.
        let factor =
            |&var: &Var| Fact { slack: Polynomial::monomial(smallvec![var]), relation: Relation::Eq };
        let factors: Vec<Fact> = variables.iter().map(factor).collect();
        zeros.into_iter().try_for_each(|zero| multiply(cx, zero, &factors, top, &mut products))?;
        // Squares of one or two monomials serve the directions that no premise bounds.
        let squares =
            monomials().filter(|monomial| monomial.chunks(2).all(|pair| pair.get(1) == pair.first()));
        let roots: BTreeSet<Monomial> = squares
            .map(|square| square.iter().step_by(2).copied().collect())
            .chain([Monomial::new()])
            .collect();
        (products.len() + roots.len().pow(2) <= MAX_PRODUCTS).then_some(())?;
        cx.spend(1_000 * roots.len().pow(2) as u64);
        for (a, b) in roots.iter().flat_map(|a| roots.iter().map(move |b| (a, b))) {
            let mut root = Polynomial::monomial(a.clone());
            root.add_monomial(b.clone(), Rational::from(a.cmp(b) as i8));
            products.push(Fact { slack: root.times(&root), relation: Relation::Le });
        }
        Some(products)
    }
}

/// Pushes `first` times each choice of `factors`, with repetition, whose degree is at most `top`.
fn multiply(
    cx: &mut Context,
    first: Fact,
    factors: &[Fact],
    top: usize,
    products: &mut Vec<Fact>,
) -> Option<()> {
    let degrees: Vec<usize> = factors.iter().map(|factor| factor.slack.degree()).collect();
    let mut entries: usize = products.iter().map(|product| product.slack.0.len()).sum();
    let mut pending = vec![(first, 0)];
    while let Some((product, least)) = pending.pop() {
        let room = 1..=top.saturating_sub(product.slack.degree());
        for index in (least..factors.len()).filter(|&index| room.contains(&degrees[index])) {
            let pairs = product.slack.0.len() * factors[index].slack.0.len();
            entries += pairs;
            (entries <= MAX_ENTRIES && products.len() + pending.len() < MAX_PRODUCTS).then_some(())?;
            cx.spend(250 * pairs as u64);
            pending.push((product.times(&factors[index]), index));
        }
        products.push(product);
    }
    Some(())
}
