//! The checker alone, on proofs from anywhere.

use std::io::{BufRead, Read};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::decide::LOST_PREMISE;
use super::{
    Answer, Cause, Error, HOLDS_EXACTLY, HOLDS_WITHIN, Host, Interpreter, Monitor, Options, Picture, Report,
    Setup, Solver, Witness,
};
use crate::check::{self, Flaw, Place, Refusal, Statement};
use crate::proof::{self, Bound, Damage, Entry, Located, Proof, Reader, Tolerance};
use crate::syntax::{Quote, Sense, print};
use crate::term::{Rational, Term, Totality, rational};

/// The line at which a proof is refused, and why.
struct Invalid(usize, String);

/// Checks the entries of a text in turn.
struct Verifier<'a> {
    reader: Reader<'a>,
    stop: &'a dyn Fn() -> bool,
}

impl<'a> Verifier<'a> {
    fn new(text: &'a mut dyn BufRead, stop: &'a dyn Fn() -> bool) -> Self {
        Self { reader: Reader::new(text, stop), stop }
    }

    fn read<T>(&mut self, read: fn(&mut Reader<'a>) -> Result<T, Damage>) -> Result<T, Invalid> {
        read(&mut self.reader).map_err(|damage| Invalid(self.reader.line, damage.to_string()))
    }

    /// The next proof, once it is confirmed with at most this δ. An unknown answer has none.
    fn next(
        &mut self,
        solver: &Solver,
        assumptions: &[Term],
        delta: Option<f64>,
    ) -> Result<Option<Proof>, Invalid> {
        if !self.read(Reader::has_entry)? {
            return Err(Invalid(self.reader.line, "there are fewer proofs than check-sat commands".into()));
        }
        let Some(located) = self.read(Reader::entry)? else { return Ok(None) };
        if let Proof::Witness { tolerance: Tolerance::Delta(own) | Tolerance::Vacuous(own), .. } =
            located.proof
            && let Some(most) =
                if solver.options.exact { Some(0.0) } else { delta }.filter(|&most| own > most)
        {
            let wanted = if most == 0.0 { "an exact one".into() } else { print::double(most) };
            let cause =
                format!("the witness needs delta = {}, but {wanted} is asked for", print::double(own));
            return Err(Invalid(located.lines[0].claim, cause));
        }
        let assertions: Vec<Term> = solver.stack.formulas().chain(assumptions.iter().copied()).collect();
        let costs: Vec<Term> = solver.stack.objectives.iter().map(|objective| objective.cost).collect();
        // The reading is the verifier's. The proof's own serves only to explain a refusal.
        let totality = solver.options.totality();
        let statement =
            Statement { terms: &solver.stack.scope.terms, assertions: &assertions, costs: &costs, totality };
        match statement.check(&located.proof, &mut || (self.stop)()) {
            Ok(()) => Ok(Some(located.proof)),
            Err(refusal) => Err(locate(&refusal, &located, totality)),
        }
    }

    fn finish(&mut self) -> Result<(), Invalid> {
        let has_more = self.read(Reader::has_entry)?;
        let cause = "there are more proofs than check-sat commands";
        if has_more { Err(Invalid(self.reader.line, cause.into())) } else { Ok(()) }
    }
}

fn locate(Refusal { refutation, place, flaw }: &Refusal, located: &Located, totality: Totality) -> Invalid {
    let lines = &located.lines[*refutation];
    let (line, part) = match *place {
        Place::Claim => (lines.claim, "the claim".into()),
        Place::Definition(index) => (lines.definitions[index], format!("the definition of t{index}")),
        Place::Step(index) => (lines.steps[index], format!("step {}", index + 1)),
    };
    let flags = match located.totality {
        own if own == totality || *flaw == Flaw::Stopped => return Invalid(line, format!("{part}: {flaw}")),
        Totality::None => "neither --exact nor --undefined unspecified",
        Totality::Division if totality == Totality::All => "--exact, and not --undefined unspecified",
        Totality::Division => "--exact",
        Totality::All => "--undefined unspecified",
    };
    Invalid(
        line,
        format!("{part}: {flaw}; the proof is for another reading of undefined terms, so use {flags}"),
    )
}

impl Solver {
    /// The proof of the last [`check`](Self::check)'s answer, as text, under [`Options::certify`].
    pub fn proof(&self) -> Option<String> {
        let entry = Entry(Some(self.proof.as_ref()?), self.options.totality());
        Some(format!("{}{entry}", proof::header()))
    }

