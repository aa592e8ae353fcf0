//! The replies to `get-value`, `get-unsat-core` and the other commands that change nothing.

use std::sync::Arc;

use thiserror::Error;

use super::report::{self, Report};
use super::switches::Switches;
use crate::check::Value;
use crate::interval::Interval;
use crate::proof;
use crate::search::{Monitor, Optimum, Reason};
use crate::solver::{Answer, Solver, Witness};
use crate::syntax::{Priority, Query, Quote, Written, print};
use crate::term::{Term, rational};

/// The last `check-sat`, for as long as the problem stays as it was.
pub struct Verdict {
    pub report: Report,
    /// Each assumption, with its text.
    pub assumptions: Vec<(Term, String)>,
}

/// Why a query has nothing to return.
#[derive(Debug, Error)]
pub enum Unavailable {
    #[error("{0} is not available")]
    Missing(&'static str),
    #[error("{0} has no value that can be proved at the model")]
    Undefined(Quote),
}

type Reply = Result<String, Unavailable>;

/// What queries are about.
pub struct Subject<'a> {
    pub solver: &'a Solver,
    pub switches: &'a Switches,
    pub verdict: Option<&'a Verdict>,
    /// Gives one for each search that a query needs.
    pub monitor: &'a dyn Fn() -> Arc<Monitor>,
    /// Whether the script goes on after an error.
    pub has_client: bool,
}

