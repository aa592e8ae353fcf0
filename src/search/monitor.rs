//! What a running search shares with other threads: counters, bounds so far, and a way to stop it.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::{Optimum, Reason};

/// Declares each counter once, for both the live and the plain form.
macro_rules! counters {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// What a search has done. With one thread these repeat exactly.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Statistics {
            $($(#[$doc])* pub $name: u64,)*
        }

        impl Statistics {
            /// Each counter with its name.
            pub(crate) fn named(&self) -> Vec<(&'static str, u64)> {
                vec![$((stringify!($name), self.$name),)*]
            }
        }

        #[derive(Debug, Default)]
        pub struct Counters {
            $(pub $name: Counter,)*
        }

        impl Monitor {
            pub fn statistics(&self) -> Statistics {
                Statistics { $($name: self.counters.$name.get(),)* }
            }
        }
    };
}

counters! {
    /// Boxes examined, by the outer search and the sub-solver together.
    boxes,
    /// Points put to the referee.
    candidates,
    /// Counterexamples found to `forall` clauses.
    counterexamples,
    /// Local searches run.
    descents,
    /// Boolean assignments that arithmetic ruled out.
    conflicts,
    /// Effort, in units of roughly a nanosecond. Threads that run side by side count as one.
    work,
}

#[derive(Debug, Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// A caller's test of whether a search must end.
#[derive(Clone)]
pub struct Interrupt(pub Arc<dyn Fn(Statistics) -> bool + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Interrupt")
    }
}

/// One for each search.
#[derive(Debug, Default)]
pub struct Monitor {
    deadline: Option<Instant>,
    interrupt: Option<Interrupt>,
    stopped: Arc<OnceLock<Reason>>,
    optima: Mutex<Vec<Optimum>>,
    pub counters: Counters,
}

impl Monitor {
    pub fn new(deadline: Option<Instant>) -> Self {
        Self { deadline, ..Self::default() }
    }

    pub fn with_interrupt(self, interrupt: Option<Interrupt>) -> Self {
        Self { interrupt, ..self }
    }

    /// For a search on the side, which stops when this one does and counts nothing here.
    pub fn child(&self) -> Self {
        Self { stopped: Arc::clone(&self.stopped), ..Self::new(self.deadline) }
            .with_interrupt(self.interrupt.clone())
    }

    /// Asks the search to end with `unknown`. The first reason given stands.
    pub fn stop(&self, reason: Reason) {
        self.stopped.get_or_init(|| reason);
    }

    /// Why the search must end, if it must.
    pub fn stopped(&self) -> Option<Reason> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.stop(Reason::Timeout);
        }
        if self.interrupt.as_ref().is_some_and(|Interrupt(is_due)| is_due(self.statistics())) {
            self.stop(Reason::Interrupted);
        }
        self.stopped.get().copied()
    }

    /// What is known so far of each objective that has been begun.
    pub fn optima(&self) -> Vec<Optimum> {
        self.optima.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn update_optimum(&self, index: usize, update: impl FnOnce(&mut Optimum)) {
        let mut optima = self.optima.lock().unwrap_or_else(PoisonError::into_inner);
        let count = optima.len().max(index + 1);
        optima.resize(count, Optimum::UNKNOWN);
        update(&mut optima[index]);
    }
}
