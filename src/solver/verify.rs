//! The referee alone, on a model from anywhere.

use std::io::Read;
use std::time::Instant;

use super::{Cause, Error, Solver};
use crate::prove::Finding;
use crate::search::Monitor;
use crate::syntax::{Given, Passage, Reader, parse_model, print};
use crate::term::{Assignment, Grade, Rational, Sort, Term, rational};

/// The work after which an assertion is left undecided: a minute or so.
const WORK: u64 = 1 << 36;
/// The work spent on showing that a model which holds within δ holds exactly, unless that is asked for.
const WORK_FOR_EXACTNESS: u64 = 200_000_000;

// How each reply starts. A batch reads them back.
pub const HOLDS_EXACTLY: &str = "holds exactly";
pub const HOLDS_WITHIN: &str = "holds within delta";
pub const FAILS: &str = "fails";

/// What the referee made of the evidence for an answer.
pub struct Verification {
    pub holds: bool,
    pub reply: String,
}

impl Solver {
    /// Puts a model, as any solver prints it, to the referee.
    pub(crate) fn verify(
        &self,
        evidence: impl Read,
        deadline: Option<Instant>,
    ) -> Result<Verification, Error> {
        let mut reader = Reader::new(evidence);
        let finding = judge(self, reader.rest()?, deadline)?;
        Ok(Verification { holds: matches!(finding, Finding::Holds(_)), reply: describe(self, &finding) })
    }
}

/// The best finding over the points that a printed model may stand for.
fn judge(solver: &Solver, model: Passage, deadline: Option<Instant>) -> Result<Finding, Error> {
    let (settings, monitor, exact) = (solver.settings(), Monitor::new(deadline), solver.options.exact);
    let formulas: Vec<Term> = solver.stack.formulas().collect();
    let task = solver.task(&formulas, &[], &settings, &monitor);
    let rank = |finding: &Finding| match finding {
        Finding::Fails { .. } => None,
        Finding::Undecided { .. } => Some(Grade::Unproved),
        Finding::Holds(grade) => Some(*grade),
    };
    let mut findings: Vec<Finding> = Vec::new();
    for point in points(solver, &formulas, model)? {
        let finding = task.audit(&point, Grade::Exact, if exact { WORK } else { WORK_FOR_EXACTNESS });
        if finding == Finding::Holds(Grade::Exact) {
            return Ok(finding);
        } else if exact {
            findings.push(finding);
        } else if !findings.iter().any(|finding| matches!(finding, Finding::Holds(_))) {
            findings.push(task.audit(&point, Grade::WithinDelta, WORK));
        }
    }
    Ok(findings.into_iter().max_by_key(rank).expect("a model stands for at least one point"))
}

fn points(solver: &Solver, formulas: &[Term], model: Passage) -> Result<Vec<Assignment>, Error> {
    let scope = &solver.stack.scope;
    let entries = parse_model(model.text).map_err(|fault| model.locate(fault))?;
    let mut points = vec![Assignment::default(); 3];
    // The first value given for a name stands. Other names are a solver's own helper variables.
    for (name, given) in entries.iter().rev() {
        let Some(var) = scope.constant(name) else { continue };
        let sort = scope.terms.var_sort(var);
        let values = readings(given, sort).ok_or_else(|| Error(Cause::Misfit(name.as_str().into(), sort)))?;
        points.iter_mut().zip(values).for_each(|(point, value)| drop(point.insert(var, value)));
    }
    let used = scope.terms.subterms(formulas.iter().copied());
    let mut used = used.into_iter().filter_map(|term| scope.terms.as_var(term));
    let is_declared = |var| scope.constant(scope.terms.name(var)) == Some(var);
    if let Some(var) = used.find(|&var| is_declared(var) && !points[0].contains_key(&var)) {
        return Err(Error(Cause::Missing(scope.terms.name(var).into())));
    }
    if points[2] == points[0] {
        points.pop();
    }
    points.dedup();
    Ok(points)
}

/// What a value may stand for. For an interval of doubles: the simplest rational in it, its
/// midpoint, and the midpoint of the decimals as written.
fn readings(given: &Given, sort: Sort) -> Option<[Rational; 3]> {
    let double = |x: &Rational| match sort {
        Sort::Real => rational::from_f64(rational::to_f64(x).clamp(f64::MIN, f64::MAX)),
        _ => x.clone(),
    };
    let values = match given {
        Given::Bool(truth) if sort == Sort::Bool => [*truth; 3].map(|truth| u8::from(truth).into()),
        Given::Bool(_) => return None,
        _ if sort == Sort::Bool => return None,
        Given::Exact(value) => [value; 3].map(Rational::clone),
        Given::Decimal(value) => [value.clone(), double(value), value.clone()],
        Given::Between(Some(lo), Some(hi)) => {
            let (lo, hi) = match sort {
                Sort::Int => (lo.ceil().into(), hi.floor().into()),
                _ => (lo.clone(), hi.clone()),
            };
            let midpoint = |lo, hi| {
                let midpoint: Rational = (lo + hi) / Rational::from(2);
                if sort == Sort::Int { midpoint.floor().into() } else { midpoint }
            };
            let (below, above) = (lo <= hi).then(|| (double(&lo), double(&hi)))?;
            let inside = Rational::simplest_in(below.clone(), above.clone());
            let simplest = [&inside, &below, &above].into_iter().min_by_key(|value| value.denominator())?;
            [simplest.clone(), midpoint(below, above), midpoint(lo, hi)]
        }
        // An unbounded interval stands for its member that is nearest to zero.
        Given::Between(lo, hi) => {
            let value = lo.iter().fold(Rational::ZERO, |value, lo| value.max(lo.clone()));
            return readings(&Given::Decimal(hi.iter().fold(value, |value, hi| value.min(hi.clone()))), sort);
        }
    };
    values.iter().all(|value| sort == Sort::Real || value.is_int()).then_some(values)
}

fn describe(solver: &Solver, finding: &Finding) -> String {
    let terms = &solver.stack.scope.terms;
    let delta = print::double(solver.delta());
    match finding {
        Finding::Holds(Grade::Exact) => HOLDS_EXACTLY.into(),
        Finding::Holds(_) => format!("{HOLDS_WITHIN} = {delta}"),
        Finding::Undecided { assertion } => format!("cannot decide\n{}", culprit(solver, *assertion)),
        Finding::Fails { assertion, counterexample } => {
            let values = counterexample.iter().map(|(var, value)| {
                let value = match terms.var_sort(*var) {
                    Sort::Bool => (!value.is_zero()).to_string(),
                    _ => print::double(rational::to_f64(value)),
                };
                format!("{} = {value}", print::symbol(terms.name(*var)))
            });
            let values = values.collect::<Vec<_>>().join(", ");
            let heading = if values.is_empty() { "" } else { "\ncounterexample: " };
            format!("{FAILS}\n{}{heading}{values}", culprit(solver, *assertion))
        }
    }
}

/// Names one of the stack's formulas, of which the bounds on declarations come first.
fn culprit(solver: &Solver, index: usize) -> String {
    let scope = &solver.stack.scope;
    let bounds: Vec<Term> = scope.bounds().collect();
    let Some(&bound) = bounds.get(index) else {
        return format!(
            "assertion: {}",
            print::one_line(&solver.stack.assertions[index - bounds.len()].text)
        );
    };
    let var = scope.terms.subterms([bound]).into_iter().filter_map(|term| scope.terms.as_var(term)).max();
    format!("the declared range of {}", print::symbol(var.map_or("", |var| scope.terms.name(var))))
}
