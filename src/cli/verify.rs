//! `efsolve verify`: its flags, its files and its output.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;

use super::quantity::{duration, positive};
use super::{Status, output};
use crate::solver::{Error, Options, Solver};

/// Check a model, from any solver, against a problem
#[derive(Debug, Args)]
pub struct Verify {
    /// An SMT-LIB or .dr file; it is read up to its first check-sat
    file: PathBuf,
    /// A solver's output with a model in it, or - for standard input
    model: PathBuf,
    /// How far the model may miss a comparison [default: the file's, or 0.001]
    #[arg(long, alias = "precision", value_name = "D", value_parser = positive, allow_hyphen_values = true)]
    delta: Option<f64>,
    /// Accept only a model that needs no weakening
    #[arg(long)]
    exact: bool,
    /// Give up after this long: 30, 500ms, 2m
    #[arg(long, value_name = "T", value_parser = duration)]
    timeout: Option<Duration>,
}

pub fn run(flags: &Verify) -> Result<Status, Status> {
    let deadline = flags.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let options = Options { delta: flags.delta, exact: flags.exact, ..Options::default() };
    let solver = Solver::new(options).and_then(|mut solver| solver.load_file(&flags.file).map(|()| solver));
    let solver = solver.map_err(|error| refuse(&flags.file, &error))?;
    let verification = match flags.model.to_str() {
        Some("-") => solver.verify(io::stdin(), deadline),
        _ => File::open(&flags.model).map_err(Error::from).and_then(|file| solver.verify(file, deadline)),
    };
    let verification = verification.map_err(|error| refuse(&flags.model, &error))?;
    output::reply(&verification.reply);
    Ok(if verification.holds { Status::Answered } else { Status::Failed })
}

fn refuse(path: &Path, error: &Error) -> Status {
    let refusal = error.refusal(&path.to_string_lossy());
    output::reply(&refusal.reply());
    output::diagnose(&format!("{}: {}{}", refusal.place, refusal.message, refusal.excerpt));
    Status::BadInput
}
