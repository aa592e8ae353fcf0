//! Runs every solver on one file, and has the referee judge their models.

use std::ffi::OsString;
use std::iter;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::Ordering::Relaxed;

use super::peer::Peer;
use super::process::{self, Ending, Finished, Limits};
use super::record::{Answer, Record, Ruling, Run, Shortfall};
use super::reply::{self, Author, Reply};
use super::{Error, compare};
use crate::solver::{DEFAULT_DELTA, Expectation, FAILS, HOLDS_EXACTLY, HOLDS_WITHIN, Outline};

/// What holds for every file of a batch.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub limits: Limits<'a>,
    /// Overrules each file's `:precision`.
    pub delta: Option<f64>,
    pub expect: Expectation,
    pub certify: bool,
    pub peers: &'a [Peer],
    /// More flags for efsolve.
    pub solver_flags: &'a [OsString],
}

pub struct Contest<'a> {
    pub rules: Rules<'a>,
    /// This program, which solves and verifies in processes of its own.
    efsolve: PathBuf,
    /// efsolve's, then each peer's.
    pub names: Vec<String>,
}

impl<'a> Contest<'a> {
    pub fn new(rules: Rules<'a>) -> Result<Self, Error> {
        let efsolve = std::env::current_exe().map_err(Error::io("find", Path::new("efsolve")))?;
        Ok(Self { rules, efsolve, names: solver_names(rules.peers) })
    }

    pub fn run(&self, path: &Path) -> Result<Record, Error> {
        let outline = Outline::of(path);
        let delta = self.rules.delta.or(outline.delta).unwrap_or(DEFAULT_DELTA);
        // A name that starts with a dash would be taken for a flag.
        let is_dashed = path.as_os_str().as_encoded_bytes().starts_with(b"-");
        let file = if is_dashed { Path::new(".").join(path) } else { path.into() };

        let mut ours = Command::new(&self.efsolve);
        ours.arg(&file).args(self.our_flags());
        let peers = self.rules.peers.iter().map(|peer| peer.command(&file, delta, self.rules.limits.time));
        let commands = [ours].into_iter().chain(peers);
        let finished: Vec<_> = commands.map(|command| self.execute(command, "")).collect::<Result<_, _>>()?;
        let authors = [Author::Efsolve].into_iter().chain(iter::repeat(Author::Peer));
        let read = |(finished, author)| {
            reply::read(finished, author, outline.statuses.len(), self.rules.limits.time)
        };
        let replies: Vec<_> = finished.iter().zip(authors).map(read).collect();

        // efsolve has put its own model to the referee. Only a peer's `unsat` makes it worth doing again.
        let is_contested = replies.iter().any(|reply| reply.run.answers == [Answer::Unsat]);
        let runs = replies.into_iter().enumerate().map(|(solver, reply)| match reply.model {
            Some(model) if solver > 0 || is_contested => {
                Ok(settle(reply, Some(self.verify(&file, delta, model)?)))
            }
            _ => Ok(settle(reply, None)),
        });
        let expected = outline.statuses.iter().map(|&status| match (self.rules.expect, status) {
            (Expectation::Sat, _) | (Expectation::Status, Some(Expectation::Sat)) => Answer::Sat,
            (Expectation::Unsat, _) | (Expectation::Status, Some(Expectation::Unsat)) => Answer::Unsat,
            (Expectation::Status, _) => Answer::Unknown,
        });
        let (runs, expected) = (runs.collect::<Result<_, Error>>()?, expected.collect());
        let mut record = Record { file: path.display().to_string(), delta, expected, runs };
        compare::flag(&mut record, &self.names);
        record.runs[0].is_certified = self.rules.certify.then_some(record.runs[0].shortfall.is_none());
        Ok(record)
    }

    /// efsolve is told the limits too, so that they hold even if the batch itself is killed.
    pub fn our_flags(&self) -> Vec<OsString> {
        let given = [
            Some(format!("--timeout={}", self.rules.limits.time.as_secs_f64())),
            self.rules.limits.memory.map(|bytes| format!("--memory={bytes}B")),
            self.rules.delta.map(|delta| format!("--delta={delta}")),
            self.rules.certify.then(|| "--certify".into()),
            (!self.rules.peers.is_empty()).then(|| "--model".into()),
        ];
        given.into_iter().flatten().map(OsString::from).chain(self.rules.solver_flags.to_vec()).collect()
    }

    fn execute(&self, command: Command, input: &str) -> Result<Finished, Error> {
        if self.rules.limits.stop.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        let program = PathBuf::from(command.get_program());
        match process::run(command, input, self.rules.limits).map_err(Error::io("run", &program))? {
            Finished { ending: Ending::Interrupted, .. } => Err(Error::Interrupted),
            finished => Ok(finished),
        }
    }

    /// The ruling on a model, and the referee's reasons.
    fn verify(&self, file: &Path, delta: f64, model: &str) -> Result<(Ruling, Vec<String>), Error> {
        let mut command = Command::new(&self.efsolve);
        command.arg("verify").arg(file).args(["-", &format!("--delta={delta}")]);
        command.arg(format!("--timeout={}", self.rules.limits.time.as_secs_f64()));
        let report = self.execute(command, model)?.stdout;
        let mut lines = report.lines();
        Ok(match lines.next() {
            Some(HOLDS_EXACTLY) => (Ruling::Exact, Vec::new()),
            Some(line) if line.starts_with(HOLDS_WITHIN) => (Ruling::WithinDelta, Vec::new()),
            Some(FAILS) => {
                (Ruling::Fails, ["its model fails"].into_iter().chain(lines).map(reply::note).collect())
            }
            Some(line) if line.starts_with("(error") => (Ruling::Undecided, vec![reply::note(line)]),
            _ => (Ruling::Undecided, Vec::new()),
        })
    }
}

/// Each is its program's name, numbered if an earlier solver has that name.
fn solver_names(peers: &[Peer]) -> Vec<String> {
    let peers = peers.iter().map(|peer| peer.program().rsplit('/').next().unwrap_or_default());
    let programs: Vec<_> = ["efsolve"].into_iter().chain(peers).collect();
    let earlier = |index: usize| programs[..index].iter().filter(|&&other| other == programs[index]).count();
    let name = |(index, program): (usize, &&str)| match earlier(index) {
        0 => program.to_string(),
        namesakes => format!("{program} #{}", namesakes + 1),
    };
    programs.iter().enumerate().map(name).collect()
}

/// A `sat` that follows an error stands only if the referee confirms its model.
fn settle(reply: Reply, ruling: Option<(Ruling, Vec<String>)>) -> Run {
    let (mut run, (ruling, notes)) = (reply.run, ruling.unzip());
    run.ruling = ruling;
    if reply.is_suspect && !matches!(ruling, Some(Ruling::Exact | Ruling::WithinDelta)) {
        // What it answered is not about this file, so there is nothing to hold against it.
        (run.answers, run.ruling, run.shortfall) = (Vec::new(), None, Some(Shortfall::Error));
    } else {
        run.notes.extend(notes.into_iter().flatten());
    }
    run
}
