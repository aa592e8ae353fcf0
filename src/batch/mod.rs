//! Suites: many files, each in a process of its own, and optionally other solvers beside.
//!
//! Worker threads take files in order and hold a [`Contest`] on each. The main thread alone writes: it
//! passes each [`Record`](record::Record) to the table and the report files as it arrives.

mod charts;
mod compare;
mod contest;
mod csv;
mod html;
mod junit;
mod peer;
mod process;
mod record;
mod reply;
mod results;
mod suite;
mod summary;
mod table;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::{io, thread};

use thiserror::Error;

use self::contest::Contest;
pub use self::contest::Rules;
pub use self::peer::Peer;
pub use self::process::Limits;
use self::record::Standing;
pub use self::results::Reports;
use self::results::Results;
pub use self::suite::{Shard, files};

#[derive(Debug, Error)]
pub enum Error {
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

/// Runs `jobs` files at once, or one a core if that is 0, and returns whether none failed.
pub fn run(files: &[PathBuf], jobs: usize, rules: Rules, reports: Reports) -> Result<bool, Error> {
    let contest = Contest::new(rules)?;
    let jobs = NonZero::new(jobs).or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let jobs = jobs.min(files.len());
    let mut results = Results::open(&contest, reports, files)?;

    let next = AtomicUsize::new(0);
    let mut first_error = None;
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in vec![sender; jobs] {
            let (next, contest) = (&next, &contest);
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
                rules.limits.stop.store(true, Relaxed);
                first_error.get_or_insert(error);
            }
        }
    });
    let records = results.close(jobs, files.len());
    Ok(first_error.map_or(records, Err)?.iter().all(|record| record.standing() != Standing::Failed))
}
