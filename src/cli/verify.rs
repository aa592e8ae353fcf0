//! `efsolve verify`: its flags, its files and its output.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;

use super::quantity::{READINGS, duration, one_of, positive};
use super::{Status, output};
use crate::solver::{Error, Options, Solver, Undefined, is_proof, verify_script};

/// Check a proof, or any solver's model, against a problem
#[derive(Debug, Args)]
pub struct Verify {
    /// An SMT-LIB or .dr file; a model is for its first check-sat
    file: PathBuf,
    /// A proof, a solver's output with a model in it, or - for standard input
    evidence: PathBuf,
    /// How far the model may miss a comparison [default: the file's, or 0.001]
    #[arg(long, alias = "precision", value_name = "D", value_parser = positive, allow_hyphen_values = true)]
    delta: Option<f64>,
    /// Accept only a model that needs no weakening
    #[arg(long)]
    exact: bool,
    /// What sqrt(-1) or 1/0 is: false, or unspecified [default: false]
    #[arg(long, value_name = "U", default_value = "false", value_parser = one_of(READINGS), hide_default_value = true, hide_possible_values = true)]
    undefined: Undefined,
    /// Give up after this long: 30, 500ms, 2m
    #[arg(long, value_name = "T", value_parser = duration)]
    timeout: Option<Duration>,
}

pub fn run(flags: &Verify) -> Result<Status, Status> {
    let deadline = flags.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let options =
        Options { delta: flags.delta, exact: flags.exact, undefined: flags.undefined, ..Options::default() };
    let in_script = |error: Error| refuse(&flags.file, &error);
    let in_evidence = |error: Error| refuse(&flags.evidence, &error);
    let script = File::open(&flags.file).map_err(|error| in_script(error.into()))?;
    let (start, rest) = open(&flags.evidence).map_err(|error| in_evidence(error.into()))?;
    let evidence = BufReader::new(start.as_slice().chain(rest));
    let holds = if is_proof(&start) {
        let findings =
            verify_script(options, (script, &flags.file), evidence, deadline).map_err(in_script)?;
        findings.replies.iter().for_each(|reply| output::reply(reply));
        findings.warnings.iter().for_each(|warning| output::note(&format!("warning: {warning}")));
        findings.hold
    } else {
        let mut solver = Solver::new(options).map_err(in_script)?;
        solver.read(script, Some(&flags.file)).map_err(in_script)?;
        let verification = solver.verify(evidence, deadline).map_err(in_evidence)?;
        output::reply(&verification.reply);
        verification.holds
    };
    Ok(if holds { Status::Answered } else { Status::Failed })
}

/// Enough of the evidence to tell a proof from a model, and the rest.
fn open(path: &Path) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut rest: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut start = Vec::new();
    rest.by_ref().take(32).read_to_end(&mut start)?;
    Ok((start, rest))
}

fn refuse(path: &Path, error: &Error) -> Status {
    let refusal = error.refusal(&path.to_string_lossy());
    output::reply(&refusal.reply());
    output::diagnose(&format!("{}: {}{}", refusal.place, refusal.message, refusal.excerpt));
    Status::BadInput
}
