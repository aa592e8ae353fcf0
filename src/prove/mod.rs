//! Writing the proof of an answer that the search has found.

mod prover;
