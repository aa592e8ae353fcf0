//! Stating a problem as text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::stack::Stack;
use super::{Error, Solver};
use crate::syntax::{self, Change, Command, Fault, Format, Reader};

impl Solver {
    /// Carries out an SMT-LIB script up to its first `check-sat`, or adds the problem of a .dr text.
    ///
    /// Queries, and options other than `:precision` and `:opt.priority`, are passed over. The assumptions of a
    /// `check-sat-assuming` are asserted.
    ///
    /// # Errors
    ///
    /// At the first mistake. The commands before it stay in force.
    pub fn load(&mut self, script: impl AsRef<[u8]>) -> Result<(), Error> {
        self.read(script.as_ref(), None)
    }

    /// As [`load`](Self::load), from a file.
    ///
    /// # Errors
    ///
    /// Also if the file cannot be read.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.read(File::open(&path)?, Some(path.as_ref()))
    }

    pub(crate) fn read(&mut self, input: impl Read, path: Option<&Path>) -> Result<(), Error> {
        let outcome = self.read_commands(input, path);
        self.stack.sum_penalties();
        outcome
    }

    fn read_commands(&mut self, input: impl Read, path: Option<&Path>) -> Result<(), Error> {
        let mut reader = Reader::new(input);
        if reader.format(path)? == Format::Dr {
            let passage = reader.rest()?;
            return Ok(self.load_dr(passage.text).map_err(|fault| passage.locate(fault))?);
        }
        while let Some(passage) = reader.next_command()? {
            let goes_on = self.load_command(passage.text).map_err(|fault| passage.locate(fault))?;
            for warning in self.stack.scope.warnings.drain(..) {
                log::warn!("{warning}");
            }
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    /// Returns false once the problem is complete.
    fn load_command(&mut self, text: &str) -> Result<bool, Fault> {
        match syntax::parse_command(text, &mut self.stack.scope)? {
            Some(Command::Change(change)) => self.change(change).map(|()| true),
            Some(Command::CheckSat(assumptions)) => {
                for formula in assumptions {
                    self.change(Change::Assert { formula, label: None })?;
                }
                Ok(false)
            }
            Some(Command::Exit) => Ok(false),
            _ => Ok(true),
        }
    }

    pub(super) fn load_dr(&mut self, text: &str) -> Result<(), Fault> {
        syntax::parse_dr(text, &mut self.stack.scope)?.into_iter().try_for_each(|change| self.change(change))
    }

    /// On an error nothing has changed.
    pub(super) fn change(&mut self, change: Change) -> Result<(), Fault> {
        match change {
            Change::Declared => {}
            Change::Assert { formula, label } => self.stack.assert(formula.term, label, formula.text, false),
            Change::Axiom { text, label } => {
                let truth = self.stack.scope.terms.boolean(true);
                self.stack.assert(truth, label, text, true);
            }
            Change::Penalize { group, penalty } => self.stack.penalize(group, penalty),
            Change::Optimize(sense, objective) => self.stack.optimize(sense, objective.term, objective.text),
            Change::Push(levels) => self.stack.push(levels),
            Change::Pop(levels, span) => self.stack.pop(levels).map_err(|mistake| mistake.at(span))?,
            Change::Precision(delta, span) => {
                self.options.validate(Some(delta)).map_err(|mistake| mistake.at(span))?;
                self.precision = Some(delta);
            }
            Change::Priority(priority) => self.stack.priority = priority,
            Change::ResetAssertions => self.stack.clear().map_err(|mistake| mistake.at(0..1))?,
            Change::Reset => (self.stack, self.precision) = (Stack::default(), None),
        }
        Ok(())
    }
}
