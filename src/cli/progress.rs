//! The live line: on a terminal, a search that lasts shows how it is getting on.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::solver::{Question, Statistics};

const PATIENCE: Duration = Duration::from_secs(1);
/// Shorter than the watchdog's grace, so that the line is gone before it speaks.
const REFRESH: Duration = Duration::from_millis(50);
const ERASE_TO_END: &str = "\x1b[K";

/// Shows the line until it is dropped, and then wipes it.
pub struct LiveLine(Option<(Sender<()>, JoinHandle<()>)>);

impl LiveLine {
    /// Log messages would share the line, so with logging on there is none.
    pub fn start(question: &Question) -> Self {
        let wanted = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
            && !log::log_enabled!(log::Level::Info);
        Self(wanted.then(|| {
            let (done, wait) = mpsc::channel();
            let (question, start) = (question.clone(), Instant::now());
            let show = move || {
                let mut pause = PATIENCE;
                while wait.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
                    && question.monitor.stopped().is_none()
                {
                    overwrite(&line(start.elapsed(), &question.monitor.statistics(), &question.bounds()));
                    pause = REFRESH;
                }
                if pause == REFRESH {
                    overwrite("");
                }
            };
            (done, thread::spawn(show))
        }))
    }
}

impl Drop for LiveLine {
    fn drop(&mut self) {
        if let Some((done, thread)) = self.0.take() {
            drop(done);
            // The reply must not be printed until the line is gone.
            let _ = thread.join();
        }
    }
}

fn overwrite(line: &str) {
    // A line that wrapped could not be overwritten.
    let columns =
        rustix::termios::tcgetwinsize(io::stderr()).ok().and_then(|size| size.ws_col.checked_sub(1));
    let line: String = line.chars().take(columns.unwrap_or(79).into()).collect();
    // Losing the line is no reason to lose the answer.
    let _ = io::stderr().write_all(format!("\r{line}{ERASE_TO_END}").as_bytes());
}

fn line(elapsed: Duration, statistics: &Statistics, bounds: &[(f64, f64)]) -> String {
    let objectives: String =
        bounds.iter().map(|&(lo, hi)| format!("  optimum in [{}, {}]", short(lo), short(hi))).collect();
    let [boxes, counterexamples] = [statistics.boxes, statistics.counterexamples].map(abbreviated);
    format!("{:.1} s  {boxes} boxes  {counterexamples} counterexamples{objectives}", elapsed.as_secs_f64())
}

fn abbreviated(count: u64) -> String {
    match count {
        ..10_000 => count.to_string(),
        10_000..1_000_000 => format!("{}k", count / 1000),
        _ => format!("{:.1}M", count as f64 / 1e6),
    }
}

fn short(bound: f64) -> String {
    let plain = bound == 0.0 || (1e-3..1e6).contains(&bound.abs());
    if plain { format!("{bound:.5}") } else { format!("{bound:.4e}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_has_time_counts_and_bounds() {
        let statistics = Statistics { boxes: 1_234_567, counterexamples: 42, ..Statistics::default() };
        assert_eq!(
            line(Duration::from_millis(2500), &statistics, &[(f64::NEG_INFINITY, -3.25)]),
            "2.5 s  1.2M boxes  42 counterexamples  optimum in [-inf, -3.25000]"
        );
    }
}
