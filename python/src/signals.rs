//! Ctrl-C while the GIL is released.
//!
//! Python runs a signal's handler only when asked to, and only on its main thread. So the search asks
//! now and then, from the thread that called it, and stops if the handler raises.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Asking takes the GIL, for which a busy Python thread makes the search wait 5 ms.
const PERIOD: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub struct Signals {
    caller: ThreadId,
    state: Arc<Mutex<State>>,
}

struct State {
    asked: Instant,
    raised: Option<PyErr>,
}

impl Default for Signals {
    fn default() -> Self {
        let state = State { asked: Instant::now(), raised: None };
        Self { caller: thread::current().id(), state: Arc::new(Mutex::new(state)) }
    }
}

impl Signals {
    /// Whether a handler has raised an exception.
    pub fn poll(&self) -> bool {
        if thread::current().id() != self.caller {
            return false;
        }
        let mut state = self.state();
        if state.raised.is_none() && state.asked.elapsed() > PERIOD {
            let raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            *state = State { asked: Instant::now(), raised };
        }
        state.raised.is_some()
    }

    /// The exception that a handler raised, if any did.
    pub fn reraise(&self) -> PyResult<()> {
        self.state().raised.take().map_or(Ok(()), Err)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
