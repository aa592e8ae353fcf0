//! The reply to `check-sat`, and the notes that go beside it.

use std::sync::Arc;
use std::time::Instant;

use crate::proof::{Entry, Proof};
use crate::search::{Monitor, Optimum, Statistics};
use crate::solver::{Answer, Expectation, Objective, Value, Witness};
use crate::syntax::{Quote, Sense, print};
use crate::term::{Sort, Totality, rational};

/// What the reason for `unknown` follows. A batch reads it back.
pub const UNKNOWN: &str = "the answer is unknown: ";

/// All that the reply to one `check-sat` needs but the answer. It borrows nothing, so that another thread
/// can give the reply in the interpreter's place.
#[derive(Clone)]
pub struct Question {
    pub(super) shows_model: bool,
    /// Leave δ and the model out of `delta-sat`.
    pub(super) bare: bool,
    /// What the script's `:status` says, if that is `sat` or `unsat`.
    pub(super) stated: Option<Expectation>,
    pub(super) delta: f64,
    pub(super) totality: Totality,
    pub(super) objectives: Vec<Objective>,
    pub monitor: Arc<Monitor>,
    /// When reading began, or the last answer was given.
    pub(super) opened: Instant,
    /// When the search began; `None` while the problem is still being read.
    pub(super) asked: Option<Instant>,
}

/// An answer, and what else was found.
pub struct Report {
    pub answer: Answer,
    pub(super) question: Question,
    pub(super) optima: Vec<(Objective, Optimum)>,
    pub(super) warnings: Vec<String>,
    pub(super) proof: Option<Proof>,
    pub(super) statistics: Statistics,
    closed: Instant,
}

impl Question {
    /// What is proved so far of each optimum.
    pub fn bounds(&self) -> Vec<(f64, f64)> {
        let optima = Objective::optima(&self.objectives, &self.monitor.optima());
        optima.iter().map(|optimum| (optimum.bounds.lo, optimum.bounds.hi)).collect()
    }

    pub fn report(&self, answer: Answer, warnings: Vec<String>) -> Report {
        let objectives = if let Answer::Unsat = answer { &[][..] } else { &self.objectives };
        let optima = Objective::optima(objectives, &self.monitor.optima());
        let optima = objectives.iter().cloned().zip(optima).collect();
        let (statistics, closed) = (self.monitor.statistics(), Instant::now());
        Report { answer, question: self.clone(), optima, warnings, proof: None, statistics, closed }
    }
}

impl Report {
    /// The answer, with the δ of a `delta-sat`.
    pub fn headline(&self) -> String {
        match &self.answer {
            Answer::DeltaSat(_) => {
                format!("{} with delta = {}", self.answer, print::double(self.question.delta))
            }
            answer => answer.to_string(),
        }
    }

    /// The reply as SMT-LIB or dReal has it.
    pub fn text(&self) -> String {
        let mut text = self.headline();
        match &self.answer {
            answer if self.question.bare => return answer.to_string(),
            _ if !self.question.shows_model => {}
            Answer::DeltaSat(witness) => {
                text.extend(witness.iter().map(|(name, value)| box_line(name, value)))
            }
            Answer::Sat(witness) => text.extend(["\n", &model(witness, true)]),
            Answer::Unsat | Answer::Unknown(_) => {}
        }
        text
    }

    /// What a file of proofs holds for this answer.
    pub fn entry(&self) -> Entry<'_> {
        Entry(self.proof.as_ref(), self.question.totality)
    }

    /// What the reply has no place for: the reason for `unknown`, and the bounds on each optimum.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let reason =
            if let Answer::Unknown(reason) = self.answer { Some(format!("{UNKNOWN}{reason}")) } else { None };
        reason.into_iter().chain(self.optima.iter().map(|(objective, optimum)| describe(objective, optimum)))
    }

    /// Why the answer is not the one expected, if it does.
    pub fn complaint(&self, expect: Expectation) -> Option<String> {
        let answer = &self.answer;
        let expected = match expect {
            Expectation::Status => self.question.stated,
            stated => Some(stated),
        };
        match (expected, answer) {
            (Some(Expectation::Sat), Answer::Sat(_) | Answer::DeltaSat(_)) => None,
            (Some(Expectation::Unsat), Answer::Unsat) => None,
            (Some(Expectation::Sat), _) => Some(format!("expected sat, but the answer is {answer}")),
            (Some(_), _) => Some(format!("expected unsat, but the answer is {answer}")),
            (None, _) => Some("expected the script's :status, but it states neither sat nor unsat".into()),
        }
    }

    /// Each time with its name, in seconds.
    pub(super) fn times(&self) -> [(&'static str, f64); 2] {
        let asked = self.question.asked.unwrap_or(self.closed);
        [("read_seconds", asked - self.question.opened), ("solve_seconds", self.closed - asked)]
            .map(|(name, time)| (name, time.as_micros() as f64 / 1e6))
    }

    /// The counters and the times, one to a line.
    pub fn table(&self) -> String {
        let counts =
            self.statistics.named().into_iter().map(|(name, count)| format!("{name:<16}{count:>14}"));
        let times = self.times().map(|(name, seconds)| format!("{name:<16}{seconds:>14.6}"));
        counts.chain(times).collect::<Vec<_>>().join("\n")
    }
}

fn describe(objective: &Objective, optimum: &Optimum) -> String {
    let (Optimum { bounds, value, is_conceded }, term) =
        (optimum, Quote::from(&*print::one_line(&objective.text)));
    let name = if objective.sense == Sense::Minimize { "minimum" } else { "maximum" };
    let scope =
        if *is_conceded { " where the earlier objectives are within delta of their optima" } else { "" };
    let range = format!("the {name} of {term} is in {}{scope}", print::interval(*bounds));
    let (is_attained, is_least) = (objective.is_attained(optimum), objective.sense == Sense::Minimize);
    match value.filter(|&value| !(is_attained && bounds.contains(value))) {
        _ if bounds.is_point() && !bounds.is_bounded() => {
            format!("{term} is unbounded, and has no {name}{scope}")
        }
        Some(value) if !is_attained || (value < bounds.lo) == is_least => {
            format!("{range}; the model leans on delta to reach {}", print::double(value))
        }
        _ => range,
    }
}

/// A line of dReal's model, after a line end.
fn box_line(name: &str, value: &Value) -> String {
    let shown = match value.as_bool() {
        Some(truth) => if truth { "True" } else { "False" }.into(),
        None if value.sort() == Sort::Int => format!("[{value}, {value}]"),
        None => print::enclosure(&value.number),
    };
    format!("\n{} : {shown}", print::name(name))
}

/// The reply to `get-model`: SMT-LIB's if `standard`, and else dReal's.
pub fn model(witness: &Witness, standard: bool) -> String {
    let mut text = String::from(if standard { "(\n" } else { "(model\n" });
    for (name, value) in witness.iter() {
        let shown = match (value.sort(), rational::enclose(&value.number)) {
            (Sort::Bool, _) => value.to_string(),
            (sort, _) if standard => print::constant(&value.number, sort),
            (Sort::Int, _) => value.to_string(),
            (Sort::Real, doubles) if doubles.is_point() => print::double(doubles.lo),
            (Sort::Real, _) => print::enclosure(&value.number),
        };
        text += &format!("  (define-fun {} () {:?} {shown})\n", print::symbol(name), value.sort());
    }
    text + ")"
}
