//! The integration tests, as one program so that they are linked once.

mod alternation;
mod batch;
mod certify_ground;
mod clients;
mod command;
mod dialect;
mod display;
mod encodings;
mod errors;
mod flags;
mod infix;
mod json;
mod language;
mod layout;
mod library;
mod limits;
mod manual;
mod optima;
mod oversized;
mod poles;
mod proofs;
mod regressions;
mod replies;
mod search;
mod undefined;
mod verify;
