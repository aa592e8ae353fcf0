//! `efsolve batch`: many files, each in a process of its own, and optionally other solvers beside.
//!
//! Worker threads take files in order and hold a [`Contest`] on each. The main thread alone writes: it
//! passes each [`Record`] to the table and the report files as it arrives.

mod charts;
mod compare;
mod contest;
mod csv;
mod html;
mod junit;
mod outline;
mod peer;
mod process;
mod record;
mod reply;
mod results;
mod suite;
mod summary;
mod table;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use clap::{Args, Parser};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use thiserror::Error;

use self::contest::Contest;
use self::peer::Peer;
use self::process::Limits;
use self::record::{Record, Standing};
use self::results::Results;
use self::suite::Shard;
use super::flags::{Cli, Expectation};
use super::quantity::{duration, positive, size};
use super::{Status, output};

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
    solver_flags: Vec<OsString>,
}

#[derive(Debug, Error)]
enum Error {
    #[error("cannot {action} {}: {source}", path.display())]
    Io { action: &'static str, path: PathBuf, source: io::Error },
    #[error("{} holds no .smt2 or .dr file", .0.display())]
    NoScripts(PathBuf),
    #[error("the batch was interrupted")]
    Interrupted,
}

impl Error {
    fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action, path: path.into(), source }
    }
}

pub fn run(flags: &Batch) -> Status {
    if let Err(complaint) = flags.check_solver_flags() {
        output::diagnose(complaint.trim_end());
        return Status::BadUsage;
    }
    match run_suite(flags) {
        Ok(records) if records.iter().any(|record| record.standing() == Standing::Failed) => Status::Failed,
        Ok(_) => Status::Answered,
        // Nobody is reading the table any more, but the files that are left have not passed.
        Err(Error::Io { source, .. }) if source.kind() == io::ErrorKind::BrokenPipe => Status::Failed,
        Err(error) => {
            output::note(&error.to_string());
            if matches!(error, Error::Interrupted) { Status::Failed } else { Status::BadInput }
        }
    }
}

fn run_suite(flags: &Batch) -> Result<Vec<Record>, Error> {
    let files = suite::files(&flags.paths, flags.shard)?;
    // Each solver has a process group of its own, which a terminal's signals do not reach.
    let stop = Arc::new(AtomicBool::new(false));
    // Without a terminal this may be a run under nohup, which must go on ignoring a hang-up.
    let hang_up = io::stderr().is_terminal().then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
        if let Err(error) = signal_hook::flag::register(signal, Arc::clone(&stop)) {
            output::note(&format!("cannot catch signal {signal}: {error}"));
        }
    }
    let contest = Contest {
        flags,
        efsolve: std::env::current_exe().map_err(Error::io("find", Path::new("efsolve")))?,
        names: flags.solver_names(),
        limits: Limits { time: flags.timeout, memory: flags.memory, stop: &stop },
    };
    let jobs = NonZero::new(flags.jobs).or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let jobs = jobs.min(files.len());
    let mut results = Results::open(&contest, &files)?;

    let next = AtomicUsize::new(0);
    let mut first_error = None;
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in vec![sender; jobs] {
            let (files, next, contest) = (&files, &next, &contest);
            scope.spawn(move || {
                while let Some(file) = files.get(next.fetch_add(1, Relaxed)) {
                    let record = contest.run(file);
                    let is_last = record.is_err();
                    if sender.send(record).is_err() || is_last {
                        break;
                    }
                }
            });
        }
        for record in receiver {
            if let Err(error) = record.and_then(|record| results.add(record)) {
                stop.store(true, Relaxed);
                first_error.get_or_insert(error);
            }
        }
    });
    let records = results.close(jobs, files.len());
    first_error.map_or(records, Err)
}

impl Batch {
    /// A mistake after `--` would otherwise fail every file in turn.
    fn check_solver_flags(&self) -> Result<(), String> {
        let words = ["efsolve", "FILE"].map(OsString::from).into_iter().chain(self.solver_flags.clone());
        let solve = Cli::try_parse_from(words).map_err(|error| error.to_string())?.solve;
        let is_ours =
            solve.json || solve.delta.is_some() || solve.timeout.is_some() || solve.memory.is_some();
        if is_ours || solve.expect.is_some() {
            return Err(
                "error: --delta, --timeout, --memory and --expect go before `--`, and batch has no --json"
                    .into(),
            );
        }
        Ok(())
    }

    /// Each is its program's name, numbered if an earlier solver has that name.
    fn solver_names(&self) -> Vec<String> {
        let peers = self.peers.iter().map(|peer| peer.program().rsplit('/').next().unwrap_or_default());
        let programs: Vec<_> = ["efsolve"].into_iter().chain(peers).collect();
        let name = |(index, program): (usize, &&str)| match programs[..index]
            .iter()
            .filter(|earlier| *earlier == program)
            .count()
        {
            0 => program.to_string(),
            namesakes => format!("{program} #{}", namesakes + 1),
        };
        programs.iter().enumerate().map(name).collect()
    }
}