    /// The answer that a proof gives for the present stack and options, found with no search.
    ///
    /// Like [`check`](Self::check), it sets the [`warnings`](Self::warnings), and the
    /// [`objective_bounds`](Self::objective_bounds) to those that the proof shows with no condition.
    ///
    /// ```
    /// use efsolve::{Answer, Options, Solver};
    ///
    /// let mut solver = Solver::new(Options::default().certify(true))?;
    /// solver.load("(declare-const x Real) (assert (> (sin x) 2))")?;
    /// assert!(matches!(solver.check(), Answer::Unsat));
    /// let proof = solver.proof().unwrap();
    /// assert!(matches!(solver.verify_proof(proof)?, Answer::Unsat));
    /// # Ok::<(), efsolve::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless the text is one valid proof, within this solver's [`delta`](Self::delta) and its time limit.
    pub fn verify_proof(&mut self, text: impl AsRef<[u8]>) -> Result<Answer, Error> {
        let monitor = self.options.monitor();
        let (mut text, stop) = (text.as_ref(), || monitor.stopped().is_some());
        let mut verifier = Verifier::new(&mut text, &stop);
        let proof = verifier.next(self, &[], Some(self.delta())).and_then(|proof| {
            let proof = proof.ok_or(Invalid(verifier.reader.line, NOTHING.into()))?;
            verifier.finish().map(|()| proof)
        });
        let proof = proof.map_err(|Invalid(line, cause)| Error(Cause::Proof { line, cause }))?;
        self.warnings = warning(&proof).map(Into::into).into_iter().collect();
        self.objective_bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); self.stack.objectives.len()];
        let Proof::Witness { model, tolerance, bounds, .. } = proof else { return Ok(Answer::Unsat) };
        for bound in bounds.iter().filter(|bound| bound.earlier.is_empty()) {
            let (lower, (lo, hi)) =
                (rational::enclose(&bound.lower).lo, &mut self.objective_bounds[bound.objective]);
            match self.stack.objectives[bound.objective].sense {
                Sense::Minimize => *lo = lo.max(lower),
                Sense::Maximize => *hi = hi.min(-lower),
            }
        }
        let values: FxHashMap<_, _> = model.into_iter().collect();
        let names = check::constants(&self.stack.scope.terms).into_iter();
        let point = names.filter_map(|(var, name)| Some((var, values.get(&name)?.clone()))).collect();
        let witness = Witness::new(&self.stack.scope, point, tolerance == Tolerance::Exact);
        Ok(if self.options.exact { Answer::Sat(witness) } else { Answer::DeltaSat(witness) })
    }
}

const NOTHING: &str = "nothing is proved: the answer was unknown";

fn warning(proof: &Proof) -> Option<&'static str> {
    matches!(proof, Proof::Witness { tolerance: Tolerance::Vacuous(_), .. }).then_some(LOST_PREMISE)
}

/// What the proofs for a script come to.
#[derive(Default)]
pub struct Findings {
    /// Whether there is an answer, and each has a valid proof.
    pub hold: bool,
    pub replies: Vec<String>,
    pub warnings: Vec<String>,
}

/// Runs a script, and checks a proof in place of each search. An error is the script's.
pub fn verify_script(
    options: Options,
    (script, path): (impl Read, &Path),
    mut proofs: impl BufRead,
    deadline: Option<Instant>,
) -> Result<Findings, Error> {
    let stop = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let findings = Findings { hold: true, ..Findings::default() };
    let host = Auditor { verifier: Verifier::new(&mut proofs, &stop), findings, invalid: None };
    let setup = Setup { options, format: None, model: false, bare: false, has_client: false };
    let mut interpreter = Interpreter::new(setup, host)?;
    interpreter.run(script, Some(path))?;
    let Auditor { mut verifier, mut findings, invalid } = interpreter.host;
    if let Some(Invalid(line, cause)) = invalid.or_else(|| verifier.finish().err()) {
        let verdict = if stop() { "cannot decide" } else { "invalid proof" };
        findings.replies.push(format!("{verdict}\nline {line}: {cause}"));
        findings.hold = false;
    } else if findings.replies.is_empty() {
        findings.replies.push("nothing is proved: the script has no check-sat".into());
        findings.hold = false;
    }
    Ok(findings)
}

struct Auditor<'a> {
    verifier: Verifier<'a>,
    findings: Findings,
    invalid: Option<Invalid>,
}

impl Host for Auditor<'_> {
    fn intercept(&mut self, solver: &Solver, assumptions: &[Term]) -> Option<ControlFlow<()>> {
        match self.verifier.next(solver, assumptions, solver.options.delta.or(solver.precision)) {
            Ok(proof) => {
                self.findings.hold &= proof.is_some();
                self.findings.warnings.extend(proof.as_ref().and_then(warning).map(Into::into));
                self.findings.replies.push(proof.map_or(NOTHING.into(), |proof| describe(solver, &proof)));
            }
            Err(invalid) => self.invalid = Some(invalid),
        }
        Some(if self.invalid.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    fn warn(&mut self, warning: &str) {
        self.findings.warnings.push(warning.into());
    }

    fn say(&mut self, _: &str) {}

    fn answer(&mut self, _: &Report, _: Option<Picture>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn refuse(&mut self, _: &Error) {}

    fn monitor(&self) -> Arc<Monitor> {
        Arc::new(Monitor::new(None))
    }
}

fn describe(solver: &Solver, proof: &Proof) -> String {
    let Proof::Witness { tolerance, bounds, .. } = proof else { return "unsat is proved".into() };
    let headline = match *tolerance {
        Tolerance::Exact => HOLDS_EXACTLY.into(),
        Tolerance::Delta(delta) | Tolerance::Vacuous(delta) => {
            format!("{HOLDS_WITHIN} = {}", print::double(delta))
        }
    };
    // To round a cost down weakens a bound, and narrows a condition.
    let compare = |objective: usize, cost: &Rational, is_lower: bool| {
        let (objective, cost) = (&solver.stack.objectives[objective], rational::enclose(cost).lo);
        let is_minimum = objective.sense == Sense::Minimize;
        let side = if is_lower == is_minimum { "least" } else { "most" };
        let limit = print::double(if is_minimum { cost } else { -cost });
        format!("{} is at {side} {limit}", Quote::from(&*print::one_line(&objective.text)))
    };
    let line = |bound: &Bound| {
        let earlier = bound.earlier.iter().map(|(objective, cost)| compare(*objective, cost, false));
        let conditions = earlier.collect::<Vec<_>>().join(" and ");
        let link = if conditions.is_empty() { "" } else { " where " };
        format!("\n{} in every solution{link}{conditions}", compare(bound.objective, &bound.lower, true))
    };
    headline + &bounds.iter().map(line).collect::<String>()
}
