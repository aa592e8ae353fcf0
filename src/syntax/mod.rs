//! SMT-LIB and .dr in, literals out, and located errors.
//!
//! A [`Reader`] decodes bytes and cuts them into [`Passage`]s of one command each. A passage is parsed
//! straight into the terms of a [`Scope`], with no syntax tree between.

mod abridge;
mod axiom;
mod command;
mod declaration;
mod decode;
mod domain;
mod dr;
mod error;
mod function;
mod lexer;
mod model;
mod number;
mod objective;
mod parser;
pub mod print;
mod reader;
mod scope;
mod term;
mod total;

pub use abridge::abridged;
pub use command::{Attribute, Change, Command, Priority, Query, Sense, Written, parse_command, parse_term};
pub use dr::parse_dr;
pub use error::{Error, Fault, Mistake, Quote};
pub use lexer::Format;
pub use model::{Given, parse_model};
pub use reader::{Passage, Reader};
pub use scope::{Scope, ScopeMark};