impl Subject<'_> {
    pub fn reply(&self, query: Query) -> Reply {
        match query {
            Query::Model => Ok(report::model(self.witness()?, self.solver.options.exact)),
            Query::Values(terms) => self.values(&terms),
            Query::Value(term) => self.value(term, self.witness()?),
            Query::Assignment => self.assignment(),
            Query::Assertions => Ok(lines(
                self.solver.stack.assertions.iter().map(|assertion| print::one_line(&assertion.text)),
            )),
            Query::UnsatCore => self.unsat_core(),
            Query::UnsatAssumptions => self.unsat_assumptions(),
            Query::Objectives => self.objectives(),
            Query::Proof => self.proof(),
            Query::Info(key) => self.info(key),
            Query::Option(":precision") => Ok(self.solver.delta().to_string()),
            Query::Option(":opt.priority") => Ok(match self.solver.stack.priority {
                Priority::Lexicographic => "lex".into(),
                Priority::Box => "box".into(),
            }),
            Query::Option(key) => Ok(self.switches.get(key).unwrap_or("unsupported").into()),
            Query::Echo(text) => Ok(text.into()),
        }
    }

    fn witness(&self) -> Result<&Witness, Unavailable> {
        self.verdict.and_then(|verdict| verdict.report.answer.witness()).ok_or(Unavailable::Missing("model"))
    }

    fn values(&self, terms: &[Written]) -> Reply {
        let witness = self.witness()?;
        let pairs = terms
            .iter()
            .map(|&term| Ok(format!("({} {})", print::one_line(term.text), self.value(term, witness)?)));
        let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
        Ok(if self.solver.options.exact { list(pairs) } else { lines(pairs) })
    }

    fn value(&self, Written { term, text }: Written, witness: &Witness) -> Reply {
        let (sort, standard) = (self.solver.stack.scope.terms.sort(term), self.solver.options.exact);
        Ok(match self.solver.evaluate(term, witness) {
            Value::Bool(truth) => truth.to_string(),
            Value::Exact(number) if standard => print::constant(&number, sort),
            Value::Exact(number) => print::fraction(&number),
            Value::Enclosed(range) if range.is_bounded() => {
                let [lo, hi] = [range.lo, range.hi].map(|end| print::fraction(&rational::from_f64(end)));
                // SMT-LIB has neither intervals nor a literal for a number such as sin 1.
                let middle = rational::from_f64(Interval::new(range.lo, range.hi).midpoint());
                match (standard, range.is_point()) {
                    (true, _) => print::constant(&middle, sort),
                    (false, true) => lo,
                    (false, false) => format!("(interval (closed {lo}) (closed {hi}))"),
                }
            }
            Value::Enclosed(_) | Value::Unknown => return Err(Unavailable::Undefined(text.into())),
        })
    }

    fn assignment(&self) -> Reply {
        let witness = self.witness()?;
        let labels = self.solver.stack.scope.labels();
        Ok(list(labels.filter_map(|(name, term)| match self.solver.evaluate(term, witness) {
            Value::Bool(truth) => Some(format!("({} {truth})", print::symbol(name))),
            _ => None,
        })))
    }

    fn proof(&self) -> Reply {
        let verdict = self.verdict.filter(|verdict| verdict.report.proof.is_some());
        let entry = verdict.ok_or(Unavailable::Missing("proof"))?.report.entry();
        Ok(print::string(&format!("{}{entry}", proof::header())))
    }

    fn refutation(&self, wanted: &'static str) -> Result<&Verdict, Unavailable> {
        self.verdict
            .filter(|verdict| matches!(verdict.report.answer, Answer::Unsat))
            .ok_or(Unavailable::Missing(wanted))
    }

    fn unsat_core(&self) -> Reply {
        let (verdict, stack) = (self.refutation("unsat core")?, &self.solver.stack);
        let mut background: Vec<Term> = stack.scope.bounds().collect();
        background.extend(verdict.assumptions.iter().map(|&(term, _)| term));
        let (mut axioms, mut named) = (Vec::new(), Vec::new());
        for assertion in &stack.assertions {
            match &assertion.label {
                // Its calls are expanded, so nothing shows whether the refutation needs it.
                Some(name) if assertion.is_axiom => axioms.push(print::symbol(name).into_owned()),
                Some(name) => named.push((assertion.formula, print::symbol(name).into_owned())),
                None => background.push(assertion.formula),
            }
        }
        Ok(list(axioms.iter().chain(self.core(verdict, &background, &named))))
    }

    fn unsat_assumptions(&self) -> Reply {
        let verdict = self.refutation("list of unsat assumptions")?;
        Ok(list(self.core(verdict, &self.solver.stack.formulas().collect::<Vec<_>>(), &verdict.assumptions)))
    }

    fn core<'c>(
        &self,
        verdict: &Verdict,
        background: &[Term],
        candidates: &'c [(Term, String)],
    ) -> Vec<&'c String> {
        let formulas: Vec<Term> = candidates.iter().map(|&(formula, _)| formula).collect();
        let work = verdict.report.statistics.work;
        let core = self.solver.core(background, &formulas, work, self.monitor);
        core.into_iter().map(|index| &candidates[index].1).collect()
    }

    fn objectives(&self) -> Reply {
        let verdict = self.verdict.filter(|verdict| !matches!(verdict.report.answer, Answer::Unsat));
        let optima = &verdict.ok_or(Unavailable::Missing("optimum"))?.report.optima;
        let entries = optima.iter().map(|(objective, Optimum { bounds, .. })| {
            let [lo, hi] = [bounds.lo, bounds.hi].map(print::end);
            let value = if bounds.is_point() { lo } else { format!("(interval {lo} {hi})") };
            format!("  ({} {value})\n", print::one_line(&objective.text))
        });
        Ok(format!("(objectives\n{})", entries.collect::<String>()))
    }

    fn info(&self, key: &str) -> Reply {
        let value = match key {
            ":name" => print::string("efsolve"),
            ":version" => print::string(env!("CARGO_PKG_VERSION")),
            ":authors" => print::string("the efsolve project"),
            ":error-behavior" => {
                if self.has_client { "continued-execution" } else { "immediate-exit" }.into()
            }
            ":assertion-stack-levels" => self.solver.stack.depth().to_string(),
            ":reason-unknown" => match self.verdict.map(|verdict| &verdict.report.answer) {
                Some(Answer::Unknown(Reason::Timeout)) => "timeout".into(),
                Some(Answer::Unknown(Reason::Memory)) => "memout".into(),
                Some(Answer::Unknown(reason)) => print::string(&reason.to_string()),
                _ => return Err(Unavailable::Missing("reason for unknown")),
            },
            ":all-statistics" => {
                let statistics = self.verdict.map(|verdict| verdict.report.statistics).unwrap_or_default();
                return Ok(list(statistics.named().iter().map(|(name, count)| format!(":{name} {count}"))));
            }
            _ => return Ok("unsupported".into()),
        };
        Ok(format!("({key} {value})"))
    }
}

/// A list on one line.
fn list(items: impl IntoIterator<Item: ToString>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

/// A list as dReal lays it out.
fn lines(items: impl IntoIterator<Item: std::fmt::Display>) -> String {
    format!("(\n{})", items.into_iter().map(|item| format!("\t{item}\n")).collect::<String>())
}
