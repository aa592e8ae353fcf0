//! The reply to `check-sat`, and the notes that go beside it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::flags::Expectation;
use super::{json, output};

use crate::search::{Monitor, Optimum, Statistics};
use crate::solver::Objective;
use crate::syntax::{Quote, Sense, print};
use crate::term::{Sort, rational};
use crate::{Answer, Value, Witness};

/// What the reason for `unknown` follows. A batch reads it back.
pub const UNKNOWN: &str = "the answer is unknown: ";

/// How an answer is printed, and what it is held against.
#[derive(Clone, Copy)]
pub struct Manner {
    pub json: bool,
    pub model: bool,
    /// Leave δ and the model out of `delta-sat`.
    pub bare: bool,
    pub stats: bool,
    pub expect: Option<Expectation>,
    /// What the script's `:status` says, if that is `sat` or `unsat`.
    pub status: Option<Expectation>,
}

/// All that the reply to one `check-sat` needs but the answer. It borrows nothing, so that the watchdog
/// can give the reply in the session's place.
#[derive(Clone)]
pub struct Question {
    pub manner: Manner,
    pub delta: f64,
    pub objectives: Vec<Objective>,
    pub monitor: Arc<Monitor>,
    /// When reading began, or the last answer was given.
    pub opened: Instant,
    /// When the search began; `None` while the problem is still being read.
    pub asked: Option<Instant>,
}

/// What was found, besides the answer.
pub struct Report {
    pub delta: f64,
    pub optima: Vec<(Objective, Optimum)>,
    pub warnings: Vec<String>,
    pub statistics: Statistics,
    pub reading: Duration,
    pub solving: Duration,
}

impl Question {
    /// Prints the answer and its notes.
    pub fn reply(&self, answer: &Answer, warnings: Vec<String>) -> Report {
        let (report, manner) = (self.report(answer, warnings), self.manner);
        output::reply(&if manner.json { json::answer(answer, &report) } else { self.text(answer) });
        if let Answer::Unknown(reason) = answer {
            output::note(&format!("{UNKNOWN}{reason}"));
        }
        report.optima.iter().for_each(|(objective, optimum)| output::note(&describe(objective, optimum)));
        if manner.stats {
            output::aside(&report.table());
        }
        if let Some(complaint) = manner.complaint(answer) {
            output::note(&complaint);
        }
        report
    }

    fn report(&self, answer: &Answer, warnings: Vec<String>) -> Report {
        let (now, objectives) =
            (Instant::now(), if let Answer::Unsat = answer { &[][..] } else { &self.objectives });
        let optima = Objective::optima(objectives, &self.monitor.optima());
        let asked = self.asked.unwrap_or(now);
        Report {
            delta: self.delta,
            optima: objectives.iter().cloned().zip(optima).collect(),
            warnings,
            statistics: self.monitor.statistics(),
            reading: asked - self.opened,
            solving: now - asked,
        }
    }

    fn text(&self, answer: &Answer) -> String {
        let mut text = headline(answer, self.delta, self.manner.bare);
        match answer {
            _ if self.manner.bare || !self.manner.model => {}
            Answer::DeltaSat(witness) => {
                text.extend(witness.iter().map(|(name, value)| box_line(name, value)))
            }
            Answer::Sat(witness) => text.extend(["\n", &model(witness, true)]),
            Answer::Unsat | Answer::Unknown(_) => {}
        }
        text
    }
}

fn describe(objective: &Objective, optimum: &Optimum) -> String {
    let (Optimum { bounds, value }, term) = (optimum, Quote::from(&*print::one_line(&objective.text)));
    let name = if objective.sense == Sense::Minimize { "minimum" } else { "maximum" };
    let range = format!("the {name} of {term} is in {}", print::interval(*bounds));
    match value.filter(|&value| !(objective.is_attained(optimum) && bounds.contains(value))) {
        _ if bounds.is_point() && !bounds.is_bounded() => format!("{term} is unbounded, and has no {name}"),
        Some(value)
            if !objective.is_attained(optimum)
                || (value < bounds.lo) == (objective.sense == Sense::Minimize) =>
        {
            format!("{range}; the model leans on delta to reach {}", print::double(value))
        }
        _ => range,
    }
}

/// The first line of the reply.
pub fn headline(answer: &Answer, delta: f64, bare: bool) -> String {
    match answer {
        Answer::DeltaSat(_) if !bare => format!("{answer} with delta = {}", print::double(delta)),
        _ => answer.to_string(),
    }
}

impl Manner {
    /// Why the answer fails `--expect`, if it does.
    pub fn complaint(&self, answer: &Answer) -> Option<String> {
        let expected = match self.expect? {
            Expectation::Status => self.status,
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
}

impl Report {
    /// Each time with its name, in seconds.
    pub fn times(&self) -> [(&'static str, f64); 2] {
        [("read_seconds", self.reading), ("solve_seconds", self.solving)]
            .map(|(name, time)| (name, time.as_micros() as f64 / 1e6))
    }

    fn table(&self) -> String {
        let counts =
            self.statistics.named().into_iter().map(|(name, count)| format!("{name:<16}{count:>14}"));
        let times = self.times().map(|(name, seconds)| format!("{name:<16}{seconds:>14.6}"));
        counts.chain(times).collect::<Vec<_>>().join("\n")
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
