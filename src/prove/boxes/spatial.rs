//! Closing a branch by cuts and by splitting any term, as the search's polyhedral relaxations do.

use super::agenda::Agenda;
use super::lift::{interval, lift};
use crate::envelope::{Certificate, Domain, Lifting, Next, Outlook, Relaxation, Shape};
use crate::interval::Interval;
use crate::proof::{Cut, Link, Node, Ref, Step};
use crate::prove::prover::{Open, Prover};

/// A certificate is left out of the proof unless it takes this share off some range.
const WORTHWHILE: f64 = 0.03;

/// A search that can be paused.
pub struct Spatial {
    lifting: Lifting,
    terms: Vec<Option<Ref>>,
    relaxation: Relaxation,
    /// One for each open branch, and the present one's last.
    outlooks: Vec<Outlook>,
}

impl Spatial {
    pub fn new(prover: &mut Prover) -> Result<Self, Open> {
        let (mut agenda, checker) = (Agenda::default(), &mut prover.checker);
        agenda.update(&mut checker.graph, &checker.state);
        // A bound on an objective is the last thing to be assumed.
        let mut last = checker.state.facts().last().copied();
        while let Some(Node::And(parts)) =
            last.filter(|fact| !fact.is_negated()).map(|fact| checker.graph.node(fact))
        {
            last = parts.last().copied();
        }
        agenda.required.sort_by_key(|row| (row.is_equation, Some(row.literal) != last));
        checker.work += 3_000 * checker.graph.edges() as u64;
        let (lifting, terms) = lift(checker, &agenda.required).ok_or(Open::Stuck)?;
        prover.step(Step::Relax(terms.iter().flatten().map(|&term| (0.0, term)).collect(), Vec::new()))?;
        Ok(Self { lifting, terms, relaxation: Relaxation::default(), outlooks: vec![Outlook::default()] })
    }

    /// `close` gets the boxes that cuts can do no more for.
    pub fn run(
        &mut self,
        prover: &mut Prover,
        until: u64,
        close: impl Fn(&mut Prover) -> Result<(), Open>,
    ) -> Result<(), Open> {
        while let Some(outlook) = self.outlooks.last_mut() {
            prover.proceed(until)?;
            let mut branch =
                Branch { prover, lifting: &self.lifting, terms: &self.terms, ranges: Vec::new() };
            let is_open = self.relaxation.narrow(&self.lifting, &mut branch, outlook);
            prover.spend(self.relaxation.take_work());
            match outlook.next {
                _ if !is_open => prover.step(Step::Conflict(0))?,
                Next::Turn => continue,
                Next::Split(slot, at) => {
                    prover.step(Step::Split(self.terms[slot].ok_or(Open::Stuck)?, at))?;
                    let other = outlook.clone();
                    self.outlooks.push(other);
                    continue;
                }
                Next::Nothing => prover.attempt(&close)?,
            }
            self.outlooks.pop();
        }
        Ok(())
    }
}

/// The present branch as a domain, which the checker narrows.
struct Branch<'a, 'b> {
    prover: &'a mut Prover<'b>,
    lifting: &'a Lifting,
    terms: &'a [Option<Ref>],
    ranges: Vec<Interval>,
}

impl Branch<'_, '_> {
    fn take(&mut self, step: Step) -> bool {
        // A refused step only leaves the ranges as they were.
        _ = self.prover.step(step).inspect_err(|flaw| log::debug!("a relaxation was refused: {flaw}"));
        let range = |term: &Option<Ref>| {
            term.map_or(Interval::ZERO, |term| interval(self.prover.state().range(term)))
        };
        self.ranges = self.terms.iter().map(range).collect();
        !self.prover.state().is_refuted
    }
}

impl Domain for Branch<'_, '_> {
    fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    fn propagate(&mut self) -> bool {
        self.take(Step::Narrow(2))
    }

    fn apply(&mut self, certificate: &Certificate) -> bool {
        let (mut weights, floor) = certificate.total(self.lifting);
        let room =
            weights.iter().map(|&(slot, weight)| (weight * self.ranges[slot]).hi).sum::<f64>() - floor.lo;
        let reach = |&(slot, weight): &(usize, Interval)| weight.magnitude() * self.ranges[slot].width();
        if room >= 0.0 && weights.iter().all(|term| (1.0 - WORTHWHILE) * reach(term) <= room) {
            return true;
        }
        weights.retain(|term| !term.1.contains(0.0));
        let named = |slot: usize, weight: f64| Some((weight, self.terms[slot]?));
        let cuts = certificate.cuts.iter().filter_map(|(weight, cut)| {
            let own = &self.lifting.links[cut.link];
            let link = match own.shape {
                Shape::Product => Link::Product,
                Shape::Curve(_) => Link::Curve,
                Shape::Quadratic(_) | Shape::Opaque => Link::Tangent,
            };
            let terms = own.slots.iter().zip(&cut.weights).map(|(&slot, own)| named(slot, weight * own));
            Some(Cut { link, terms: terms.collect::<Option<_>>()?, points: cut.hints.to_vec() })
        });
        let terms = weights.into_iter().filter_map(|(slot, weight)| named(slot, weight.midpoint()));
        self.take(Step::Relax(terms.collect(), cuts.collect()))
    }
}
