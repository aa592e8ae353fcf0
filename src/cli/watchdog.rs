//! Makes `--timeout`, `--memory`, Ctrl-C and SIGTERM hold in every phase.
//!
//! A thread looks at the clock, the resident size and the signals. Past a limit it asks the search to
//! stop, which is usually enough: the session then answers `unknown` and goes on. If the session is
//! still busy after a grace period, the thread prints what the session owes, and ends the process.

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::output;
use crate::solver::{Monitor, Reason};

const PERIOD: Duration = Duration::from_millis(10);
const GRACE: Duration = Duration::from_millis(100);
/// Ending the process costs a client its whole session, so there the search gets longer to stop.
const CLIENT_GRACE: Duration = Duration::from_secs(1);

/// Prints what is owed when the run is cut short.
type LastWords = Box<dyn Fn(Reason) + Send>;

#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Option<Duration>,
    pub memory: Option<usize>,
    /// Whether a client sends the commands. The time limit is then for each answer, not for the run.
    pub has_client: bool,
}

struct State {
    deadline: Option<Instant>,
    /// When the watchdog first saw that a limit had passed.
    breached: Option<Instant>,
    /// Waiting on the client or on the reader of a reply, when only a signal may end the run.
    is_waiting: bool,
    monitor: Option<Arc<Monitor>>,
    last_words: LastWords,
}

pub struct Watchdog {
    limits: Limits,
    signalled: Arc<AtomicBool>,
    state: Mutex<State>,
}

impl Watchdog {
    pub fn start(limits: Limits) -> Arc<Self> {
        let last_words = Box::new(drop);
        let state = State { deadline: None, breached: None, is_waiting: false, monitor: None, last_words };
        let watchdog = Arc::new(Self { limits, signalled: Arc::default(), state: Mutex::new(state) });
        watchdog.restart_clock();
        let shared = Arc::clone(&watchdog);
        // Without the thread, the search still sees its deadline, and signals must keep their default.
        if thread::Builder::new().stack_size(256 << 10).spawn(move || shared.watch()).is_ok() {
            for signal in [SIGINT, SIGTERM] {
                if let Err(error) = signal_hook::flag::register(signal, Arc::clone(&watchdog.signalled)) {
                    log::warn!("cannot catch signal {signal}: {error}");
                }
            }
        }
        watchdog
    }

    pub fn is_signalled(&self) -> bool {
        self.signalled.load(Relaxed)
    }

    /// Gives a client's next question the whole of the time limit.
    pub fn replied(&self) {
        if self.limits.has_client {
            self.restart_clock();
        }
    }

    fn restart_clock(&self) {
        let mut state = self.state();
        (state.deadline, state.breached) = (self.limits.time.map(|time| Instant::now() + time), None);
    }

    /// A monitor for the next search, which the limits will stop.
    pub fn monitor(&self) -> Arc<Monitor> {
        let mut state = self.state();
        let monitor = Arc::new(Monitor::new(state.deadline));
        if let Some(reason) = self.breach(state.deadline) {
            monitor.stop(reason);
        }
        Arc::clone(state.monitor.insert(monitor))
    }

    /// Replaces what is said if the run is cut short. If that is under way, this never returns, so a
    /// reply that follows cannot be a second one.
    pub fn owe(&self, last_words: impl Fn(Reason) + Send + 'static) {
        self.state().last_words = Box::new(last_words);
    }

    /// Runs `action`, which waits on another process. With a client, the clock stands still meanwhile.
    pub fn wait<T>(&self, action: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        self.state().is_waiting = true;
        let result = action();
        let mut state = self.state();
        state.is_waiting = false;
        if self.limits.has_client {
            state.deadline = state.deadline.map(|deadline| deadline + start.elapsed());
        }
        result
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn breach(&self, deadline: Option<Instant>) -> Option<Reason> {
        if self.is_signalled() {
            Some(Reason::Interrupted)
        } else if self.is_past_memory(1.0) {
            Some(Reason::Memory)
        } else {
            deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Reason::Timeout)
        }
    }

    /// Whether the process holds more than this multiple of its limit.
    fn is_past_memory(&self, factor: f64) -> bool {
        self.limits.memory.is_some_and(|limit| {
            memory_stats::memory_stats().is_some_and(|used| used.physical_mem as f64 > factor * limit as f64)
        })
    }

    fn watch(&self) -> ! {
        loop {
            thread::sleep(PERIOD);
            let mut state = self.state();
            let breach = self.breach(state.deadline);
            let Some(reason) = breach.filter(|&reason| !state.is_waiting || reason == Reason::Interrupted)
            else {
                state.breached = None;
                continue;
            };
            if let Some(monitor) = &state.monitor {
                monitor.stop(reason);
            }
            let since = *state.breached.get_or_insert_with(Instant::now);
            let grace =
                if self.limits.has_client && reason != Reason::Interrupted { CLIENT_GRACE } else { GRACE };
            if since.elapsed() >= grace || self.is_past_memory(1.1) {
                if !state.is_waiting {
                    (state.last_words)(reason);
                }
                output::cut_short()
            }
        }
    }
}

/// A client's input, for which the clock stands still.
pub struct Awaited<'a, R>(pub R, pub &'a Watchdog);

impl<R: Read> Read for Awaited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.wait(|| self.0.read(buffer))
    }
}
