//! `efsolve batch`: its flags, its signals and its exit status.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use clap::Args;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::quantity::{duration, positive, size};
use super::{Status, output};
use crate::batch::{self, Error, Limits, Peer, Reports, Rules, Shard};
use crate::solver::Expectation;

const EXAMPLES: &str = "\
Examples:
  efsolve batch proofs --expect unsat --junit results.xml -- --check
  efsolve batch smt2 -j 1 --report report.html \\
      --peer 'dreal --precision {delta} --model {file}'";

/// Check many files, or compare solvers on them
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Batch {
    /// Files, and folders to search for .smt2 and .dr files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Time for each solver on each file: 30, 500ms, 2m
    #[arg(long, value_name = "T", value_parser = duration, default_value = "60")]
    timeout: Duration,
    /// Memory for each solver on each file: 512M, 2G
    #[arg(long, value_name = "M", value_parser = size)]
    memory: Option<usize>,
    /// Files to run at once; 0 means one a core
    #[arg(long, short, value_name = "N", default_value_t = 0)]
    jobs: usize,
    /// Overrule each file's :precision
    #[arg(long, alias = "precision", value_name = "D", value_parser = positive, allow_hyphen_values = true)]
    delta: Option<f64>,
    /// The right answer: sat, unsat or each file's status
    #[arg(long, value_name = "ANSWER", default_value = "status", hide_possible_values = true)]
    expect: Expectation,
    /// Count an answer only once its proof is confirmed
    #[arg(long)]
    certify: bool,
    /// Run only the K-th of N equal shares of the files
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Another solver; {file}, {delta} and {timeout} are filled in
    #[arg(long = "peer", value_name = "COMMAND")]
    peers: Vec<Peer>,
    /// Write JUnit XML as results come
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write CSV as results come
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write an HTML page with cactus and scatter plots
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Flags for efsolve on each file
    #[arg(last = true, value_name = "FLAGS")]
    pub solver_flags: Vec<OsString>,
}

pub fn run(flags: &Batch) -> Status {
    match run_suite(flags) {
        Ok(true) => Status::Answered,
        Ok(false) => Status::Failed,
        // Nobody is reading the table any more, but the files that are left have not passed.
        Err(Error::Io { source, .. }) if source.kind() == io::ErrorKind::BrokenPipe => Status::Failed,
        Err(error) => {
            output::note(&error.to_string());
            if matches!(error, Error::Interrupted) { Status::Failed } else { Status::BadInput }
        }
    }
}

fn run_suite(flags: &Batch) -> Result<bool, Error> {
    let files = batch::files(&flags.paths, flags.shard)?;
    // Each solver has a process group of its own, which a terminal's signals do not reach.
    let stop = Arc::new(AtomicBool::new(false));
    // Without a terminal this may be a run under nohup, which must go on ignoring a hang-up.
    let hang_up = io::stderr().is_terminal().then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
        if let Err(error) = signal_hook::flag::register(signal, Arc::clone(&stop)) {
            output::note(&format!("cannot catch signal {signal}: {error}"));
        }
    }
    let Batch { delta, expect, certify, ref peers, ref solver_flags, ref csv, ref junit, ref report, .. } =
        *flags;
    let limits = Limits { time: flags.timeout, memory: flags.memory, stop: &stop };
    let reports = Reports { csv: csv.as_deref(), junit: junit.as_deref(), html: report.as_deref() };
    batch::run(&files, flags.jobs, Rules { limits, delta, expect, certify, peers, solver_flags }, reports)
}
