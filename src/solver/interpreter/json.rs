//! The lines of `--json`. docs/json.md has the schema.

use serde_json::{Map, Value as Json, json};

use super::report::Report;
use crate::interval::Interval;
use crate::search::{Optimum, Reason};
use crate::solver::{Answer, Error, Value};
use crate::syntax::{Sense, print};
use crate::term::Sort;

/// Raised when a field is removed or changes its meaning, but not when one is added.
const VERSION: u32 = 1;

impl Report {
    pub fn json(&self) -> String {
        let (answer, witness) = (&self.answer, self.answer.witness());
        let values = |show: fn(&Value) -> Json| -> Option<Map<_, _>> {
            Some(witness?.iter().map(|(name, value)| (name.into(), show(value))).collect())
        };
        // An infinite bound becomes null.
        let objectives = self.optima.iter().map(|(objective, optimum)| {
            let (attained, Optimum { mut bounds, value, .. }) = (objective.is_attained(optimum), *optimum);
            let unbounded = bounds.is_point() && !bounds.is_bounded();
            if let Some(value) = value.filter(|_| !attained) {
                bounds = match objective.sense {
                    Sense::Minimize => Interval::new(bounds.lo.min(value), value),
                    Sense::Maximize => Interval::new(value, bounds.hi.max(value)),
                };
            }
            let sense = if objective.sense == Sense::Minimize { "minimize" } else { "maximize" };
            json!({
                "term": print::one_line(&objective.text),
                "sense": sense,
                "lower": bounds.lo,
                "upper": bounds.hi,
                "attained": attained,
                "value": value,
                "unbounded": unbounded,
            })
        });
        let counts = self.statistics.named().into_iter().map(|(name, count)| (name.into(), count.into()));
        let times = self.times().map(|(name, seconds)| (name.into(), seconds.into()));
        let line = json!({
            "version": VERSION,
            "answer": answer.to_string(),
            "delta": self.question.delta,
            "model": values(nearest),
            "rational_model": values(|value| value.to_string().into()),
            "exact": witness.is_some_and(|witness| witness.is_exact()),
            "objectives": objectives.collect::<Vec<_>>(),
            "reason": if let Answer::Unknown(reason) = answer { Some(code(*reason)) } else { None },
            "certified": self.proof.is_some(),
            "warnings": self.warnings,
            "statistics": counts.chain(times).collect::<Map<_, _>>(),
        });
        line.to_string()
    }
}

impl Error {
    pub(crate) fn json(&self, file: &str) -> String {
        let ((line, column), message) = (self.location().unzip(), self.refusal(file).message);
        json!({ "version": VERSION, "error": { "file": file, "line": line, "column": column, "message": message } })
        .to_string()
    }
}

fn nearest(value: &Value) -> Json {
    match (value.as_bool(), i64::try_from(value.number.numerator())) {
        (Some(truth), _) => truth.into(),
        (None, Ok(integer)) if value.sort() == Sort::Int => integer.into(),
        (None, _) => value.to_f64().into(),
    }
}

fn code(reason: Reason) -> &'static str {
    match reason {
        Reason::Timeout => "timeout",
        Reason::Memory => "memory",
        Reason::Interrupted => "interrupted",
        Reason::Precision => "precision",
        Reason::Unbounded => "unbounded",
        Reason::Alternation => "alternation",
        Reason::Unconfirmed => "unconfirmed",
        Reason::Undefined => "undefined",
        Reason::NoValue => "objective",
        Reason::Unproved => "unproved",
    }
}
