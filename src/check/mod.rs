//! Confirms a point or a proof, on the terms as parsed, with inari and exact rationals.
//!
//! It shares no simplification, tape or contractor with the search, so that a fault there cannot
//! be repeated here, and it never searches. [`Point`] is the referee, and [`Statement`] checks a proof.

mod cases;
mod claim;
mod expand;
mod flaw;
mod function;
mod goal;
pub mod graph;
mod number;
mod point;
mod pole;
mod program;
mod range;
mod relax;
pub mod root;
mod rules;
pub mod slopes;
mod state;
pub mod taylor;
mod translate;
mod truth;

pub use self::claim::{Place, Refusal, Start, Statement};

pub use self::flaw::Flaw;
pub use self::goal::Goal;
pub use self::point::{Point, Value};
pub use self::range::{NAME as ARITHMETIC, Range};
pub use self::rules::Checker;
pub use self::state::State;
pub use self::translate::constants;
pub use self::truth::Truth;
