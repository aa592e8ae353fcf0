//! The integration tests, as one program so that they are linked once.

mod clients;
mod command;
mod encodings;
mod errors;
mod flags;
mod infix;
mod json;
mod language;
mod library;
mod limits;
mod oversized;
mod replies;
mod verify;
