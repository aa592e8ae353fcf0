//! What every part of one search shares: its problem, settings, clock, counters and policy.

mod context;
mod monitor;
pub mod policy;
mod problem;
mod settings;

pub use context::Context;
pub use monitor::{Interrupt, Monitor, Statistics};
pub use problem::{Attempt, Optimum, Problem, Reason, Verdict, Witness};
pub use settings::{Settings, Technique};

pub use crate::local::Stopping;
