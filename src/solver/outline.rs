//! What a file asks, as far as a batch must know: its δ, and the status of each `check-sat`.
//!
//! No formula is parsed here, for a batch does this in its own process, outside every limit.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::syntax::{Change, Command, Format, Reader, Scope, parse_command};

/// The answer that is held to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expectation {
    Sat,
    Unsat,
    /// Whatever the script's `:status` says.
    Status,
}

impl Expectation {
    /// What the value of a `:status` says, if that is `sat` or `unsat`.
    pub fn stated(value: &str) -> Option<Self> {
        match value.trim_matches(['"', '|']) {
            "sat" | "delta-sat" => Some(Self::Sat),
            "unsat" => Some(Self::Unsat),
            _ => None,
        }
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Outline {
    /// The `:precision` in force at the first `check-sat`.
    pub delta: Option<f64>,
    /// For each `check-sat`. As SMT-LIB has it, a `:status` speaks of the next one alone.
    pub statuses: Vec<Option<Expectation>>,
}

impl Outline {
    /// A file that cannot be read has an empty outline. Its run will say what is wrong with it.
    pub fn of(path: &Path) -> Self {
        File::open(path).and_then(|file| Self::read(Reader::new(file), Some(path))).unwrap_or_default()
    }

    fn read(mut reader: Reader<impl io::Read>, path: Option<&Path>) -> io::Result<Self> {
        if reader.format(path)? == Format::Dr {
            return Ok(Self { delta: None, statuses: vec![None] });
        }
        let (mut outline, mut status) = (Self::default(), None);
        while let Some(passage) = reader.next_command()? {
            match name(passage.text) {
                Some("exit") | None => break,
                Some("check-sat" | "check-sat-assuming" | "check-sat-using") => {
                    outline.statuses.push(status.take());
                }
                Some("set-info" | "set-option") => match parse_command(passage.text, &mut Scope::default()) {
                    Ok(Some(Command::SetInfo(info))) if info.key == ":status" => {
                        status = Expectation::stated(info.value)
                    }
                    Ok(Some(Command::Change(Change::Precision(delta, _)))) if outline.statuses.is_empty() => {
                        outline.delta = Some(delta);
                    }
                    _ => {}
                },
                Some(_) => {}
            }
        }
        Ok(outline)
    }
}

/// The word after a command's opening parenthesis.
fn name(command: &str) -> Option<&str> {
    let code = command.strip_prefix('(')?.lines().filter_map(|line| line.split(';').next());
    code.flat_map(|code| code.split(|c: char| c.is_whitespace() || "()".contains(c)))
        .find(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_belongs_to_the_next_check() {
        let script = "; (set-info :status unsat)
            (set-info :source |(check-sat)|) (set-option :precision (/ 1 4))
            ( ; why
              set-info :status sat) (check-sat)
            (set-option :precision 0.5) (check-sat-assuming (p))
            (set-info :status unsat) (check-sat) (exit) (check-sat)";
        let outline = Outline::read(Reader::new(script.as_bytes()), None).unwrap();
        let statuses = vec![Some(Expectation::Sat), None, Some(Expectation::Unsat)];
        assert_eq!(outline, Outline { delta: Some(0.25), statuses });
    }
}
