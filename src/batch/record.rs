//! The results of a batch as plain data, which every kind of report is written from.

use std::fmt::{self, Display};

use strum::{EnumString, IntoStaticStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, EnumString, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Answer {
    Sat,
    DeltaSat,
    Unsat,
    Unknown,
}

impl Answer {
    pub fn has_model(self) -> bool {
        matches!(self, Self::Sat | Self::DeltaSat)
    }
}

/// Why a run did not decide every `check-sat` of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Shortfall {
    Unknown,
    Timeout,
    Memory,
    Error,
    Crash,
}

/// What the referee made of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Ruling {
    Exact,
    #[strum(to_string = "within delta")]
    WithinDelta,
    Fails,
    Undecided,
}

/// What speaks against a run's answer, from the least grave to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Flag {
    /// `unsat` here and `delta-sat` there, or the reverse. Both can be right.
    Differs,
    /// `delta-sat` where `unsat` is expected: legal if δ is too large, but not what was asked for.
    Unexpected,
    /// `unsat` here and `sat` there, or the reverse, and nothing shows which is wrong.
    Disputed,
    /// Against the expected answer, or against the referee.
    Wrong,
}

/// One solver on one file.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// One for each `check-sat` that got a reply.
    pub answers: Vec<Answer>,
    pub shortfall: Option<Shortfall>,
    pub seconds: f64,
    pub ruling: Option<Ruling>,
    pub flag: Option<Flag>,
    /// Whether each answer has a confirmed proof, if that was asked for.
    pub is_certified: Option<bool>,
    /// The reasons for the shortfall, the ruling and the flag.
    pub notes: Vec<String>,
}

impl Run {
    /// In a word or two, as a table has it.
    pub fn result(&self) -> String {
        match (self.shortfall, self.answers.as_slice()) {
            (Some(shortfall), _) => shortfall.to_string(),
            (None, [answer]) => answer.to_string(),
            (None, answers) => format!("{} answers", answers.len()),
        }
    }

    pub fn solved(&self) -> bool {
        self.shortfall.is_none() && !self.faulted()
    }

    pub fn faulted(&self) -> bool {
        self.flag > Some(Flag::Differs)
    }

    pub fn broke(&self) -> bool {
        matches!(self.shortfall, Some(Shortfall::Error | Shortfall::Crash))
    }

    pub fn certification(&self) -> Option<&'static str> {
        self.is_certified.map(|is_certified| if is_certified { "certified" } else { "not certified" })
    }

    pub fn note(&self) -> String {
        self.notes.join("; ")
    }
}

/// How a file counts for the exit status and in JUnit. Only efsolve's own run bears on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Passed,
    Failed,
    /// No answer was expected, and none was found.
    Skipped,
}

/// Every solver on one file.
#[derive(Clone, Debug)]
pub struct Record {
    pub file: String,
    pub delta: f64,
    /// For each `check-sat`: `Sat`, `Unsat`, or `Unknown` if either will do.
    pub expected: Vec<Answer>,
    /// efsolve's, then each peer's.
    pub runs: Vec<Run>,
}

impl Record {
    pub fn standing(&self) -> Standing {
        let ours = &self.runs[0];
        let unmet = self.expected.iter().enumerate().any(|(index, &expected)| {
            expected != Answer::Unknown && ours.answers.get(index).is_none_or(|&got| got == Answer::Unknown)
        });
        if ours.solved() {
            Standing::Passed
        } else if ours.faulted() || ours.broke() || unmet {
            Standing::Failed
        } else {
            Standing::Skipped
        }
    }

    /// As a table has it.
    pub fn expectation(&self) -> &'static str {
        match self.expected.split_first() {
            Some((first, rest)) if rest.iter().any(|other| other != first) => "mixed",
            Some((Answer::Unknown, _)) | None => "",
            Some((first, _)) => first.into(),
        }
    }
}

/// Displays seconds to the millisecond, with the unit.
pub struct Seconds(pub f64);

impl Display for Seconds {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&format!("{:.3} s", self.0))
    }
}
