//! A δ-complete solver for exists-forall formulas over the reals with transcendental functions.

mod check;
mod interval;
mod search;
mod term;
